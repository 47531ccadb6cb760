"""A model solved on finer and finer meshes, until two of them agree."""

import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sympy import Rational

from symmatch.errors import BudgetError
from symmatch.numbers.logs import Array, is_zero
from symmatch.patience.curves import Curve
from symmatch.solve.mesh.meshes import FINENESS, Meshes
from symmatch.solve.mesh.wait_law import MeshLaw

EPSILON = sys.float_info.epsilon
# SciPy gives some laws to only a few digits. Below this, finer meshes that do no better say so.
_NOISE_OF_A_LAW = 1e-6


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


class Extent(NamedTuple):
    """Which mesh a law needs: its fineness, and the moment and the age that it must serve."""

    level: int
    power: int
    reach: float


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
        # Two meshes may agree on one value by chance, so each value answers for the worst.
        worst = float(np.nan_to_num(np.concatenate(excesses), nan=np.inf).max(initial=0))
        total, sojourn, joins, lost, abandons, at_once, takes = (
            floor + np.maximum(gap, worst) for floor, gap in zip(floors, gaps)
        )
        # A deadline is rounded alike on all meshes, and the chance to reach it is steep in it.
        abandons += EPSILON * self.events_before_last_break
        errors = Means(total, sojourn, joins, lost, abandons, at_once, takes, rounding)
        return Estimate(fine, errors, worst, level)

    def estimate(self, digits: int, more: int = 0) -> Estimate:
        """The first estimate that has so many digits, or the best within the budget.

        With ``more``, it is so many levels finer than that.
        """
        tolerance = 10.0**-digits / 10
        level = 1 + next(k for k, fineness in enumerate(FINENESS) if fineness.digits > digits)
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
                finer = self.estimate_at(level)
            except BudgetError:
                if best.disagreement > 0.01:
                    raise
                break
            if finer.disagreement <= best.disagreement:
                best = finer
        return best
