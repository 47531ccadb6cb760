"""Where a claim holds, from its signs in floats on a logarithmic grid.

The numerator of the claim's margin and each of its divisors is continuous, so the claim can change
only where one of them changes its sign. Each change is narrowed down between two points at which
the signs are sure. Where they are not, nothing is said.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, zip_longest

import sympy
from flint import arb
from sympy import Expr, Rational, S

from symmatch.analysis.claims import Sense
from symmatch.analysis.metrics.many import overhead
from symmatch.analysis.metrics.point_values import in_floats
from symmatch.analysis.targets.line import Span, Stretch, WholeValues, as_fraction, set_of, spans_of
from symmatch.budget import Task, counted
from symmatch.errors import (
    InputError,
    NotApplicableError,
    SymmatchError,
    UndefinedError,
    UnstableError,
)
from symmatch.models.accuracy import MOST_FLOAT_DIGITS
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.composite import never_zero_in, sign_of_ball, written_quantity
from symmatch.models.metric import Quantity, Written
from symmatch.numbers.balls import Balls, relative_error, right_digits, to_float
from symmatch.numbers.symbols.expressions import parts

#: A unit is one operation, at any of the points.
SCAN = Task("Searching the values of the parameter", 1, "Take a smaller model, or sweep it")

_DECADE = [Rational(k, 100) for k in (100, 125, 160, 200, 250, 315, 400, 500, 630, 800)]
_DECADES = 6  # On each side of 1 and of the model's own rates.
_DECADES_UNKNOWN = 3  # The same for rates such as exp(x), whose stable values are not known.
_EVEN_STEPS = 32  # Of a bounded interval, besides the logarithmic ones from its ends.
_FEWEST_POINTS = 40  # A grid of fewer is not worth its answer.
_SHARE_OF_THE_GRID = 0.5  # Of the budget.
_SHARE_OF_A_POINT = 0.1
_MOST_REFUSALS = 3  # In a row, after which the grid goes no farther in that direction.
_TOLERANCE = Rational(1, 10**14)
_NEAR = Rational(1, 10**6)  # Floats lose the sign about so far from a double root.
_NEAREST_TO_ZERO = Rational(1, 10**30)
_FEWEST_PROBES, _MOST_PROBES = 3, 60  # Of a dip towards 0.

#: The sign of the margin, and then those of its factors. It is empty where the claim has no value.
Signs = tuple[int, ...]


def _factors(margin: Quantity) -> list[Quantity]:
    """The numerator of a margin, and then all that it divides by or takes the logarithm of."""
    written = margin.metric.definition
    assert isinstance(written, Written)
    formulas = [written.formula, *never_zero_in(written.formula)]
    numerators = [formula.as_numer_denom()[0] for formula in formulas]
    return [written_quantity(margin.metric.name, y, written.terms) for y in numerators]


@dataclass(frozen=True)
class _Reading:
    """The margin and its factors at one point. It has no ``balls`` where the claim has no value."""

    balls: Sequence[arb]

    @property
    def signs(self) -> Signs | None:
        """None if some sign is not sure."""
        signs = [sign for ball in self.balls if (sign := sign_of_ball(ball)) is not None]
        return tuple(signs) if len(signs) == len(self.balls) else None


_REFUSED = _Reading([arb.nan()])


def _decimal_near(number: Expr, distance: Expr) -> Expr:
    """A short decimal that differs from a number by a small share of a distance."""
    unit = Rational(10) ** (math.floor(math.log10(distance)) - 2)
    return sympy.floor(as_fraction(number) / unit + S.Half) * unit


def _decades_of_rates(model: AnyModel) -> int:
    """How many powers of ten lie between 1 and the farthest of the model's own numbers."""
    inputs = solver_of(model).description.inputs
    numbers = [rate if rate.is_number else rate.as_coeff_Mul()[0] for rate in inputs]
    sizes = [abs(as_fraction(number)) for number in numbers if number.is_finite and number != 0]
    return max((int(abs(math.log10(size.p) - math.log10(size.q))) for size in sizes), default=0)


class _Scan:
    """The points that have been read, and the work that they took."""

    def __init__(self, model: AnyModel, margin: Quantity, sense: Sense, is_known: bool) -> None:
        self._model = model
        self._sense = sense
        self._quantities = [margin, *_factors(margin)]
        self._whole = WholeValues.of(model.parameters[0])
        self._readings: dict[Expr, _Reading] = {}
        self._grid: set[Expr] = set()
        self._allowed, self._spent = SCAN.most(model.budget), 0.0
        self._overhead = overhead(model.numeric())
        self._refusals: list[SymmatchError] = []
        self._decades = _decades_of_rates(model) + (_DECADES if is_known else _DECADES_UNKNOWN)

    # One point.

    def _solved(self, at: Expr, quantities: Sequence[Quantity] = ()) -> _Reading:
        """Exact numbers settle a tie only at a simple point, since they are slow at others."""
        is_simple = at in self._grid or self._whole is not None
        quantities = quantities or self._quantities
        try:
            return _Reading(in_floats(self._model, at, quantities, settles_ties=is_simple))
        except (InputError, UnstableError, UndefinedError):
            return _Reading([])
        except SymmatchError as refusal:
            self._refusals.append(refusal)
            return _REFUSED

    def _read(self, at: Expr) -> _Reading:
        if at not in self._readings:
            budget = self._model.budget
            SCAN.check(self._spent, budget, is_all=False)
            reading, work = counted(partial(self._solved, at), _SHARE_OF_A_POINT * self._allowed)
            if reading is None:
                self._refusals.append(SCAN.refusal(work * _FEWEST_POINTS, budget, is_all=False))
            self._spent += work + self._overhead
            self._readings[at] = reading or _REFUSED
        return self._readings[at]

    def _points(self, span: Span) -> list[Expr]:
        low, high = as_fraction(span.start), as_fraction(span.end)
        closed = [end for end, is_closed in zip((span.start, span.end), span.closed) if is_closed]
        return sorted(at for at in self._readings if at in closed or low < at < high)

    # The grid.

    def _distances(self, width: Expr) -> tuple[list[Expr], list[Expr]]:
        """Distances from an end: from the middle or from 1 downwards, and upwards."""
        first = -self._decades + min(0, math.floor(math.log10(min(width, S.One))))
        powers = [Rational(10) ** k for k in range(first, self._decades + 1)]
        ladder = [*(power * factor for power in powers[:-1] for factor in _DECADE), powers[-1]]
        if width.is_infinite:
            return [d for d in reversed(ladder) if d <= 1], [d for d in ladder if d > 1]
        even = [width * k / _EVEN_STEPS for k in range(1, _EVEN_STEPS // 2 + 1)]
        return sorted([*even, *(d for d in ladder if d < width / 8)], reverse=True), []

    def _rays(self, span: Span) -> list[list[Expr]]:
        """The grid of an interval, as lists of points that lead away from its middle."""
        if span.start == span.end:
            return [[span.start]] if span.start.is_Rational else []
        inwards, outwards = self._distances(as_fraction(span.end) - as_fraction(span.start))
        rays = []
        for end, is_closed, side in zip((span.start, span.end), span.closed, (1, -1)):
            if end.is_finite:
                rays.append([_decimal_near(end + side * d, d) for d in inwards])
                rays.append([_decimal_near(end + side * d, d) for d in outwards])
                if is_closed and end.is_Rational:
                    rays[-2].append(end)
        if self._whole is not None:
            rays = [list(dict.fromkeys(map(self._whole.nearest, ray))) for ray in rays]
        return rays

    def _along(self, ray: Sequence[Expr]) -> Iterator[None]:
        refusals = 0
        for at in ray:
            self._grid.add(at)
            refusals = refusals + 1 if self._read(at) is _REFUSED else 0
            if refusals == _MOST_REFUSALS:
                return
            yield

    def cover(self, spans: Sequence[Span]) -> None:
        """Read the grid from the middle outwards, on all sides at once, within the budget."""
        rays = [self._along(ray) for span in spans for ray in self._rays(span)]
        for _ in zip_longest(*rays):
            done = len(self._readings)
            if done < _FEWEST_POINTS:
                pace = self._spent / max(done, _FEWEST_POINTS / 8) / _SHARE_OF_THE_GRID
                SCAN.check(pace * _FEWEST_POINTS, self._model.budget, is_all=False)
            elif self._spent > _SHARE_OF_THE_GRID * self._allowed:
                return

    # Between its points.

    def _middle(self, low: Expr, high: Expr) -> Expr | None:
        """A point between two others, or None if they are as near as is needed."""
        if self._whole is not None:
            middle = self._whole.nearest((low + high) / 2)
            return middle if low < middle < high else None
        size = max(abs(low), abs(high))
        if high - low <= _TOLERANCE * size or size < _NEAREST_TO_ZERO:
            return None
        if low * high == 0:
            return (low + high) / 100
        return _decimal_near((low + high) / 2, high - low)

    def _probe_dip(self, k: int, points: Sequence[Expr]) -> None:
        """Follow a factor that nears 0 between three points, since it may touch it or cross it."""
        signs = self._read(points[1]).signs
        if not signs or any(self._read(at).signs != signs for at in points):
            return

        def size(at: Expr) -> arb:
            return abs(self._read(at).balls[k])

        low, best, high = points
        if not (size(best) < size(low) or size(best) < size(high)):
            return
        if size(best).mid() > size(low).mid() or size(best).mid() > size(high).mid():
            return
        for probes in range(_MOST_PROBES):
            rise = max(size(low).mid(), size(high).mid()) - size(best)
            sides = sorted([(low, best), (best, high)], key=lambda side: side[0] - side[1])
            at = self._middle(*sides[0])
            is_clear = probes >= _FEWEST_PROBES and size(best) > 4 * rise
            if at is None and self._whole is None and not is_clear:
                break
            if at is None or is_clear or self._read(at).signs != signs:
                return
            if size(at).mid() < size(best).mid():
                at, best = best, at
            low, high = (at, high) if at < best else (low, at)
        # It may touch 0 anywhere from low to high. A gap at a point of the grid is not narrowed.
        self._readings[best] = _REFUSED
        self._grid.add(best)

    def _approach_root(self, k: int, low: Expr, high: Expr) -> None:
        """Brent's method, for the readings that it leaves on both sides of a factor's root."""
        from scipy.optimize import brentq

        ends = {float(low): low, float(high): high}

        def height(x: float) -> float:
            reading = self._read(ends.get(x, Rational(repr(x))))
            if not reading.signs or not reading.signs[k]:
                return 0.0  # That ends the method, and bisection takes over.
            return reading.signs[k] * min(max(abs(float(reading.balls[k])), 1e-300), 1e300)

        if len(ends) == 2:
            brentq(
                height, *ends, xtol=float(_NEAREST_TO_ZERO), rtol=float(_TOLERANCE) / 2, disp=False
            )

    def _approach_unsure(self, unsure: Expr, sure: Expr) -> None:
        """Find a point with sure signs that is near to one without."""
        step = _TOLERANCE * abs(unsure) / 2 if self._whole is None else S(self._whole.step)
        while 0 < step < abs(sure - unsure):
            reading = self._read(unsure + sympy.sign(sure - unsure) * step)
            if reading.signs is not None or reading is _REFUSED:
                return
            step *= 4

    def _bisect(self, low: Expr, high: Expr) -> None:
        first, last = self._read(low).signs, self._read(high).signs
        if first is None and last is not None and low not in self._grid:
            self._approach_unsure(low, high)
        elif last is None and first is not None and high not in self._grid:
            self._approach_unsure(high, low)
        elif None not in (first, last) and first != last:
            at = self._middle(low, high)
            if at is not None:
                self._bisect(low, at)
                self._bisect(at, high)

    def _sure_pairs(self, span: Span) -> list[tuple[Expr, Expr]]:
        """Neighbours among the points at which the signs are sure."""
        return list(pairwise(at for at in self._points(span) if self._read(at).signs is not None))

    def refine(self, span: Span) -> None:
        """Read more points of an interval, until each change of a sign lies between near ones."""
        for k in range(1, len(self._quantities)):
            points = self._points(span)
            for three in zip(points, points[1:], points[2:]):
                self._probe_dip(k, three)
        for k in range(1, len(self._quantities)):
            for low, high in self._sure_pairs(span):
                first, last = self._read(low).signs, self._read(high).signs
                if first and last and first[k] * last[k] < 0:
                    self._grid -= {at for at in self._points(span) if low < at < high}
                    if self._whole is None:
                        self._approach_root(k, low, high)
        for _ in range(2):  # A new point beside an unsure one may reveal one more change.
            for low, high in pairwise(self._points(span)):
                self._bisect(low, high)

    # The answer.

    def _holds(self, at: Expr) -> bool:
        signs = self._read(at).signs
        return bool(signs and self._sense.allows(signs[0]))

    def _simple_cut(self, low: Expr, high: Expr) -> Expr | None:
        """One of two points, if the signs are seen to change exactly there."""
        size = max(abs(low), abs(high), Rational(10) ** -self._decades)
        for at in (low, high):
            signs = self._read(at).signs
            is_special = at in self._grid and (not signs or 0 in signs)
            if (is_special and high - low < _NEAR * size) or (
                at == 0 and not self._middle(low, high)
            ):
                return at
        return None

    def _most_digits(self, span: Span) -> int:
        """Those that were asked for, or more if rounding could then swap or merge two ends."""
        asked = solver_of(self._model).arithmetic.digits or MOST_FLOAT_DIGITS
        pairs = self._sure_pairs(span)
        changes = [low for low, high in pairs if self._holds(low) != self._holds(high)]
        if not changes:
            return asked
        ends = sorted({pairs[0][0], *changes, pairs[-1][1]})
        gap = min((high - low) / max(abs(low), abs(high)) for low, high in pairwise(ends))
        return max(asked, min(1 - math.floor(math.log10(gap)), MOST_FLOAT_DIGITS))

    def _holds_at_last_value(self, inside: Expr, outside: Expr) -> bool | None:
        """Whether the claim holds where it ceases to have a value, as when a square root is 0."""
        name, written = self._quantities[0].metric.name, self._quantities[0].metric.definition
        assert isinstance(written, Written)

        def signs(at: Expr, *formulas: Expr) -> Signs | None:
            quantities = [written_quantity(name, y, written.terms) for y in formulas]
            return self._solved(at, quantities).signs

        roots = [y for y in parts([written.formula]) if y.is_Pow and not y.exp.is_Integer]
        zeros = {y: S.Zero**y.exp for y in roots if signs(outside, y.base) == (-1,)}
        formulas = [y.xreplace(zeros) for y in (written.formula, *never_zero_in(written.formula))]
        if not zeros:
            return False
        first, last = signs(inside, *formulas), signs(outside, *formulas)
        if first is None or last is None:
            return None
        if not (first and last) or first[1:] != last[1:] or 0 in first[1:]:
            return False
        return self._sense.allows(first[0]) if first == last else None

    def _across(self, low: Expr, high: Expr, most_digits: int) -> list[Stretch] | None:
        """What lies between two points whose signs differ; None if too little is known of it."""
        if (at := self._simple_cut(low, high)) is not None:
            return [Stretch(low, high, self._holds(high if at == low else low))]
        numbers = Balls()
        with numbers.precision():
            ball = numbers.convert(low).union(numbers.convert(high))
        digits = right_digits(relative_error(ball), most_digits)
        if digits < min(most_digits, 2):
            return None
        at = to_float(ball, digits)
        first, last = self._read(low).signs, self._read(high).signs
        if first and last:  # It is a root of the margin, unless a divisor has changed.
            holds: bool | None = first[2:] == last[2:] and self._sense.allows(0)
        else:
            holds = self._holds_at_last_value(*((low, high) if first else (high, low)))
        if holds is None:
            return None
        return [
            Stretch(low, at, self._holds(low)),
            Stretch(at, at, holds),
            Stretch(at, high, self._holds(high)),
        ]

    def stretches(self, span: Span) -> tuple[list[Stretch], list[Stretch]]:
        """An interval from the left, twice: for where the claim holds, and for what is known."""
        points = self._points(span)
        sure = [k for k, at in enumerate(points) if self._read(at).signs is not None]
        most_digits = self._most_digits(span)
        holding, known = [], []
        for k, after in zip_longest(sure, sure[1:]):
            low, high = points[k], span.end if after is None else points[after]
            if after is None:
                between = None
            elif self._whole is None and self._read(low).signs != self._read(high).signs:
                between = self._across(low, high, most_digits)
            else:  # Nothing is known across a point whose signs are not sure.
                between = [Stretch(low, high, self._holds(low))] if after == k + 1 else None
            holding += [
                Stretch(low, low, self._holds(low)),
                *(between or [Stretch(low, high, False)]),
            ]
            known += [Stretch(low, low, True), Stretch(low, high, between is not None)]
        return holding, known

    def require_a_finding(self) -> None:
        """Refuse a search that has no sure value, unless the claim has no value anywhere."""
        signs = [reading.signs for reading in self._readings.values()]
        if any(signs) or None not in signs:
            return
        if self._refusals:
            raise self._refusals[0]
        raise NotApplicableError(
            "Floats cannot tell the two sides of this claim apart at any value that was tried. "
            "They may be equal throughout."
        )


def where_in_floats(
    model: AnyModel, margin: Quantity, sense: Sense, stable: sympy.Set | None
) -> tuple[sympy.Set, sympy.Set]:
    """The values at which a claim was found to hold, and all those that the search covers."""
    scan = _Scan(model, margin, sense, stable is not None)
    if stable is None:
        spans = spans_of(sympy.Interval(-S.Infinity, S.Infinity, True, True))
        scan.cover(
            [Span(-S.Infinity, S.Zero, (False, True)), Span(S.Zero, S.Infinity, (True, False))]
        )
    else:
        spans = spans_of(stable)
        scan.cover(spans)
    scan.require_a_finding()
    holding, known = [], []
    for span in spans:
        scan.refine(span)
        more_holding, more_known = scan.stretches(span)
        holding += more_holding
        known += more_known
    (x,) = model.parameters
    return set_of(holding, x), set_of(known, x)
