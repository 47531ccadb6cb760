"""One metric for many models, each of which has a budget of its own."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from sympy import Expr

from symmatch.analysis.fields import accuracy_fields
from symmatch.analysis.metrics.many import run_all
from symmatch.arguments import collection, one_of
from symmatch.data import DataTable, Fields, HasData
from symmatch.display import TableList
from symmatch.errors import InputError, SymmatchError, unknown
from symmatch.models.accuracy import EXACT, Accuracy, least_accurate
from symmatch.models.base import AnyModel, Model, has_decimals, solver_of
from symmatch.models.kinds import KINDS, Source, default_kind
from symmatch.models.metric import Metric, Scope
from symmatch.models.quantities import quantity_of

Prepare = Callable[[AnyModel], AnyModel]


@dataclass(frozen=True)
class Answer:
    """One value of a batch, and how far it can be from the truth."""

    metric: str  #: its name in the model's kind
    value: Expr
    accuracy: Accuracy
    has_decimals: bool = False  #: whether its model was given in decimals


class Batch(TableList[Expr | SymmatchError]):
    """A list of the values of one metric, with one entry for each of some models.

    `batch` returns it. A model that was refused has its error in place of a value. The list prints
    as a table, and ``to_frame()`` gives it as a pandas DataFrame.

    Attributes
    ----------
    metric : str
        The name of the metric, in the kind of the first model that has a value.
    in_decimals : bool
        Whether some model was given in decimals, so that the table shows decimals too.

    Examples
    --------
    >>> import symmatch as sm
    >>> values = sm.batch([sm.graphs.complete(n) for n in (3, 4, 5)], rates="uniform")
    >>> values.metric, list(values)
    ('mean_unmatched', [3/2, 1, 5/6])
    """

    def __init__(self, values: Any = (), metric: str = "value", in_decimals: bool = False) -> None:
        super().__init__(values)
        self.metric = metric
        self.in_decimals = in_decimals

    def _rows(self) -> list[Fields]:
        rows: list[Fields] = []
        for result in self:
            if isinstance(result, SymmatchError):
                rows.append({self.metric: None, "refusal": str(result)})
            else:
                rows.append({self.metric: result, "refusal": ""})
        return rows

    def _fields_(self) -> Fields:
        return {"models": self._rows()}

    def _tables_(self) -> dict[str, DataTable]:
        return {"model": DataTable(["model"], list(enumerate(self._rows())))}


@dataclass(frozen=True)
class GraphAnswers(HasData):
    """The values of one metric for the graphs of a file, by the line that each stands on."""

    metric: str
    by_line: dict[int, Answer | SymmatchError]

    @property
    def accuracy(self) -> Accuracy:
        """That of the least accurate value."""
        return least_accurate(x.accuracy for x in self.by_line.values() if isinstance(x, Answer))

    def _fields_(self) -> Fields:
        graphs: list[Fields] = []
        for line, answer in self.by_line.items():
            if isinstance(answer, SymmatchError):
                graphs.append({"line": line, "refusal": str(answer)})
                continue
            graphs.append({"line": line, self.metric: answer.value})
            if not answer.accuracy.is_exact:
                graphs[-1] |= accuracy_fields(answer.accuracy)
        return {"graphs": graphs}


def _answer(name: str, options: dict[str, Any], prepare: Prepare | None, item: Any) -> Answer:
    if isinstance(item, SymmatchError):
        raise item
    if isinstance(item, Model):
        model = item
    else:
        model = default_kind(Source.GRAPH).constructor(item, **options)
    if prepare is not None:
        model = prepare(model)
    solver = solver_of(model)
    quantity = quantity_of(model, (name,))
    value = solver.value(quantity)
    accuracy = solver.accuracy if value.is_Float else EXACT
    return Answer(
        name if quantity.labels else quantity.metric.name, value, accuracy, has_decimals(model)
    )


def _overall_metric(name: object) -> Metric:
    """The metric with this name or symbol, in the first kind that has an overall value of it."""
    found = []
    for kind in KINDS.values():
        with suppress(InputError):
            found.append(kind.metric(name))
    for metric in found:
        if Scope.OVERALL in metric.scopes:
            return metric
    if found:
        raise InputError(f"A batch needs an overall value, and {found[0].name} has none.")
    every_metric = (metric for kind in KINDS.values() for metric in kind.metrics)
    names = [metric.name for metric in every_metric if Scope.OVERALL in metric.scopes]
    raise unknown("metric", name, dict.fromkeys(names))


def _name_of(metric: str) -> str:
    """A metric's own name. Any other quantity keeps its text, which only a model can read."""
    metrics = [each for kind in KINDS.values() for each in kind.metrics]
    if not isinstance(metric, str) or any(each.is_typed_as(metric) for each in metrics):
        return _overall_metric(metric).name
    if not metric.isidentifier() or any(each.subscript_in(metric) for each in metrics):
        return metric
    return _overall_metric(metric).name  # It refuses, with the names that there are.


def answers(
    models: Iterable[Any],
    metric: str,
    options: dict[str, Any],
    executor: Executor | None,
    prepare: Prepare | None = None,
) -> list[Answer | SymmatchError]:
    """`batch`, with the accuracy of each value. Each model first goes through ``prepare``."""
    _name_of(metric)
    for name in options:
        one_of("option", name, default_kind(Source.GRAPH).arguments)
    models = collection(models, "models")
    if options and any(isinstance(item, Model) for item in models):
        raise InputError(
            f"A batch takes {' and '.join(options)} only to build models from graphs, but this one "
            "holds a model. Give each model its own arguments, and the batch none."
        )
    return run_all(partial(_answer, metric, options, prepare), models, executor)


def batch(
    models: Iterable[Any],
    metric: str = "mean_unmatched",
    *,
    executor: Executor | None = None,
    **options: Any,
) -> Batch:
    """Compute one overall metric for each of many models or graphs.

    A model that is refused leaves its error in the list, and the others keep their results.

    Parameters
    ----------
    models : iterable of models or graphs
        Models of any kind. Each graph among them is made into a `MatchingModel`.
    metric : str, default "mean_unmatched"
        A quantity, such as "L", "T_2" or "L_1 + 2*L_2"; see `metrics`.
    executor : concurrent.futures.Executor, optional
        It solves the models in parallel. By default, they are solved in turn in this process.
    **options : keyword arguments
        Arguments of `MatchingModel` for the graphs, such as ``rates="degree"``. A model has its own
        arguments, so a batch that holds one takes none.

    Returns
    -------
    Batch
        A list in the order of the models. Each entry is a SymPy expression, or the `SymmatchError`
        that refused the model.

    Raises
    ------
    InputError
        If the metric is unknown or has no overall value, if an option is unknown or comes with a
        model, or if the models or the executor are not valid as such.

    Examples
    --------
    >>> import symmatch as sm
    >>> triangle, square = sm.batch([sm.graphs.cycle(3), sm.graphs.cycle(4)], rates="degree")
    >>> triangle, isinstance(square, sm.UnstableError)
    (3/2, True)
    """
    results = answers(models, metric, options, executor)
    values = [result.value if isinstance(result, Answer) else result for result in results]
    solved = [result for result in results if isinstance(result, Answer)]
    name = solved[0].metric if solved else _name_of(metric)
    return Batch(values, name, any(answer.has_decimals for answer in solved))
