"""The laws of patience as values: how long an item waits for a match before it abandons."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sympy import Expr, S, Symbol

from symmatch.errors import InputError, whole_number
from symmatch.numbers.printing import to_text
from symmatch.numbers.rates import to_rate
from symmatch.numbers.signs import sign

MOST_STAGES = 100_000


class Law:
    """A law of patience. It prints as text that gives it again, unless it is the user's own."""

    @property
    def inputs(self) -> tuple[Expr, ...]:
        """Its times and rates, which may hold symbols."""
        return ()

    @property
    def longest(self) -> Expr:
        """The longest patience, which may be infinite."""
        return S.Infinity

    @property
    def has_finite_mean(self) -> bool:
        """Whether it keeps the queue of a class finite with no help from any partner."""
        return True

    def never_runs_out_at(self, point: Mapping[Symbol, Expr]) -> bool:
        """Whether no item abandons at these values of the symbols, as at a rate of 0."""
        return False

    def at(self, point: Mapping[Symbol, Expr]) -> "Law":
        """The law with values for some symbols."""
        return self

    def stretched(self, factor: Expr) -> "Law":
        """The law of this factor times the patience."""
        raise NotImplementedError


@dataclass(frozen=True, repr=False)
class Deadline(Law):
    """Every item waits for the same ``time``."""

    time: Expr

    def __repr__(self) -> str:
        return f"deadline({to_text(self.time)})"

    @property
    def inputs(self) -> tuple[Expr, ...]:
        return (self.time,)

    @property
    def longest(self) -> Expr:
        return self.time

    def at(self, point: Mapping[Symbol, Expr]) -> Law:
        return deadline(self.time.xreplace(point))

    def stretched(self, factor: Expr) -> Law:
        return deadline(self.time * factor)


@dataclass(frozen=True, repr=False)
class Erlang(Law):
    """A sum of exponential ``stages`` of one ``rate``. With one stage it is the exponential law."""

    stages: int
    rate: Expr

    def __repr__(self) -> str:
        if self.stages == 1:
            return f"exponential({to_text(self.rate)})"
        return f"erlang({self.stages}, {to_text(self.rate)})"

    @property
    def inputs(self) -> tuple[Expr, ...]:
        return (self.rate,)

    def never_runs_out_at(self, point: Mapping[Symbol, Expr]) -> bool:
        return sign(self.rate.xreplace(point)) == 0

    def at(self, point: Mapping[Symbol, Expr]) -> Law:
        return erlang(self.stages, self.rate.xreplace(point))

    def stretched(self, factor: Expr) -> Law:
        return erlang(self.stages, self.rate / factor)


def exponential_rate(law: Law | None) -> Expr | None:
    """The rate of an exponential law, and None for anything else."""
    if isinstance(law, Erlang) and law.stages == 1:
        return law.rate
    return None


def deadline(time: Any) -> Law:
    """The law under which an item abandons as soon as it has waited a given time.

    With one deadline for all classes, every metric is exact.

    Parameters
    ----------
    time : number, text or SymPy expression
        The longest wait, in the unit of time of the rates. It may hold symbols.

    Raises
    ------
    InputError
        If the time is negative or not finite.

    Examples
    --------
    >>> from symmatch import MatchingModel, graphs
    >>> MatchingModel(graphs.cycle(3), [1, 1, 1], patience=deadline("D")).empty_probability()
    1/(4 - 3*exp(-D))
    """
    return Deadline(to_rate(time, "The deadline"))


def exponential(rate: Any) -> Law:
    """The law under which a waiting item abandons at a constant rate, as with ``abandonment``.

    Parameters
    ----------
    rate : number, text or SymPy expression
        One over the mean patience. At a rate of 0 no item abandons.

    Raises
    ------
    InputError
        If the rate is negative or not finite.

    Examples
    --------
    >>> from symmatch import MatchingModel
    >>> model = MatchingModel([(1, 2)], [1, 1], patience=exponential("1/2"))
    >>> model == MatchingModel([(1, 2)], [1, 1], abandonment="1/2")
    True
    """
    return Erlang(1, to_rate(rate, "The rate of an exponential law"))


def erlang(stages: int, rate: Any) -> Law:
    """The law of a patience that runs out after several exponential stages.

    Its mean is ``stages / rate``, and more stages bring it closer to a deadline.

    Parameters
    ----------
    stages : int
        The number of stages, from 1 to 100,000.
    rate : number, text or SymPy expression
        The rate of each stage.

    Raises
    ------
    InputError
        If the stages are no whole number in that range, or the rate is negative.

    Examples
    --------
    >>> from symmatch import MatchingModel, graphs
    >>> MatchingModel(graphs.paw(), [2, 2, 6, 1], patience=erlang(2, 1)).mean_unmatched()
    4.38639239175
    """
    stages = whole_number(stages, "The number of stages", 1)
    if stages > MOST_STAGES:
        raise InputError(f"An Erlang law has at most {MOST_STAGES:,} stages. Take a deadline.")
    return Erlang(stages, to_rate(rate, "The rate of an Erlang law"))
