"""What the methods on a mesh share, for graphs and for call centres.

A `MeshModel` is solved on finer and finer meshes, until two of them agree. `FromMesh` reads the
weights off the finer one, as balls whose radii are the estimated errors.
"""

import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import cast

import numpy as np
from flint import arb
from sympy import Rational

from symmatch.budget import Refusals
from symmatch.errors import BudgetError, PrecisionWarning, warn_the_caller
from symmatch.numbers.balls import Balls, from_logarithm
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.logs import Array, is_zero
from symmatch.patience.curves import Curve
from symmatch.solve.mesh.meshes import FINENESS, Extent, Meshes, first_level
from symmatch.solve.mesh.waits import MeshLaw, MeshWait
from symmatch.solve.method import DirectWeights, FloatMethod, Wait, Weights, WeightsByAge
from symmatch.solve.queue import Queue

EPSILON = sys.float_info.epsilon
# SciPy gives some laws to only a few digits. Below this, finer meshes that do no better say so.
_NOISE_OF_A_LAW = 1e-6
_FEW_DIGITS = 6
_CUT_SHORT = "The budget allows no finer mesh. A larger one (--budget) gives more digits."


@dataclass(frozen=True)
class Means:
    """The logarithms of all that the metrics need, or their errors. Most are by `row`."""

    total: Array  #: Z, alone
    sojourn: Array  #: the mean stay of an arrival
    joins: Array  #: the chance that an arrival waits
    lost: Array  #: that it finds no partner and no room
    abandons: Array  #: that it waits and then abandons
    at_once: Array  #: that it is matched on arrival
    takes: Array  #: by `arc`, as in `Weights`
    #: The relative error from rounding, in a value whose own logarithm is small.
    rounding: float

    def arrays(self) -> list[Array]:
        """The fields that are arrays, in their order."""
        by_row = [self.sojourn, self.joins, self.lost, self.abandons, self.at_once]
        return [self.total, *by_row, self.takes]


@dataclass(frozen=True)
class Estimate:
    """The means on the finer of two meshes, with their relative errors."""

    means: Means
    errors: Means
    #: The largest error that is not one of rounding, which a finer mesh would reduce.
    disagreement: float
    level: int  #: of the finer mesh


class MeshModel:
    """The steady state of a queue, in units of time in which its largest rate is 1."""

    #: The rate that counts as 1.
    unit_rate: Rational
    #: The work at one point of a mesh, in terms.
    cost: int
    #: The total rate, times the latest age at which a law of patience is not smooth.
    events_before_last_break: float

    def __init__(self) -> None:
        self._means: dict[int, Means] = {}

    # What each model must provide.

    def row(self, i: int) -> int:
        """The place of a class in the arrays of `Means`."""
        raise NotImplementedError

    def arc(self, j: int, i: int) -> int | None:
        """The place in `Means.takes` of a partner j that takes class-i items, if it does."""
        raise NotImplementedError

    def patience(self, row: int) -> Curve:
        """The law of patience of a row."""
        raise NotImplementedError

    def meshes_of(self, row: int) -> Meshes:
        """The meshes on which the wait of a row is worked out."""
        raise NotImplementedError

    def require_fit(self) -> None:
        """Refuse the queue if a mesh of the usual fineness is past the budget."""
        raise NotImplementedError

    def require_time(self, levels: Sequence[int]) -> None:
        """Refuse if the meshes at these levels are past the budget together."""
        raise NotImplementedError

    def solved_at(self, level: int) -> Means:
        """The means on the mesh of one fineness."""
        raise NotImplementedError

    def law(self, row: int, matched: bool, extent: Extent) -> MeshLaw:
        """The wait of all the items of a row, or of those that are ``matched``."""
        raise NotImplementedError

    # What follows.

    def means_at(self, level: int) -> Means:
        """Each level is solved once."""
        if level not in self._means:
            self._means[level] = self.solved_at(level)
        return self._means[level]

    def estimate_at(self, level: int) -> Estimate:
        """The means at one level, against those at the level before and the balance of flows."""
        fine, coarse = self.means_at(level), self.means_at(level - 1)
        rounding = fine.rounding
        with np.errstate(all="ignore"):
            every_arrival = np.exp(fine.joins) + np.exp(fine.lost) + np.exp(fine.at_once)
        excesses = [np.abs(every_arrival - 1) - rounding]
        floors, gaps = [], []
        for ours, theirs in zip(fine.arrays(), coarse.arrays()):
            is_nothing = is_zero(ours) & is_zero(theirs)
            floors.append(np.where(is_nothing, 0, rounding + 2 * EPSILON * np.abs(ours)))
            gaps.append(np.where(is_nothing, 0, np.abs(ours - theirs)))
            excesses.append(gaps[-1] - floors[-1])
        # Two meshes may agree on one value by chance, so each gets the largest relative gap.
        worst = float(np.nan_to_num(np.concatenate(excesses), nan=np.inf).max(initial=0))
        total, sojourn, joins, lost, abandons, at_once, takes = (
            floor + np.maximum(gap, worst) for floor, gap in zip(floors, gaps)
        )
        # A deadline is rounded alike on all meshes, and the chance to reach it is steep in it.
        abandons += EPSILON * self.events_before_last_break
        errors = Means(total, sojourn, joins, lost, abandons, at_once, takes, rounding)
        return Estimate(fine, errors, worst, level)

    def _first_that_fits(self, wanted: int) -> int:
        """The coarser of the first two meshes. Fewer digits are better than a refusal."""
        for first in range(wanted, first_level(_FEW_DIGITS), -1):
            with suppress(BudgetError):
                if not {first, first + 1} <= set(self._means):
                    self.require_time([first, first + 1])
                return first
        return min(wanted, first_level(_FEW_DIGITS))

    def estimate(self, digits: int, more: int = 0) -> Estimate:
        """The first estimate that has so many digits, or the best within the budget.

        With ``more``, it is so many levels finer than that.
        """
        tolerance = 10.0**-digits / 10
        first = self._first_that_fits(first_level(digits))
        level = first + 1
        best = self.estimate_at(level)
        while level + 1 < len(FINENESS):
            if best.disagreement <= max(tolerance, 4 * best.means.rounding):
                if more == 0:
                    break
                more -= 1
            elif best.disagreement < _NOISE_OF_A_LAW and level >= best.level + 2:
                break
            level += 1
            try:
                self.require_time(range(first, level + 1))
                finer = self.estimate_at(level)
            except BudgetError:
                if best.disagreement > 0.01:
                    raise
                if best.disagreement > tolerance and more == 0:
                    warn_the_caller(_CUT_SHORT, PrecisionWarning)
                break
            if finer.disagreement <= best.disagreement:
                best = finer
        return best


def _ball(logs: Array, errors: Array, k: int) -> arb:
    if is_zero(logs[k]):
        return arb(0)
    return from_logarithm(logs[k], errors[k])


class MeshWeights(DirectWeights[arb], WeightsByAge[arb]):
    """The means of an `Estimate`, as balls."""

    slacks = ()  # Stability was settled before any mesh was laid.

    def __init__(self, queue: Queue, model: MeshModel, estimate: Estimate, numbers: Balls) -> None:
        self._queue = queue
        self._model = model
        self._numbers = numbers
        self._means, self._errors = estimate.means, estimate.errors
        self.total = _ball(self._means.total, self._errors.total, 0)
        self._total_time = self.total / numbers.convert(model.unit_rate)

    @property
    def count(self) -> arb:
        rates = map(self._numbers.convert, self._queue.arrivals)
        return self._numbers.sum([rate * self.sojourn(i) for i, rate in enumerate(rates)])

    def sojourn(self, i: int) -> arb:
        row = self._model.row(i)
        return self._total_time * _ball(self._means.sojourn, self._errors.sojourn, row)

    def takes(self, j: int, i: int) -> arb:
        arc = self._model.arc(j, i)
        if arc is None:
            return arb(0)
        return self._total_time * _ball(self._means.takes, self._errors.takes, arc)

    def joins(self, j: int) -> arb:
        return self.total * _ball(self._means.joins, self._errors.joins, self._model.row(j))

    def lost(self, j: int) -> arb:
        return self.total * _ball(self._means.lost, self._errors.lost, self._model.row(j))

    def abandons(self, j: int) -> arb:
        return self.total * _ball(self._means.abandons, self._errors.abandons, self._model.row(j))

    def at_once(self, j: int) -> arb:
        return self.total * _ball(self._means.at_once, self._errors.at_once, self._model.row(j))

    def idle(self, j: int) -> arb:
        return self.joins(j) + self.lost(j)


class FromMesh(FloatMethod):
    """The metrics and the waits of a `MeshModel`, in `Balls`."""

    def __init__(self, queue: Queue, digits: int) -> None:
        super().__init__(queue)
        self._digits = digits
        self._refusals = Refusals()

    def model_of(self, queue: Queue) -> MeshModel:
        """The queue on a mesh."""
        raise NotImplementedError

    @cached_property
    def _model(self) -> MeshModel:
        return self._refusals.attempt(MeshModel, lambda: self.model_of(self.queue))

    @property
    def size(self) -> int:
        """Its cost, in terms."""
        return self._model.cost

    def require_fit(self) -> None:
        self._model.require_fit()

    def effort_in_floats(self) -> float:
        return self.size

    def error_estimate(self) -> float:
        """A metric is a quotient of weights, each of which has the error of Z too."""
        errors = self._model.estimate(self._digits).errors
        return float(2 * errors.total[0] + 2 * max(e.max(initial=0) for e in errors.arrays()))

    def _weights_of(self, queue: Queue, model: MeshModel, numbers: Balls) -> MeshWeights:
        return MeshWeights(queue, model, model.estimate(self._digits, numbers.refinement), numbers)

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        assert arrivals is None and isinstance(numbers, Balls)
        return cast(Weights[V], self._weights_of(self.queue, self._model, numbers))

    def wait(self, numbers: Numbers[V], i: int, matched: bool = False) -> Wait[V]:
        assert isinstance(numbers, Balls)
        model = self._model
        estimate = model.estimate(self._digits)
        weights = MeshWeights(self.queue, model, estimate, numbers)
        # Between its points a mesh is less accurate than its integrals are, so go two finer.
        level = estimate.level + 2 + numbers.refinement
        atom = weights.at_once(i) / weights.total
        row, unit_rate = model.row(i), numbers.convert(model.unit_rate)
        law_on = partial(model.law, row, matched)
        wait = MeshWait(
            law_on, model.meshes_of(row), model.patience(row), matched, level, unit_rate, atom
        )
        return cast(Wait[V], wait)
