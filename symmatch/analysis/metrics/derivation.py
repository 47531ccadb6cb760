"""The recursion written out, one named line for each cluster, down to a metric."""

from dataclasses import dataclass

from sympy import Expr

from symmatch.data import Fields, HasData
from symmatch.display import Result
from symmatch.errors import InputError
from symmatch.labels import Label, comma_list
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import KINDS, Kind, either_of, kind_of
from symmatch.models.metric import Key, Quantity
from symmatch.models.quantities import named_quantity, read_quantity
from symmatch.models.steps import Line
from symmatch.numbers.nested import Expressions, Nested
from symmatch.numbers.symbols.expressions import substitute


@dataclass(frozen=True, repr=False)
class Derivation(Result, HasData):
    """The steps of the recursion that lead to a metric, each with a name.

    `derivation` returns it, and `latex` typesets it.

    Attributes
    ----------
    model : model
        The model that the steps are about.
    key : tuple
        The name of the metric, then its class, server or edge if it has one, as in
        ``("mean_unmatched", 3)``.
    lines : tuple of Line
        The steps. Each gives a ``symbol`` its ``value``, and uses only earlier symbols.
    result : sympy.Expr
        The metric, in the symbols of the lines.

    Examples
    --------
    >>> import symmatch as sm
    >>> steps = sm.derivation(sm.MatchingModel(sm.graphs.cycle(3)), "empty_probability")
    >>> [line.symbol for line in steps.lines], steps.result
    ([psi(1), psi(2), psi(3), Z(3), Z(2,3), Z(1,2,3)], 1/Z(1,2,3))
    """

    model: AnyModel
    key: Key
    lines: tuple[Line, ...]
    result: Expr

    def expanded(self) -> Expr:
        """Write the result in the model's own rates, with every name replaced by its value.

        Returns
        -------
        sympy.Expr
            The metric in its nested form: the recursion as it ran, with nothing multiplied out.

        Examples
        --------
        >>> import symmatch as sm
        >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), "uniform")
        >>> sm.derivation(triangle, "empty_probability").expanded()
        1/4
        """
        values: dict[Expr, Expr] = {}
        numbers = Expressions(self.model.budget)
        for line in self.lines:
            values[line.symbol] = numbers.expression(Nested(substitute(line.value, values)))
        return substitute(self.result, values)

    def _fields_(self) -> Fields:
        return {"key": self.key, "lines": self.lines, "result": self.result}


@dataclass(frozen=True)
class Derivations(HasData):
    """Several derivations in one model."""

    derivations: list[Derivation]
    model: AnyModel


def _derivable(kind: Kind) -> list[str]:
    return [metric.name for metric in kind.derivable]


def require_a_recursion(quantity: Quantity) -> None:
    """Refuse a variance, a formula, a derivative or a set of classes."""
    if quantity.metric.needs_law_of_counts:
        raise InputError(
            "A derivation shows the recursion for a probability or a mean, and "
            f"{quantity.describe()} is neither. Ask for its formula instead."
        )
    if quantity.metric.definition is not None:
        raise InputError(
            "A derivation shows the recursion for one metric, overall or of one class, and "
            f"{quantity.describe()} has no recursion of its own. Derive each of its terms, or "
            "ask for its formula instead."
        )


def derivation(
    model: AnyModel, metric: str = "mean_unmatched", i: Label | None = None
) -> Derivation:
    """Write out the recursion that leads to a metric, one named line at a time.

    The lines can be followed by hand, and stay short where one formula would be long. In a matching
    model, psi(I) = pi(I)/pi(empty) is the probability that the classes with waiting items are
    exactly I, over the probability that nothing waits. The sum Z of all the psi(I) is 1/pi(empty).

    Parameters
    ----------
    model : MatchingModel or ServerPool
        Its rates may be symbols, formulas or numbers.
    metric : str, default "mean_unmatched"
        The name or symbol of a metric, such as "empty_probability", "L" or "L_2".
    i : label, optional
        The class. By default, the overall value.

    Returns
    -------
    Derivation
        Its ``lines``, and the ``result`` in terms of them. Its method ``expanded()`` gives the
        result in the rates alone.

    Raises
    ------
    InputError
        If the model is of another kind, the class is unknown, or the metric has no derivation.
    UnstableError
        If the model has no steady state.
    NotApplicableError
        If the model has a capacity, abandonment or one-way arcs.
    BudgetError
        If the work is past the model's budget.

    References
    ----------
    Comte (2021), Propositions 5 to 8. The section "Clusters" of the manual's page on mathematics
    shows why few sets need a line.

    For a pool, Bonald, Comte and Mathieu (2017), "Performance of balanced fairness in resource
    pools: a recursive approach".

    Examples
    --------
    >>> import symmatch as sm
    >>> steps = sm.derivation(sm.MatchingModel(sm.graphs.cycle(3)), "empty_probability")
    >>> steps.lines[0].symbol, steps.lines[0].value
    (psi(1), alpha_1/(-alpha_1 + alpha_2 + alpha_3))
    """
    kind = kind_of(model, "derivation")
    if not _derivable(kind):
        suitable = either_of(filter(_derivable, KINDS.values()))
        raise InputError(
            f"derivation takes {suitable}, not {kind.title}. "
            "It writes out a published recursion over sets of classes or of servers."
        )
    chosen = kind.metric(metric) if kind.has_metric(metric) else read_quantity(model, metric).metric
    is_plain = chosen.definition is None and not chosen.needs_law_of_counts
    if is_plain and chosen.name not in _derivable(kind):
        raise InputError(
            f"The {chosen.title.lower()} has no derivation. These have one: "
            f"{comma_list(_derivable(kind))}."
        )
    quantity = named_quantity(model, metric, i, "derivation")
    require_a_recursion(quantity)
    solver = solver_of(model)
    solver.stable_point()
    steps = solver.description.derivation(quantity)
    return Derivation(model, quantity.key, steps.lines, steps.result)
