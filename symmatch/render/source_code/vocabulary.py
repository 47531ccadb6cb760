"""What exported Python and MATLAB compute with a bound on its error, and by which helper."""

from collections.abc import Mapping

import sympy
from sympy import Basic, Expr, Float

from symmatch.numbers.symbols.precision import approximate

#: The helper that stands for each kind of condition. A > B is written as B < A.
CONDITIONS = {
    sympy.Lt: "less",
    sympy.Le: "at_most",
    sympy.Eq: "equal",
    sympy.Ne: "unequal",
    sympy.And: "all_of",
    sympy.Or: "any_of",
}
DIGITS_OF_CONSTANTS = 50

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
    if type(condition) not in CONDITIONS:
        raise NoTranslationError(condition)
    return CONDITIONS[type(condition)], condition.args


def constant_value(part: Expr) -> Float:
    """A real constant such as pi, erf(1) or the root of a polynomial, to `DIGITS_OF_CONSTANTS`."""
    if not part.is_number or part.is_real is False:
        raise NoTranslationError(part)
    rough, fine = (approximate(part, DIGITS_OF_CONSTANTS + more, maxn=5000) for more in (5, 25))
    # Two evaluations that agree are a value; noise around zero changes with the precision.
    if not fine.is_Float or not abs(rough - fine) * 10**DIGITS_OF_CONSTANTS < abs(fine):
        raise NoTranslationError(part)
    return Float(fine, DIGITS_OF_CONSTANTS)


def needed_helpers(used: set[str], uses: Mapping[str, set[str]]) -> list[str]:
    """The helpers among ``used`` and all that they use in turn, in the order of ``uses``."""
    needed: set[str] = set()
    waiting = used & uses.keys()
    while waiting:
        name = waiting.pop()
        needed.add(name)
        waiting |= (uses[name] & uses.keys()) - needed
    return [name for name in uses if name in needed]
