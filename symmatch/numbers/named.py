"""Symbols that stand for a formula of the parameters, as a slack does."""

from weakref import WeakValueDictionary

from sympy import Basic, Expr, S, Symbol
from sympy.core.cache import cacheit

from symmatch.numbers.expressions import substitute, symbols_in
from symmatch.numbers.symbols import PrintsItself


class Named(PrintsItself, Symbol):
    """A symbol that prints as its name, and knows the formula that it stands for.

    To SymPy it is a function of the parameters in that formula, which are its ``args``. So it is
    never taken for a constant: ``diff`` follows the chain rule, and ``subs`` of a parameter puts
    the formula in the place of the name.

    >>> x = Symbol("x")
    >>> slack = Named("Delta", 1 - x)
    >>> (1 / slack).diff(x), (1 / slack).subs(x, S.Half)
    (Delta**(-2), 2)
    """

    __slots__ = ("__weakref__", "_depends_on", "definition")
    definition: Expr
    _depends_on: frozenset[Symbol]  #: the parameters and the names beneath this one

    # Equal names are one object. Or else comparing two would walk every path through their
    # definitions, which share their parts.
    _instances: "WeakValueDictionary[tuple[str, Expr], Named]" = WeakValueDictionary()

    def __new__(cls, name: str, definition: Expr) -> "Named":
        named: Named = Symbol.__xnew__(cls, name)
        named.definition = definition
        beneath = set(symbols_in([definition]))
        for symbol in list(beneath):
            if isinstance(symbol, Named):
                beneath |= symbol.free_symbols
        named._depends_on = frozenset(beneath)
        named._args = symbols_in(x for x in beneath if not isinstance(x, Named))
        return cls._instances.setdefault((name, definition), named)

    def __getnewargs_ex__(self) -> tuple[tuple[str, Expr], dict[str, bool]]:
        return (self.name, self.definition), {}

    def _hashable_content(self) -> tuple[str, Expr]:
        """The slacks of two models may have one name, and SymPy's cache must tell them apart."""
        return self.name, self.definition

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        """It is sorted among the plain symbols, by its name."""
        key: tuple[int, int, str] = Symbol.class_key()
        return key

    @property
    def free_symbols(self) -> set[Symbol]:
        return {self, *self._depends_on}

    @property
    def func(self) -> object:
        """What SymPy calls to build it again, from other ``args``."""
        return self._at

    def _at(self, *values: Expr) -> Expr:
        if values == self.args:
            return self
        return substitute(written_out(self), dict(zip(self.args, values)))

    def _eval_subs(self, old: Expr, new: Expr) -> Expr:
        if type(old) is Symbol and old.name == self.name:  # As in subs("Delta_3", 1).
            return new
        if self._depends_on.isdisjoint(old.free_symbols):
            return self
        changed = self.definition.subs(old, new)
        return self if changed == self.definition else changed

    @cacheit
    def _eval_derivative(self, variable: Symbol) -> Expr:
        return S.One if variable == self else self.definition.diff(variable)

    # That of a plain symbol takes every second derivative for 0.
    _eval_derivative_n_times = Basic._eval_derivative_n_times  # noqa: SLF001

    def _eval_nseries(self, x: Symbol, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        if x not in self._depends_on:
            return self
        return self.definition.nseries(x, n=n, logx=logx, cdir=cdir)

    def _eval_as_leading_term(self, x: Symbol, logx: Expr | None, cdir: int) -> Expr:
        if x not in self._depends_on:
            return self
        return self.definition.as_leading_term(x, logx=logx, cdir=cdir)


def names_in(formula: Expr) -> list[Named]:
    """The names in a formula and in their definitions, each after those that it uses."""
    found: dict[Named, None] = {}

    def add_those_of(expression: Expr) -> None:
        for symbol in symbols_in([expression]):
            if isinstance(symbol, Named) and symbol not in found:
                add_those_of(symbol.definition)
                found[symbol] = None

    add_those_of(formula)
    return list(found)


def written_out(formula: Expr) -> Expr:
    """The formula in the parameters alone, with every name replaced by its definition."""
    values: dict[Expr, Expr] = {}
    for name in names_in(formula):
        values[name] = substitute(name.definition, values)
    return substitute(formula, values)
