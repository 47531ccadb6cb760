"""The recursion written out, one named line for each cluster, down to a metric."""

from dataclasses import dataclass

from sympy import Expr

from symmatch.display import Result
from symmatch.errors import InputError, one_of
from symmatch.labels import Label
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import KINDS, Kind, either_of, kind_of, side_quantity
from symmatch.models.metric import Key
from symmatch.models.steps import Line
from symmatch.numbers.expressions import substitute
from symmatch.numbers.nested import Expressions, Nested


@dataclass(frozen=True, repr=False)
class Derivation(Result):
    """Named lines, each using only earlier ones, and the metric ``key`` in terms of them."""

    model: AnyModel
    key: Key
    lines: tuple[Line, ...]
    result: Expr

    def expanded(self) -> Expr:
        """The result with every name replaced: the nested form."""
        values: dict[Expr, Expr] = {}
        numbers = Expressions(self.model.budget)
        for line in self.lines:
            values[line.symbol] = numbers.expression(Nested(substitute(line.value, values)))
        return substitute(self.result, values)


def _derivable(kind: Kind) -> list[str]:
    return [metric.name for metric in kind.derivable]


def derivation(
    model: AnyModel, metric: str = "mean_unmatched", i: Label | None = None
) -> Derivation:
    """The lines of the recursion that lead to a metric, overall or of class i.

    >>> from symmatch import MatchingModel, graphs
    >>> steps = derivation(MatchingModel(graphs.cycle(3)), "empty_probability")
    >>> steps.lines[0].symbol, steps.lines[0].value
    (psi(1), alpha_1/(-alpha_1 + alpha_2 + alpha_3))
    """
    kind = kind_of(model, "derivation")
    if not _derivable(kind):
        suitable = either_of(filter(_derivable, KINDS.values()))
        raise InputError(f"derivation takes {suitable}, not {kind.title}.")
    chosen = kind.metric(metric)
    one_of("metric", chosen.name, _derivable(kind))
    quantity = side_quantity(model, chosen, i, None)
    solver = solver_of(model)
    solver.stable_point()
    steps = solver.description.derivation(quantity)
    return Derivation(model, quantity.key, steps.lines, steps.result)
