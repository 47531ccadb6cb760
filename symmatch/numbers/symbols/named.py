"""Symbols that stand for a formula of the parameters, as a slack does."""

from collections.abc import Iterable
from weakref import WeakValueDictionary

from sympy import Basic, Expr, S, Symbol
from sympy.core.cache import cacheit

from symmatch.numbers.symbols.expressions import substitute, symbols_in
from symmatch.numbers.symbols.labelled import PrintsItself

_Identity = tuple[str, Expr, tuple[Symbol, ...]]


class Named(PrintsItself, Symbol):
    """A symbol that prints as its name, and knows the formula that it stands for.

    To SymPy it is a function of the model's ``parameters``, which are its ``args``. So it is never
    taken for a constant: ``diff`` follows the chain rule, and ``subs`` of a parameter puts the
    formula in the place of the name.

    Even a parameter that is not in the formula does so. If some names stayed while others were
    written out, SymPy would miss that their terms cancel, and get a limit wrong.

    >>> x = Symbol("x")
    >>> slack = Named("Delta", 1 - x)
    >>> (1 / slack).diff(x), (1 / slack).subs(x, S.Half)
    (Delta**(-2), 2)
    """

    __slots__ = ("__weakref__", "_depends_on", "definition")
    definition: Expr
    _depends_on: frozenset[Symbol]  #: the parameters, and the names beneath this one

    # Equal names are one object. Or else comparing two would walk every path through their
    # definitions, which share their parts.
    _instances: "WeakValueDictionary[_Identity, Named]" = WeakValueDictionary()

    def __new__(cls, name: str, definition: Expr, parameters: Iterable[Symbol] = ()) -> "Named":
        named: Named = Symbol.__xnew__(cls, name)
        named.definition = definition
        beneath = {*parameters, *symbols_in([definition])}
        for symbol in list(beneath):
            if isinstance(symbol, Named):
                beneath |= symbol.free_symbols
        named._depends_on = frozenset(beneath)
        named._args = symbols_in(x for x in beneath if not isinstance(x, Named))
        return cls._instances.setdefault(named._hashable_content(), named)

    def __getnewargs_ex__(self) -> tuple[_Identity, dict[str, bool]]:
        return self._hashable_content(), {}

    def _hashable_content(self) -> _Identity:
        """The slacks of two models may have one name, and SymPy's cache must tell them apart."""
        return self.name, self.definition, self.args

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
        return changed if old in self.args or changed != self.definition else self

    def is_constant(self, *variables: Symbol, **flags: bool) -> bool:
        """A plain symbol would be constant in every other symbol."""
        return bool(variables) and all(self.diff(x) == 0 for x in variables)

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
