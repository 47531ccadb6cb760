"""The symbols that we make up, such as slacks, kept apart from the user's and from each other.

Two names clash if they print alike, however they are typed: alpha1, alpha_1 and α_1 are one name.
"""

import itertools
import re
import string
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from weakref import WeakValueDictionary

from sympy import Basic, Expr, Indexed, S, Symbol
from sympy.core.cache import cacheit

from symmatch.labels import Label
from symmatch.numbers.symbols.expressions import substitute, symbols_in
from symmatch.numbers.symbols.labelled import PrintsItself, symbol_named
from symmatch.numbers.symbols.spelling import SLACK_LETTER, Spelling, is_letter, spelling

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


_LETTERS_OF_PARTS = ("A", "B", "C", "F", "G", "H")


@lru_cache(maxsize=100_000)
def _printed(name: str) -> Spelling:
    """The spelling, with the numbers of a subscript such as 1_2 joined by commas, as in print."""
    spelt = spelling(name)
    if re.fullmatch(r"[0-9]+(_[0-9]+)+", spelt.subscript):
        return replace(spelt, subscript=spelt.subscript.replace("_", ","))
    return spelt


def spelling_of(symbol: Symbol) -> Spelling:
    """How a symbol prints. An indexed one such as A[1] prints as A_1 does."""
    if isinstance(symbol, Indexed):
        return _printed(f"{symbol.base}_{','.join(map(str, symbol.indices))}")
    return _printed(symbol.name)


def _with_one_more_prime(name: str) -> str:
    letter, rest = re.split("(?=[_(])|$", name, maxsplit=1)
    return f"{letter}'{rest}"


def _and_spare_letters(choices: Sequence[str]) -> Iterator[str]:
    """The choices, and then letters without end."""
    yield from choices
    alphabet = string.ascii_uppercase if choices[0][0].isupper() else string.ascii_lowercase
    for length in itertools.count(1):
        for letter in alphabet:
            yield letter * length


class Names:
    """Hands out the names of one result or one page, and never gives one name to two things.

    It knows the user's symbols, and the labels of the user's classes and servers.
    """

    def __init__(self, formulas: Iterable[Expr] = (), labels: Iterable[Label] = ()) -> None:
        self._given: dict[Symbol, Spelling] = {}
        self._shown: dict[Symbol, Spelling] = {}  #: those and any others in the formulas
        self._labels: set[str] = set()
        self._taken: set[Spelling] = set()  #: every name so far, the user's or ours
        self._letters: dict[Hashable, str] = {}  #: by what they stand for
        self._variables: dict[str, Symbol] = {}
        self._parts: Counter[str] = Counter()
        self.learn(formulas, labels)

    def learn(self, formulas: Iterable[Expr] = (), labels: Iterable[Label] = ()) -> None:
        """Keep clear of these labels too, and of the symbols in these formulas."""
        for symbol in symbols_in(formulas):
            self._given[symbol] = self._shown[symbol] = spelling_of(symbol)
            self._taken.add(self._given[symbol])
        for label in map(str, labels):
            self._labels.add(label)
            self._taken.add(_printed(label))

    def notice(self, formulas: Iterable[Expr]) -> None:
        """Keep the names of parts clear of finished formulas, which hold symbols of ours too."""
        for symbol in symbols_in(formulas):
            self._shown[symbol] = spelling_of(symbol)

    def reserve(self, letters: Iterable[str]) -> None:
        """Hand out none of these letters, which the user has chosen for something."""
        self._letters.update({("reserved", letter): letter for letter in letters})

    @property
    def shown(self) -> tuple[Symbol, ...]:
        """Every symbol of the formulas so far."""
        return tuple(self._shown)

    def lookalikes(self) -> tuple[Symbol, Symbol] | None:
        """Two symbols of the formulas that are typed differently but print alike, if any."""
        first_with: dict[Spelling, Symbol] = {}
        for symbol, spelt in self._shown.items():
            first = first_with.setdefault(spelt, symbol)
            if first.name != symbol.name:
                return first, symbol
        return None

    # Single symbols.

    def new_symbol(self, name: str, definition: Expr | None = None) -> Symbol:
        """A symbol that nothing else has: ``name``, with as many primes as that takes.

        One that stands for a formula must be given that ``definition``, or SymPy would take it for
        a constant.
        """
        while _printed(name) in self._taken or name in self._letters.values():
            name = _with_one_more_prime(name)
        self._taken.add(_printed(name))
        return symbol_named(name) if definition is None else self._named(name, definition)

    def _named(self, name: str, definition: Expr) -> Named:
        parameters = [symbol for symbol in self._given if not isinstance(symbol, Named)]
        return Named(name, definition, parameters)

    def variable(self, name: str) -> Symbol:
        """Our symbol that is usually called ``name``, such as t. It is the same at every call."""
        if name not in self._variables:
            self._variables[name] = self.new_symbol(name)
        return self._variables[name]

    # Letters that stand for a whole family, as L does for L and every L_i.

    def _is_ours(self, letter: str) -> bool:
        variables = (symbol.name for symbol in self._variables.values())
        return letter in self._letters.values() or letter in variables

    def _symbols_with(self, letter: str) -> list[Symbol]:
        return [symbol for symbol, spelt in self._given.items() if spelt.letter == letter]

    def _looks_like_a_label(self, letter: str) -> bool:
        """Whether a label prints as the letter does, alone or with a label as its subscript."""
        for spelt in map(spelling, self._labels):
            if spelt.letter == letter and (not spelt.subscript or spelt.subscript in self._labels):
                return True
        return False

    def _is_free(self, letter: str) -> bool:
        is_the_users = self._symbols_with(letter) or self._looks_like_a_label(letter)
        return not is_the_users and not self._is_ours(letter)

    def _first_that(
        self, is_fit: Callable[[str], bool], meaning: Hashable, choices: Sequence[str]
    ) -> str:
        if meaning not in self._letters:
            self._letters[meaning] = next(filter(is_fit, _and_spare_letters(choices)))
        return self._letters[meaning]

    def letter(self, *choices: str) -> str:
        """The first of these letters that is free. The same choices always get the same letter."""
        return self._first_that(self._is_free, choices, choices)

    def index_letter(self, *choices: str) -> str:
        """A `letter` to run over labels, so none that is a subscript of the user's."""
        subscripts = {spelt.subscript for spelt in self._given.values()}

        def is_fit(letter: str) -> bool:
            return self._is_free(letter) and letter not in subscripts

        return self._first_that(is_fit, choices, choices)

    def letter_of(self, values: Mapping[Label, Expr], *choices: str) -> str:
        """A `letter` x such that x_i can stand for ``values[i]``.

        The user's own x_i is no obstacle, provided that it is that value. If the user writes the
        values so, that letter comes before all the choices.
        """
        by_subscript = {str(label): value for label, value in values.items()}

        def agrees(symbol: Symbol) -> bool:
            spelt = self._given[symbol]
            is_bare = not spelt.primes and not spelt.superscript
            return is_bare and by_subscript.get(spelt.subscript) == symbol

        def is_fit(letter: str) -> bool:
            symbols = self._symbols_with(letter)
            if not symbols:
                return self._is_free(letter)
            return all(map(agrees, symbols)) and not self._is_ours(letter)

        own = [self._given[x].letter for x in values.values() if x in self._given and agrees(x)]
        # The slacks have labels under their letter too, so it cannot stand for these values.
        own = [letter for letter in own if letter != SLACK_LETTER]
        meaning = (choices, tuple(values.items()))
        return self._first_that(is_fit, meaning, (*filter(is_letter, own[:1]), *choices))

    # Parts of formulas that are repeated or too long, such as A_1 and A_2.

    def letter_of_parts(self, purpose: str) -> str:
        """A capital with which no symbol begins. Each ``purpose`` has its own."""

        def is_fit(letter: str) -> bool:
            names = [*(x.name for x in self._shown), *(x.letter for x in self._shown.values())]
            begins_a_symbol = any(name.startswith(letter) for name in names)
            labels = map(spelling, self._labels)
            numbers_a_label = any(x.letter == letter and x.subscript.isdigit() for x in labels)
            return not (begins_a_symbol or numbers_a_label or self._is_ours(letter))

        return self._first_that(is_fit, ("parts", purpose), _LETTERS_OF_PARTS)

    def next_part(self, purpose: str) -> Spelling:
        """The name of one more part."""
        self._parts[purpose] += 1
        return Spelling(self.letter_of_parts(purpose), subscript=str(self._parts[purpose]))

    def new_part(self, purpose: str, definition: Expr) -> Named:
        """The symbol of one more part, which stands for this formula."""
        spelt = self.next_part(purpose)
        return self._named(f"{spelt.letter}_{spelt.subscript}", definition)
