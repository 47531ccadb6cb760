"""The laws of patience as values: how long an item waits for a match before it abandons."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sympy import Expr, S, Symbol

from symmatch.arguments import whole_number
from symmatch.errors import InputError
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.rates import to_rate
from symmatch.numbers.symbols.signs import sign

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
    """The law of patience under which an item abandons as soon as it has waited a given time.

    In a matching model with one deadline for all classes, every metric is exact.

    Parameters
    ----------
    time : number, text or SymPy expression
        The longest wait, in the unit of time of the rates. It may hold symbols.

    Returns
    -------
    Law
        A value for the ``patience`` of a `MatchingModel` or a `CallCenter`. It prints as a text
        that may be given in its place.

    Raises
    ------
    InputError
        If the time cannot be read, is negative or is not finite.

    References
    ----------
    The results under this law are the package's own. They are proved in the section "Any law of
    patience" of the manual's page on mathematics.

    Examples
    --------
    >>> import symmatch as sm
    >>> law = sm.patience.deadline("D")
    >>> sm.MatchingModel(sm.graphs.cycle(3), [1, 1, 1], patience=law).empty_probability()
    1/(4 - 3*exp(-D))
    """
    return Deadline(to_rate(time, "The deadline"))


def exponential(rate: Any = None, *, mean: Any = None) -> Law:
    """The law of patience under which a waiting item abandons at a constant rate.

    It gives the same model as the argument ``abandonment`` of a `MatchingModel`.

    Parameters
    ----------
    rate : number, text or SymPy expression, optional
        One over the mean patience. At a rate of 0 no item abandons.
    mean : number, text or SymPy expression, optional
        The mean patience, in place of the rate.

    Returns
    -------
    Law
        A value for the ``patience`` of a `MatchingModel` or a `CallCenter`. It prints as a text
        that may be given in its place.

    Raises
    ------
    InputError
        Unless exactly one of the rate and the mean is given. Also if it cannot be read, is negative
        or is not finite, or if the mean is 0.

    References
    ----------
    Abandonment is an extension in Comte (2021), Section 3.1.

    The method is in the section "Abandonment" of the manual's page on mathematics.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.MatchingModel([(1, 2)], [1, 1], patience=sm.patience.exponential("1/2"))
    >>> model == sm.MatchingModel([(1, 2)], [1, 1], abandonment="1/2")
    True
    >>> sm.patience.exponential(mean=2)
    exponential(1/2)
    """
    if (rate is None) == (mean is None):
        raise InputError(
            "An exponential law takes either its rate or its mean, "
            "as in exponential(1/2) or exponential(mean=2)."
        )
    if mean is not None:
        mean = to_rate(mean, "The mean of an exponential law")
        if sign(mean) == 0:
            raise InputError(
                "The mean of an exponential law cannot be 0. For items that never wait, take "
                "deadline(0), and for items that never abandon, exponential(rate=0)."
            )
        rate = 1 / mean
    return Erlang(1, to_rate(rate, "The rate of an exponential law"))


def erlang(stages: int, rate: Any) -> Law:
    """The law of a patience that runs out after several exponential stages.

    Its mean is ``stages / rate``, and more stages bring it closer to a deadline. With two stages or
    more, the results of a model are floats.

    Parameters
    ----------
    stages : int
        The number of stages, from 1 to 100,000.
    rate : number, text or SymPy expression
        The rate of each stage.

    Returns
    -------
    Law
        A value for the ``patience`` of a `MatchingModel` or a `CallCenter`. It prints as a text
        that may be given in its place.

    Raises
    ------
    InputError
        If the stages are no whole number in that range, or the rate cannot be read or is negative.

    References
    ----------
    The results under this law are the package's own. They are proved in the section "Any law of
    patience" of the manual's page on mathematics.

    Examples
    --------
    >>> import symmatch as sm
    >>> law = sm.patience.erlang(2, 1)
    >>> sm.MatchingModel(sm.graphs.paw(), [2, 2, 6, 1], patience=law).mean_unmatched()
    4.38639239175
    """
    stages = whole_number(stages, "The number of stages", 1)
    if stages > MOST_STAGES:
        raise InputError(
            f"An Erlang law has at most {MOST_STAGES:,} stages. "
            "Take a deadline at its mean, which is stages/rate."
        )
    return Erlang(stages, to_rate(rate, "The rate of an Erlang law"))
