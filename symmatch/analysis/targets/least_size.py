"""The least size at which the model of a family meets a claim, by doubling and bisection."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from symmatch.analysis.claims import Sense, margin_of
from symmatch.analysis.metrics.many import overhead
from symmatch.analysis.metrics.point_values import exact_ball, in_floats
from symmatch.budget import Task, counted
from symmatch.data import DataTable, Fields
from symmatch.display import TableResult
from symmatch.errors import (
    BudgetError,
    FloatRangeError,
    InputError,
    NotApplicableError,
    SymmatchError,
    UndefinedError,
    UnstableError,
)
from symmatch.labels import comma_list
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.composite import sign_of_ball
from symmatch.models.kinds import require_model

#: A unit is one operation, in any model of the family.
SIZES = Task("Searching the sizes", 1, "Start nearer to the answer")

HOLDS, FAILS, UNSTABLE, UNDEFINED = "holds", "fails", "unstable", "undefined"

_FARTHEST = 2**17  # From the first size.
_MOST_CHECKED = 16  # Of the sizes that the search has passed over.
_MOST_IN_TURN = 64  # For an equality, which does not stay true.
_SHARE_OF_DOUBLING = 0.3  # Of the budget.
_SHARE_OF_A_SIZE = 0.25  # For each after the first.
_SHARE_OF_CHECKS = 0.1
_FOR_EACH_EDGE = 20_000  # Operations to build it, which no task counts.


@dataclass(frozen=True, repr=False)
class LeastSize(TableResult):
    """The least whole n at which the model of size n meets a claim.

    `solve_for` returns it for a function of n. Its method ``to_frame()`` gives the sizes that were
    tried as a pandas DataFrame.

    Attributes
    ----------
    claim : str
        The claim, as it was given.
    least : int or None
        The least size found at which the claim holds. It is None if it holds at no size tried.
    is_proved : bool
        Whether every size from ``start`` to ``least`` was tried. If not, ``least`` rests on the
        assumption that the claim stays true once it is true. It is False if ``least`` is None.
    start : int
        The first size.
    tried : dict
        For each size that was tried, "holds", "fails", "unstable" or "undefined".
    out_of_reach : int or None
        A size that was past the budget or the range of floats, if that ended a search in vain.
    model : model or None
        The model of the size ``least``, or else the first that could be built.

    Examples
    --------
    >>> import symmatch as sm
    >>> def center(n):
    ...     return sm.CallCenter({"calls": ["all"]}, "10/3", "1/3", agents=n, target_wait="1/3")
    >>> found = sm.solve_for(center, "service_level >= 4/5")
    >>> found.least, found.is_proved, found.tried[10], found.tried[13]
    (14, True, 'unstable', 'fails')
    """

    claim: str
    least: int | None
    is_proved: bool
    start: int
    tried: dict[int, str] = field(repr=False)
    out_of_reach: int | None = field(repr=False)
    model: AnyModel | None = field(repr=False)

    def _fields_(self) -> Fields:
        return {
            "claim": self.claim,
            "least": self.least,
            "proved": self.is_proved,
            "start": self.start,
            "tried": self.tried,
            "out_of_reach": self.out_of_reach,
            "model": self.model,
        }

    def _tables_(self) -> dict[str, DataTable]:
        rows = [(n, {"claim": verdict}) for n, verdict in self.tried.items()]
        return {"size": DataTable(["n"], rows)}


class _Sizes:
    """The sizes that have been tried, and the work that they took."""

    def __init__(self, build: Callable[[int], AnyModel], claim: str, start: int) -> None:
        self._build, self._claim, self._start = build, claim, start
        self.verdicts: dict[int, str] = {}
        self.refusals: dict[int, SymmatchError] = {}
        self.models: dict[int, AnyModel] = {}
        self.is_equality = False
        self._budget, self._spent = 1.0, 0.0

    def _built(self, n: int) -> AnyModel:
        try:
            model = self._build(n)
        except SymmatchError:
            raise
        except Exception as error:
            raise InputError(f"Your function of n raised {error!r}.") from error
        require_model(model, "solve_for")
        _, sense = margin_of(model, self._claim)
        if model.parameters:
            raise InputError(
                f"A search in n needs numbers for the rates, but these hold "
                f"{comma_list(model.parameters[:3])}. Give values for them."
            )
        if not self.models:
            self._budget, self.is_equality = model.budget, sense is Sense.ZERO
        self.models[n] = model
        return model

    def _verdict(self, n: int) -> str:
        try:
            model = self._built(n)
            margin, sense = margin_of(model, self._claim)
            (ball,) = in_floats(model, None, [margin], settles_ties=False)
            if sign_of_ball(ball) is None:
                ball = exact_ball(model, margin)
        except UnstableError:
            return UNSTABLE
        except UndefinedError:
            return UNDEFINED
        sign = sign_of_ball(ball)
        if sign is None:
            raise NotApplicableError(
                "Floats cannot tell the two sides of the claim apart. Move its bound a little."
            )
        return HOLDS if sense.allows(sign) else FAILS

    def _outcome(self, n: int) -> str | SymmatchError:
        try:
            return self._verdict(n)
        except SymmatchError as refusal:
            return refusal

    def _try(self, n: int) -> None:
        most = _SHARE_OF_A_SIZE * SIZES.most(self._budget) if self.verdicts else math.inf
        outcome, work = counted(partial(self._outcome, n), most)
        self._spent += work
        if (model := self.models.get(n)) is None:
            self._spent += _FOR_EACH_EDGE * min(n, _FARTHEST)
        else:
            edges = solver_of(model).description.edges
            self._spent += overhead(model) + _FOR_EACH_EDGE * len(edges)
        if isinstance(outcome, str):
            self.verdicts[n] = outcome
            return
        refusal = outcome or SIZES.refusal(work / _SHARE_OF_A_SIZE, self._budget, is_all=False)
        refusal.args = (f"At n = {n}: {refusal}",)
        if n == self._start:
            raise refusal
        self.refusals[n] = refusal  # The answer may still lie below it.

    def _has_spent(self, share: float, since: float = 0) -> bool:
        return self._spent - since > share * SIZES.most(self._budget)

    def _fails(self, n: int) -> bool:
        """Whether the claim is known not to hold at a size, which is tried if it is new."""
        if n not in self.verdicts and n not in self.refusals:
            self._try(n)
        return self.verdicts.get(n, HOLDS) != HOLDS

    @property
    def least(self) -> int | None:
        """Of the sizes at which the claim is known to hold."""
        return min((n for n, verdict in self.verdicts.items() if verdict == HOLDS), default=None)

    def search(self) -> None:
        """Double the distance from the start until the claim no longer fails, and then bisect."""
        low, high = self._start - 1, self._start
        while self._fails(high):
            distance = high - self._start + 1
            if self.is_equality or distance >= _FARTHEST or self._has_spent(_SHARE_OF_DOUBLING):
                return
            low, high = high, high + distance
        while high - low > 1:
            if self.least is None and self._has_spent(1):
                return
            SIZES.check(self._spent, self._budget, is_all=False)
            middle = (low + high) // 2
            low, high = (middle, high) if self._fails(middle) else (low, middle)
        if high in self.refusals and self.least is not None:
            raise self.refusals[high]

    def check(self) -> None:
        """Try the sizes that were passed over, if they are few; or the first, if none holds."""
        most = _MOST_IN_TURN if self.is_equality else _MOST_CHECKED
        end = (
            min(self.refusals, default=self._start + _FARTHEST)
            if self.least is None
            else self.least
        )
        others = (n for n in range(self._start, end) if n not in self.verdicts)
        sizes, before = list(islice(others, most + 1)), self._spent
        if len(sizes) > most and self.least is not None:
            return
        for n in sizes[:most]:
            if self._has_spent(_SHARE_OF_CHECKS, before) or not self._fails(n):
                break

    def out_of_reach(self) -> int | None:
        """The size that was too large, in a search that found none. Any other refusal is raised."""
        n = min(self.refusals, default=None)
        if n is not None and not isinstance(self.refusals[n], BudgetError | FloatRangeError):
            raise self.refusals[n]
        return n


def least_size(build: Callable[[int], AnyModel], claim: str, start: int) -> LeastSize:
    """The least size from ``start`` on at which a claim holds."""
    sizes = _Sizes(build, claim, start)
    sizes.search()
    sizes.check()
    least, tried = sizes.least, dict(sorted(sizes.verdicts.items()))
    if least is None:
        first = next(iter(sizes.models.values()), None)
        return LeastSize(claim, None, False, start, tried, sizes.out_of_reach(), first)
    is_proved = sum(n < least for n in tried) == least - start
    return LeastSize(claim, least, is_proved, start, tried, None, sizes.models[least])
