"""The derivative of a metric in every rate."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from sympy import Dummy, Expr, S

from symmatch.analysis.closed_forms.closed_form import closed_form
from symmatch.analysis.fields import accuracy_fields, key_fields
from symmatch.analysis.sensitivity.by_tape import Differentiator
from symmatch.analysis.sensitivity.chain_rule import (
    needs_chain_rule,
    require_clear_parameters,
    slope_of,
)
from symmatch.analysis.sensitivity.in_floats import (
    ball_of,
    rounded,
    slopes_in_floats,
    warn_of_few_digits,
)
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
from symmatch.models.base import replace as replace_arguments
from symmatch.models.composite import written_quantity
from symmatch.models.metric import Key, Metric, Quantity
from symmatch.models.quantities import named_quantity
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.balls import Balls
from symmatch.numbers.base import V
from symmatch.numbers.symbols.expressions import is_symbol, substitute
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.signs import sign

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
        ``("mean_unmatched", 3)``. The key of a formula holds only its text.
    value : sympy.Expr
        The quantity itself.
    by_class, by_server : dict
        The derivative in each arrival rate, and in each server's. The other rates stay as they are.
    elasticity_by_class, elasticity_by_server : dict
        Each derivative times its rate, over the value: the change in percent for one percent more.
        Of a negative value, it is the change in its size. They are empty if the value is 0.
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


def without_exact_slopes(quantity: Quantity) -> list[Metric]:
    """Those of its metrics whose slopes only floats give."""
    return [term.metric for term in quantity.basic_terms if term.metric.exactly is not None]


class _ExactSlopes:
    """The slopes and the elasticities of any quantity of one model, by the place of the rate."""

    def __init__(self, model: AnyModel) -> None:
        self._model = model
        self._solver = solver_of(model)
        self._rates = self._solver.description.given_rates
        # The weights of a bipartite model may hold a symbol that its shares do not.
        are_inputs = set(self._rates) <= set(self._solver.description.inputs)
        self._extra = [] if are_inputs else self._rates

    def _slope_in(self, quantity: Quantity, k: int, state: SteadyState[V]) -> V:
        every_slope = partial(Differentiator(self._model, quantity).exactly, state.numbers)
        return state.once(("slopes", quantity), every_slope)[k]

    def _elasticity_in(self, quantity: Quantity, k: int, state: SteadyState[V]) -> V:
        value = state.once(quantity, lambda: quantity.formula()(state))
        return self._slope_in(quantity, k, state) * state.numbers.convert(self._rates[k]) / value

    def _has_no_tape(self, quantity: Quantity) -> bool:
        differentiator = Differentiator(self._model, quantity)
        return differentiator.needs_counts and not differentiator.has_plan

    def _with_a_symbol(self, quantity: Quantity, k: int) -> Expr:
        """The slope of its formula in one rate. The formulas in all the rates share the budget."""
        description, rates = self._solver.description, list(self._rates)
        x = rates[k] = description.names().new_symbol("rate")
        budget = self._model.budget / len(rates)
        free = replace_arguments(self._model, **description.arguments_with(rates), budget=budget)
        slope = substitute(solver_of(free).value(quantity).diff(x), {x: self._rates[k]})
        if slope.has(S.NaN, S.ComplexInfinity):
            raise NotApplicableError("The exact slopes would divide by 0 at these tied rates.")
        return slope

    def slope(self, quantity: Quantity, k: int) -> Expr:
        if needs_chain_rule(quantity):
            return self._solver.value(slope_of(quantity, self._rates[k], partial(self._term, k)))
        if self._has_no_tape(quantity):
            return self._with_a_symbol(quantity, k)
        formula = partial(self._slope_in, quantity, k)
        try:
            return self._solver.evaluate(("slope", quantity, k), formula, extra=self._extra)
        except UndefinedError:
            raise NotApplicableError("The exact slopes would divide by a rate of 0.") from None

    def _term(self, k: int, quantity: Quantity) -> Quantity:
        return written_quantity(quantity.metric.name, self.slope(quantity, k), {})

    def elasticity(self, quantity: Quantity, k: int) -> Expr:
        if needs_chain_rule(quantity) or self._has_no_tape(quantity):
            slope, value = Dummy(), Dummy()
            terms = {slope: self._term(k, quantity), value: quantity}
            formula = self._rates[k] * slope / value
            return self._solver.value(written_quantity(quantity.metric.name, formula, terms))
        in_numbers = partial(self._elasticity_in, quantity, k)
        return self._solver.evaluate(("elasticity", quantity, k), in_numbers, extra=self._extra)


def _exactly(model: AnyModel, quantity: Quantity) -> Sensitivity:
    solver = solver_of(exact := with_arithmetic(model))
    if inexact := without_exact_slopes(quantity):
        title = inexact[0].title.lower()
        raise NotApplicableError(f"The {title} has no exact slopes. {_IN_FLOATS}")
    rates = solver.description.given_rates
    are_symbols = len(set(filter(is_symbol, rates))) == len(rates)
    if solver.description.has_free_rates and are_symbols and not needs_chain_rule(quantity):
        with suppress(BudgetError, NotApplicableError):
            return _from_closed_form(model, quantity)
    value = solver.value(quantity)
    is_zero = value == 0 or (value.is_number and sign(value) == 0)
    found, places = _ExactSlopes(exact), range(len(rates))
    try:
        slopes = [found.slope(quantity, k) for k in places]
        elasticities = [] if is_zero else [found.elasticity(quantity, k) for k in places]
    except UndefinedError:
        raise _no_slope(quantity) from None
    except (BudgetError, NotApplicableError) as refusal:
        raise advised(refusal, "" if model.parameters else _IN_FLOATS) from None
    return _result(model, quantity, value, slopes, elasticities)


def _no_slope(quantity: Quantity) -> UndefinedError:
    reason = "it takes a root of something that is 0 at these rates"
    return UndefinedError(reason, f"the slope of {quantity.describe()}")


def _in_floats(model: AnyModel, quantity: Quantity) -> Sensitivity:
    digits = min(solver_of(model).arithmetic.digits or USUAL_DIGITS, MOST_FLOAT_DIGITS)
    near = model.numeric(digits)
    solver = solver_of(near)
    value = solver.value(quantity)
    try:
        slopes = slopes_in_floats(near, quantity, digits)
    except UndefinedError:
        if needs_chain_rule(quantity):
            raise _no_slope(quantity) from None
        raise
    warn_of_few_digits(slopes, digits)
    floats = rounded(slopes, digits)
    elasticities = []
    if not value.is_zero:
        largest_rate = max(map(approximate, solver.description.given_rates))
        if floats.negligible * largest_rate > _HIDDEN_ELASTICITY * abs(value):
            warn_the_caller(
                f"Floats give no digit of some slopes. Those show as 0, but may be as large as "
                f"{floats.negligible!s}.",
                PrecisionWarning,
            )
        metric, numbers = ball_of(near, quantity), Balls()
        with numbers.precision():
            rates = map(numbers.convert, solver.description.given_rates)
            balls = [slope * rate / metric for slope, rate in zip(slopes, rates)]
        elasticities = rounded(balls, digits).values
    result = _result(model, quantity, value, floats.values, elasticities)
    return replace(result, accuracy=floats.accuracy, negligible=floats.negligible)


def sensitivity(model: AnyModel, metric: str, i: Any = None) -> Sensitivity:
    """Compute the derivative of a quantity in every rate, and its elasticity.

    The elasticity is the derivative times the rate, over the quantity: the change in percent for
    one percent more of that rate, while the others stay as they are.

    The results are exact at numbers, formulas in symbols, and floats on a numeric model. Where a
    rate is a formula such as ``2*rho``, the derivative is in that rate, and not in its parameter.
    At a rate of 0 it is the one from the right. The rates of a bipartite model are its weights as
    they were given, and a centre's service rate is that of each agent in a group.

    A parameter that is written in the quantity varies if it is the rate itself, and is constant if
    it is in no rate, as a deadline may be. Any other is refused.

    Parameters
    ----------
    model : model of any kind
        Its rates are the point at which the derivatives are taken.
    metric : str
        A quantity: the name or symbol of a metric, such as "L", or a formula, such as
        "L_4 + 3*L_3"; see `metrics`.
    i : label, set of labels or pair of labels, optional
        The class, the classes together, the server or the edge. By default, the overall value.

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
        gives them in floats. Also if the quantity has no slope, as a root has none at 0, or holds
        a parameter that is only part of a rate.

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
    require_clear_parameters(model, quantity)
    if model.is_numeric:
        return _in_floats(model, quantity)
    try:
        return _exactly(model, quantity)
    except (BudgetError, NotApplicableError) as refusal:
        may_turn = solver.arithmetic.floats is UseFloats.WHERE_NEEDED and not model.parameters
        if not may_turn or isinstance(refusal, UndefinedError):
            raise
    return _in_floats(model, quantity)
