"""The derivative of a metric in every rate."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from sympy import Expr, S

from symmatch.analysis.closed_forms.closed_form import closed_form
from symmatch.analysis.fields import accuracy_fields, key_fields
from symmatch.analysis.sensitivity.by_tape import Differentiator
from symmatch.analysis.sensitivity.in_floats import rounded, slopes_in_floats, warn_of_few_digits
from symmatch.analysis.sensitivity.in_slacks import InSlacks, differentiated
from symmatch.data import DataTable, Fields
from symmatch.display import TableResult
from symmatch.errors import (
    BudgetError,
    NotApplicableError,
    PrecisionWarning,
    UndefinedError,
    advised,
    warn_the_caller,
)
from symmatch.labels import Label
from symmatch.models.accuracy import EXACT, MOST_FLOAT_DIGITS, USUAL_DIGITS, Accuracy, UseFloats
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.metric import Key, Quantity
from symmatch.models.quantities import named_quantity
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.balls import Balls
from symmatch.numbers.base import V
from symmatch.numbers.symbols.expressions import is_symbol
from symmatch.numbers.symbols.precision import approximate

_HIDDEN_ELASTICITY = 1e-3  # A 0 that may hide a larger one gets a warning.
_IN_FLOATS = "model.numeric() (--numeric) gives these slopes in floats."


@dataclass(frozen=True, repr=False)
class Sensitivity(TableResult):
    """The derivatives of one metric in all the rates of a model.

    `sensitivity` returns it. Its method ``to_frame()`` gives it as a pandas DataFrame.

    Attributes
    ----------
    model : model
        The model that the derivatives are about.
    key : tuple
        The name of the metric, then its class, server or edge if it has one, as in
        ``("mean_unmatched", 3)``.
    value : sympy.Expr
        The metric itself.
    by_class, by_server : dict
        The derivative in each arrival rate, and in each server's. The other rates stay as they are.
    elasticity_by_class, elasticity_by_server : dict
        Each derivative times its rate, over the value: the change in percent for one percent more.
        They are empty if the value is 0.
    rates, server_rates : dict
        The rates in which the derivatives are taken.
    accuracy : Accuracy
        Whether the derivatives are exact, or else their estimated relative error.
    negligible : sympy.Expr
        In floats, a derivative that cannot be told from 0 shows as 0. Its size is at most this.
    in_slacks : object or None
        The same formulas as they are displayed, in named slacks as in `closed_form`, if there are
        such.

    Examples
    --------
    >>> import symmatch as sm
    >>> slopes = sm.sensitivity(sm.ServerPool({"a": [1]}, 1, 2), "mean_number")
    >>> slopes.value, slopes.by_class, slopes.by_server
    (1, {'a': 2}, {1: -1})
    """

    model: AnyModel = field(repr=False)
    key: Key
    value: Expr
    by_class: dict[Label, Expr]
    by_server: dict[Label, Expr]
    elasticity_by_class: dict[Label, Expr] = field(repr=False)
    elasticity_by_server: dict[Label, Expr] = field(repr=False)
    rates: dict[Label, Expr] = field(repr=False)
    server_rates: dict[Label, Expr] = field(repr=False)
    accuracy: Accuracy = field(default=EXACT, repr=False)
    negligible: Expr = field(default=S.Zero, repr=False)
    #: The same formulas in named slacks, which is how they are shown, if there are such.
    in_slacks: InSlacks | None = field(default=None, repr=False)

    @property
    def conditions(self) -> tuple[Expr, ...]:
        """The relations that keep the denominators of the formulas from 0.

        The formulas hold at the stable rates that meet these. At the others, their limits do.
        """
        return () if self.in_slacks is None else self.in_slacks.conditions

    def _fields_(self) -> Fields:
        return {
            **key_fields(self.key),
            "value": self.value,
            "by_class": self.by_class,
            "by_server": self.by_server,
            "elasticity_by_class": self.elasticity_by_class,
            "elasticity_by_server": self.elasticity_by_server,
            **accuracy_fields(self.accuracy),
            "negligible": self.negligible,
            "model": self.model,
        }

    def _tables_(self) -> dict[str, DataTable]:
        tables = {"class": _table("class", self.rates, self.by_class, self.elasticity_by_class)}
        if self.by_server:
            columns = (self.server_rates, self.by_server, self.elasticity_by_server)
            tables["server"] = _table("server", *columns)
        return tables


def _table(
    noun: str, rates: dict[Label, Expr], slopes: dict[Label, Expr], elasticities: dict[Label, Expr]
) -> DataTable:
    """A metric of 0 has no elasticities."""
    rows = {
        i: {"rate": rate, "derivative": slopes.get(i), "elasticity": elasticities.get(i)}
        for i, rate in rates.items()
    }
    return DataTable([noun], rows.items())


def _result(
    model: AnyModel,
    quantity: Quantity,
    value: Expr,
    slopes: Sequence[Expr],
    elasticities: Sequence[Expr],
) -> Sensitivity:
    classes = model.classes
    description = solver_of(model).description
    servers = description.every_label[len(classes) :]
    return Sensitivity(
        model=model,
        key=quantity.key,
        value=value,
        by_class=dict(zip(classes, slopes)),
        by_server=dict(zip(servers, slopes[len(classes) :])),
        elasticity_by_class=dict(zip(classes, elasticities)),
        elasticity_by_server=dict(zip(servers, elasticities[len(classes) :])),
        rates=dict(zip(classes, description.given_rates)),
        server_rates=dict(zip(servers, description.given_rates[len(classes) :])),
    )


def _from_closed_form(model: AnyModel, quantity: Quantity) -> Sensitivity:
    form = closed_form(model, quantity.metric.name, quantity.subject)
    rates = solver_of(model).description.given_rates
    in_slacks = differentiated(form, rates)
    value, slopes = form.expanded(), [*map(in_slacks.expanded, in_slacks.formulas)]
    elasticities = (
        [rate * slope / value for rate, slope in zip(rates, slopes)] if value != 0 else []
    )
    return replace(_result(model, quantity, value, slopes, elasticities), in_slacks=in_slacks)


def _exactly(model: AnyModel, quantity: Quantity) -> Sensitivity:
    solver = solver_of(with_arithmetic(model))
    if quantity.metric.exactly is not None:
        title = quantity.metric.title.lower()
        raise NotApplicableError(f"The {title} has no exact slopes. {_IN_FLOATS}")
    rates = solver.description.given_rates
    if solver.description.has_free_rates and len(set(filter(is_symbol, rates))) == len(rates):
        with suppress(BudgetError, NotApplicableError):
            return _from_closed_form(model, quantity)
    value = solver.value(quantity)
    differentiator = Differentiator(with_arithmetic(model), quantity)
    # The weights of a bipartite model may hold a symbol that its shares do not.
    extra = [] if set(rates) <= set(solver.description.inputs) else rates

    def slope_in(k: int, state: SteadyState[V]) -> V:
        return state.once(("slopes", quantity), lambda: differentiator.exactly(state.numbers))[k]

    def elasticity_in(k: int, state: SteadyState[V]) -> V:
        metric = state.once(quantity, lambda: quantity.formula()(state))
        return slope_in(k, state) * state.numbers.convert(rates[k]) / metric

    def for_each_rate(name: str, formula: Callable[..., Any]) -> list[Expr]:
        return [
            solver.evaluate((name, quantity, k), partial(formula, k), extra=extra)
            for k in range(len(rates))
        ]

    try:
        slopes = for_each_rate("slope", slope_in)
        elasticities = for_each_rate("elasticity", elasticity_in) if value != 0 else []
    except (BudgetError, NotApplicableError) as refusal:
        if isinstance(refusal, UndefinedError):
            refusal = NotApplicableError("The exact slopes would divide by a rate of 0.")
        raise advised(refusal, "" if model.parameters else _IN_FLOATS) from None
    return _result(model, quantity, value, slopes, elasticities)


def _in_floats(model: AnyModel, quantity: Quantity) -> Sensitivity:
    digits = min(solver_of(model).arithmetic.digits or USUAL_DIGITS, MOST_FLOAT_DIGITS)
    near = model.numeric(digits)
    solver = solver_of(near)
    value = solver.value(quantity)
    slopes = slopes_in_floats(near, quantity, digits)
    warn_of_few_digits(slopes, digits)
    floats = rounded(slopes, digits)
    elasticities = []
    if not value.is_zero:
        largest_rate = max(map(approximate, solver.description.given_rates))
        if floats.negligible * largest_rate > _HIDDEN_ELASTICITY * value:
            warn_the_caller(
                f"Floats give no digit of some slopes. Those show as 0, but may be as large as "
                f"{floats.negligible!s}.",
                PrecisionWarning,
            )
        metric, numbers = solver.ball(quantity.formula()), Balls()
        with numbers.precision():
            rates = map(numbers.convert, solver.description.given_rates)
            balls = [slope * rate / metric for slope, rate in zip(slopes, rates)]
        elasticities = rounded(balls, digits).values
    result = _result(model, quantity, value, floats.values, elasticities)
    return replace(result, accuracy=floats.accuracy, negligible=floats.negligible)


def sensitivity(model: AnyModel, metric: str, i: Any = None) -> Sensitivity:
    """Compute the derivative of a metric in every rate, and its elasticity.

    The elasticity is the derivative times the rate, over the metric: the change in percent for one
    percent more of that rate, while the others stay as they are.

    The results are exact at numbers, formulas in symbols, and floats on a numeric model. Where a
    rate is a formula such as ``2*rho``, the derivative is in that rate, and not in its parameter.
    At a rate of 0 it is the one from the right. The rates of a bipartite model are its weights as
    they were given, and a centre's service rate is that of each agent in a group.

    Parameters
    ----------
    model : model of any kind
        Its rates are the point at which the derivatives are taken.
    metric : str
        The name or symbol of a metric, such as "empty_probability" or "L"; see `metrics`.
    i : label or pair of labels, optional
        The class, the server or the edge. By default, the overall value.

    Returns
    -------
    Sensitivity
        The derivatives ``by_class`` and ``by_server``, with ``elasticity_by_class`` and
        ``elasticity_by_server``, and the metric's ``value``. Formulas come with their
        ``conditions``. Floats come with their ``accuracy``, and the ``negligible`` size that shows
        as 0.

    Raises
    ------
    InputError
        If the model has no such metric, class, server or edge.
    UnstableError
        If the model has no steady state.
    BudgetError
        If the work is past the budget. The error says whether floats are a way out.
    NotApplicableError
        If the metric has no exact slopes, as a service level has none. A model from ``numeric()``
        gives them in floats.

    References
    ----------
    The method is the package's own. The sections "One backward pass" and "Slopes" of the manual's
    page on mathematics derive it.

    Examples
    --------
    >>> import symmatch as sm
    >>> paw = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, 1])
    >>> slopes = sm.sensitivity(paw, "mean_unmatched")
    >>> slopes.by_class, slopes.elasticity_by_class[4]
    ({1: 0, 2: 0, 3: -3/8, 4: 9/8}, 1/2)
    """
    quantity = named_quantity(model, metric, i, "sensitivity")
    solver = solver_of(model)
    solver.stable_point()
    if model.is_numeric:
        return _in_floats(model, quantity)
    try:
        return _exactly(model, quantity)
    except (BudgetError, NotApplicableError) as refusal:
        may_turn = solver.arithmetic.floats is UseFloats.WHERE_NEEDED and not model.parameters
        if not may_turn or isinstance(refusal, UndefinedError):
            raise
    return _in_floats(model, quantity)
