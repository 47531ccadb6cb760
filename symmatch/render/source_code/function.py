"""A formula as a function, in the form from which each language writes it.

The function has short statements, and names that the language allows. Python and MATLAB compute
each of its parts with a bound on the error, in helpers that are exported with it.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import NamedTuple

import sympy
from sympy import Add, Basic, Expr, Float, Symbol

from symmatch.numbers.symbols.expressions import arguments_of, parts, repeated_parts, symbols_in
from symmatch.numbers.symbols.names import Named, names_in
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.spelling import GREEK_NAMES

_LONGEST_NAME = 50
_MOST_TERMS = 100  # In one statement: parsers recurse on a long sum.
_DEEPEST = 8  # Operations within operations. MATLAB allows only 32 brackets within each other.
_SHORTEST_ASSIGNED = 5  # In symbols and operations. A shorter part is simply repeated.

# The helper that stands for each kind of condition. A > B is written as B < A.
_CONDITIONS = {
    sympy.Lt: "less",
    sympy.Le: "at_most",
    sympy.Eq: "equal",
    sympy.Ne: "unequal",
    sympy.And: "all_of",
    sympy.Or: "any_of",
}
_DIGITS_OF_CONSTANTS = 50
_OPERATIONS = {
    "+": "plus",
    "-": "minus",
    "*": "times",
    "/": "over",
    "**": "to",
    "^": "to",
    ".": "point",
}

_WITH_BOUNDS = (
    *(sympy.Symbol, sympy.Rational, sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log),
    *(sympy.factorial, sympy.binomial, sympy.Piecewise, type(sympy.E)),
)
_CHOICES = (sympy.Max, sympy.Min, sympy.Heaviside, sympy.KroneckerDelta)


class UnwritableError(Exception):
    """A formula cannot be exported. The message says why, and what to do."""


class NoTranslationError(Exception):
    """A language has no words for this ``part`` of a formula."""

    def __init__(self, part: Basic) -> None:
        self.part = part


@dataclass(frozen=True)
class Naming:
    """Which names a language allows."""

    reserved: frozenset[str]
    forbidden: str = "[^A-Za-z0-9_]"  #: a pattern for the characters that no name may hold
    initial: str = "[A-Za-z]"  #: a pattern for those with which a name may begin
    suffix: str = "_"  #: what is added to a name that is reserved or taken


def _in_allowed_characters(name: str, naming: Naming) -> str:
    """A name with its Greek letters spelt out, and with no accent or other forbidden character."""
    name = "".join(GREEK_NAMES.get(character, character) for character in name)
    accents_apart = unicodedata.normalize("NFD", name)
    return re.sub(naming.forbidden, "", accents_apart)


def _sign_in_words(sign: re.Match[str]) -> str:
    """A sign as part of a name: "_plus" for +, and "_minus" for -."""
    words = unicodedata.name(sign[0], "").replace("HYPHEN-", "").removesuffix(" SIGN")
    return "_" + words.lower().replace(" ", "_")


def _letter_in_digits(letter: re.Match[str], naming: Naming) -> str:
    """A letter that would vanish from a name, such as a Chinese one, as its code point."""
    is_kept = bool(_in_allowed_characters(letter[0], naming))
    return letter[0] if is_kept else f"u{ord(letter[0]):04x}"


def function_name(key: tuple[object, ...]) -> str:
    """The name for a value in a table. A formula has words for its signs, as in L_4_plus_L_3."""
    name, *labels = map(str, key)
    if not name.isidentifier():
        pieces = re.findall(r"\*\*|[-+*/^.]|\w+", name)
        name = "_".join(_OPERATIONS.get(piece, piece.strip("_")) for piece in pieces)
    return "_".join([name, *labels])


def identifiers_for(names: list[str], naming: Naming) -> list[str]:
    """Distinct names that a language allows, one for each of these. Earlier ones change least."""
    uses = Counter(_in_allowed_characters(name, naming) for name in names)
    identifiers: list[str] = []
    taken = set(naming.reserved)
    for name in names:
        # What is forbidden may be all that tells two names apart, as for X+ and X-.
        if uses[_in_allowed_characters(name, naming)] > 1:
            name = re.sub(r"\W", _sign_in_words, name)
            name = re.sub(r"[^\W_]", partial(_letter_in_digits, naming=naming), name)
        identifier = _in_allowed_characters(name, naming)[:_LONGEST_NAME]
        if not re.match(naming.initial, identifier):
            identifier = "v" + identifier
        while identifier in taken:
            identifier += naming.suffix
        taken.add(identifier)
        identifiers.append(identifier)
    return identifiers


class Assignment(NamedTuple):
    """One statement, which gives a local variable its value."""

    variable: Symbol
    value: Expr


@dataclass(frozen=True)
class ExportedFunction:
    """A function to write in some language. Its names are already ones that the language allows."""

    name: str
    arguments: list[Symbol]
    assignments: list[Assignment]
    result: Expr

    @property
    def values(self) -> list[Expr]:
        """The formula of each statement."""
        return [*(value for _, value in self.assignments), self.result]


class _Statements:
    """Rewrites formulas in the variables of a function, and collects the assignments for that."""

    def __init__(self, formulas: list[Expr], taken: list[str]) -> None:
        self.assignments: list[Assignment] = []
        #: What stands for each part so far.
        self.rewritten: dict[Expr, Expr] = {}
        self._depths: dict[Expr, int] = {}
        self._repeated = set(repeated_parts(formulas, _SHORTEST_ASSIGNED))
        self._variables: Iterator[str] = (f"t{k}" for k in count(1) if f"t{k}" not in taken)

    def assign(self, value: Expr, name: str | None = None) -> Expr:
        """A new variable with this value. A number or a variable needs none."""
        if value.is_Rational or value.is_Symbol:
            return value
        variable = Symbol(name or next(self._variables))
        self.assignments.append(Assignment(variable, value))
        return variable

    def rewrite(self, formula: Expr) -> Expr:
        """The formula with variables for its repeated parts, its deep ones and its long sums."""
        for part in parts([formula], skip=self.rewritten):
            operands = [self.rewritten[operand] for operand in arguments_of(part)]
            depth = 1 + max((self._depths.get(operand, 0) for operand in operands), default=-1)
            while part.is_Add and len(operands) > _MOST_TERMS:
                starts = range(0, len(operands), _MOST_TERMS)
                operands = [self.assign(Add(*operands[k : k + _MOST_TERMS])) for k in starts]
            value = part.func(*operands) if operands else part
            if part in self._repeated or (depth >= _DEEPEST and isinstance(part, Expr)):
                value = self.assign(value)
            else:
                self._depths[value] = depth
            self.rewritten[part] = value
        return self.rewritten[formula]


def as_function(formula: Expr, name: str, naming: Naming) -> ExportedFunction:
    """A formula as a function of its symbols. Each slack or other name becomes a local variable."""
    names = names_in(formula)
    formulas = [*(named.definition for named in names), formula]
    symbols = [symbol for symbol in symbols_in(formulas) if not isinstance(symbol, Named)]
    name, *identifiers = identifiers_for([name, *(x.name for x in [*symbols, *names])], naming)
    arguments = [Symbol(identifier) for identifier in identifiers[: len(symbols)]]

    statements = _Statements(formulas, taken=[name, *identifiers])
    statements.rewritten.update(zip(symbols, arguments))
    for named, identifier in zip(names, identifiers[len(symbols) :]):
        value = statements.rewrite(named.definition)
        statements.rewritten[named] = statements.assign(value, identifier)
    result = statements.rewrite(formula)
    return ExportedFunction(name, arguments, statements.assignments, result)


def has_bound(part: Basic) -> bool:
    """Whether the helpers compute this part from its arguments."""
    return isinstance(part, _WITH_BOUNDS)


def as_cases(part: Basic) -> Basic:
    """A maximum or the like as a Piecewise. Any other part stays as it is."""
    if isinstance(part, sympy.Abs):
        (x,) = part.args
        return sympy.Piecewise((x, x >= 0), (-x, True))
    if isinstance(part, _CHOICES):
        return part.rewrite(sympy.Piecewise, deep=False)
    return part


def as_call(condition: Basic) -> tuple[str, tuple[Basic, ...]]:
    """The helper that decides a condition, and its arguments."""
    if isinstance(condition, sympy.Gt | sympy.Ge):
        condition = condition.reversed
    if type(condition) not in _CONDITIONS:
        raise NoTranslationError(condition)
    return _CONDITIONS[type(condition)], condition.args


def constant_value(part: Expr) -> Float:
    """A real constant such as pi, erf(1) or the root of a polynomial, to 50 digits."""
    if not part.is_number or part.is_real is False:
        raise NoTranslationError(part)
    rough, fine = (approximate(part, _DIGITS_OF_CONSTANTS + more, maxn=5000) for more in (5, 25))
    # Two evaluations that agree are a value; noise around zero changes with the precision.
    if not fine.is_Float or not abs(rough - fine) * 10**_DIGITS_OF_CONSTANTS < abs(fine):
        raise NoTranslationError(part)
    return Float(fine, _DIGITS_OF_CONSTANTS)


def needed_helpers(used: set[str], uses: Mapping[str, set[str]]) -> list[str]:
    """The helpers among ``used`` and all that they use in turn, in the order of ``uses``."""
    needed: set[str] = set()
    waiting = used & uses.keys()
    while waiting:
        name = waiting.pop()
        needed.add(name)
        waiting |= (uses[name] & uses.keys()) - needed
    return [name for name in uses if name in needed]
