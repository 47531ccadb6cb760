"""Sets of values of one parameter, from what holds at some cuts and between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, S, Symbol

from symmatch.errors import NotApplicableError
from symmatch.numbers.symbols.assumptions import DENSE
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.signs import sign


@dataclass(frozen=True)
class Stretch:
    """The open interval from ``start`` to ``end``, or one point if they are equal."""

    start: Expr
    end: Expr
    is_in: bool

    @property
    def is_point(self) -> bool:
        """Whether it is one point."""
        return bool(self.start == self.end)


def as_fraction(number: Expr) -> Expr:
    """A fraction with a hundred digits of an irrational number. Any other stays as it is."""
    if number.is_Rational or number.is_infinite:
        return number
    return sympy.Rational(approximate(number, 100))


def _union(pieces: Sequence[sympy.Set]) -> sympy.Set:
    """The pieces are apart, and SymPy would take long to see that of roots of polynomials."""
    if len(pieces) > 1:
        return sympy.Union(*pieces, evaluate=False)
    return pieces[0] if pieces else S.EmptySet


def _runs(stretches: Sequence[Stretch]) -> list[tuple[Stretch, Stretch]]:
    """The first and the last of each run of stretches that are in the set."""
    runs: list[tuple[Stretch, Stretch]] = []
    goes_on = False
    for stretch in stretches:
        if stretch.is_in:
            runs.append((runs.pop()[0] if goes_on else stretch, stretch))
        goes_on = stretch.is_in
    return runs


def real_set(stretches: Sequence[Stretch]) -> sympy.Set:
    """The union of those stretches that are in the set. They follow each other from the left."""
    intervals, points = [], []
    for first, last in _runs(stretches):
        if first.start != last.end:
            is_open = not first.is_point, not last.is_point
            intervals.append(sympy.Interval(first.start, last.end, *is_open))
        else:
            points.append(first.start)
    return _union([*intervals, sympy.FiniteSet(*points)] if points else intervals)


@dataclass(frozen=True)
class WholeValues:
    """The values of a parameter that is declared whole: ``offset`` plus multiples of ``step``."""

    step: int
    offset: int

    @staticmethod
    def of(x: Symbol) -> "WholeValues | None":
        """None for a parameter that ranges over intervals. Any other declaration is refused."""
        is_sparse = x.is_prime or x.is_composite
        if x.is_integer and not is_sparse:
            return WholeValues(2 if x.is_even or x.is_odd else 1, int(bool(x.is_odd)))
        if any(x.assumptions0.get(kind) for kind in DENSE):
            raise NotApplicableError(
                f"A claim is solved over intervals or over whole numbers, but the declaration of "
                f"{x} allows neither. Declare it as real, or as an integer."
            )
        return None

    def nearest(self, number: Expr) -> Expr:
        """The value that is nearest to a number."""
        steps = (as_fraction(number) - self.offset) / self.step
        return self.offset + self.step * sympy.floor(steps + S.Half)

    def _inside(self, end: Expr, is_closed: bool, inwards: int) -> Expr:
        """The first value from an end of an interval, in the direction of its inside."""
        if end.is_infinite:
            return end
        nearest = self.nearest(end)
        side = sign(inwards * (nearest - end))
        return nearest if side == 1 or (side == 0 and is_closed) else nearest + inwards * self.step

    def among(self, stretches: Sequence[Stretch]) -> sympy.Set:
        """Those in the `real_set` of these stretches, as ranges."""
        spans: list[tuple[Expr, Expr]] = []
        for first, last in _runs(stretches):
            low = self._inside(first.start, first.is_point, 1)
            high = self._inside(last.end, last.is_point, -1)
            if low <= high:
                goes_on = bool(spans) and spans[-1][1] + self.step == low
                spans.append((spans.pop()[0] if goes_on else low, high))
        if spans == [(-S.Infinity, S.Infinity)]:
            spans = [(-S.Infinity, S(self.offset - self.step)), (S(self.offset), S.Infinity)]
        return _union([sympy.Range(low, high + self.step, self.step) for low, high in spans])


def set_of(stretches: Sequence[Stretch], x: Symbol) -> sympy.Set:
    """The values of a parameter in those stretches that are in the set."""
    whole = WholeValues.of(x)
    return real_set(stretches) if whole is None else whole.among(stretches)


@dataclass(frozen=True)
class Span:
    """An interval, a lone point, or the whole numbers from one to another in some ``step``."""

    start: Expr
    end: Expr
    closed: tuple[bool, bool]
    step: int | None = None


def spans_of(values: sympy.Set) -> list[Span]:
    """The pieces of a set of values, from the left."""
    spans = []
    for piece in values.args if isinstance(values, sympy.Union) else [values]:
        if isinstance(piece, sympy.Interval):
            closed = not piece.left_open, not piece.right_open
            spans.append(Span(piece.start, piece.end, closed))
        elif isinstance(piece, sympy.Range):
            closed = not piece.inf.is_infinite, not piece.sup.is_infinite
            spans.append(Span(piece.inf, piece.sup, closed, abs(int(piece.step))))
        else:
            spans += [Span(point, point, (True, True)) for point in piece]
    return sorted(spans, key=lambda span: as_fraction(span.start))
