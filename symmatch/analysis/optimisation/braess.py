"""What one more edge does to a quantity. That it can raise L is Braess's paradox."""

import dataclasses
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, TypeVar

import sympy
from flint import arb
from sympy import Dummy, Expr

from symmatch.analysis.fields import key_fields
from symmatch.analysis.metrics.many import run_within_budget
from symmatch.analysis.optimisation.edges import (
    EVERY_EDGE,
    checked_edges,
    has_edge,
    is_directed,
    possible_edges,
    require_edges,
    toggled,
)
from symmatch.analysis.stability.region import less_unstable_zeros
from symmatch.data import EDGE_ENDS, DataTable, Fields
from symmatch.display import Result, TableDict
from symmatch.errors import (
    BudgetError,
    InputError,
    NotApplicableError,
    SymmatchError,
    UndefinedError,
    UnstableError,
)
from symmatch.labels import Edge, Label
from symmatch.models.accuracy import (
    MOST_FLOAT_DIGITS,
    USUAL_DIGITS,
    Arithmetic,
    UseFloats,
    rounded_up,
)
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.center.metrics import SERVICE_LEVEL
from symmatch.models.metric import Key, Quantity, Scope, Written, with_conditions_outside
from symmatch.models.quantities import quantity_of, read_quantity
from symmatch.models.shared_metrics import EMPTY_PROBABILITY, MATCHING_RATE, MEAN_NUMBER
from symmatch.models.stability.conditions import Stable, Unstable
from symmatch.models.stability.search import decide
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.balls import Balls, relative_error, right_digits, to_float
from symmatch.numbers.base import V
from symmatch.numbers.functions import Function
from symmatch.numbers.symbols.sign_charts import where_signs
from symmatch.numbers.symbols.signs import sign

Action = Literal["add", "remove"]
Obstacle = Literal["", "unstable", "invalid", "undefined", "unsolved"]
Change = TypeVar("Change")

_WANTED_LARGE = {SERVICE_LEVEL.name, EMPTY_PROBABILITY.name, MATCHING_RATE.name}


@dataclass(frozen=True, repr=False)
class EdgeEffect(Result):
    """What adding or removing one edge does to a quantity, which by default is L.

    The result of `edge_effects` holds one for each edge.

    Attributes
    ----------
    edge : pair of labels
        The two classes, or the class and the server.
    action : {"add", "remove"}
        What was done: an absent edge is added, and a present one is removed.
    change : sympy.Expr or None
        The quantity after less the quantity before. It is None if it could not be found, as when
        the changed model is unstable, or if floats cannot tell it from 0.
    raises, lowers : bool, sympy.Set or None
        Whether the quantity is larger, or smaller, with the edge than without. For one parameter
        each is the exact set of the values at which that is so and both models are stable. They are
        None for several parameters, and after a refusal.
    hurts : bool, sympy.Set or None
        It is ``lowers`` for a service level, an empty probability or a rate of matches, and for a
        formula that can only rise with those and fall with other metrics. Any other quantity counts
        as a cost, and then it is ``raises``.
    by_class : dict or None
        The change for each class that has a value, if the quantity is the overall value of a metric
        with values by class and those fit the budget. One that floats cannot tell from 0 is None.
    bound : sympy.Expr or None
        If floats cannot tell some of these changes from 0, a number above the size of them all.
    refusal : str
        Why the change, or the set where the edge hurts, could not be found. Otherwise it is empty.
    obstacle : {"", "unstable", "invalid", "undefined", "unsolved"}
        What kept the change from being found or bounded: the changed model is unstable
        or is no model, the quantity has no value in it, or it could not be solved.
    model : model
        The model before the change.
    key : tuple
        The name of the metric, then its class, server or edge if it has one; or a formula's text.
    directed : bool
        Whether the edge is a one-way arc of a directed graph.

    Examples
    --------
    >>> import symmatch as sm
    >>> effect = sm.edge_effects(sm.MatchingModel(sm.graphs.paw(), "degree"))[1, 4]
    >>> effect.action, effect.change, effect.hurts
    ('add', -5/12, False)
    """

    edge: Edge
    action: Action
    change: Expr | None
    hurts: bool | sympy.Set | None = None
    refusal: str = ""
    directed: bool = False
    raises: bool | sympy.Set | None = None
    lowers: bool | sympy.Set | None = None
    by_class: dict[Label, Expr | None] | None = field(default=None, hash=False)
    bound: Expr | None = None
    obstacle: Obstacle = ""
    model: AnyModel | None = field(default=None, compare=False)
    key: Key = (MEAN_NUMBER.name,)

    def _fields_(self) -> Fields:
        names = [
            each.name for each in dataclasses.fields(self) if each.name not in ("model", "key")
        ]
        return {name: getattr(self, name) for name in names} | key_fields(self.key)


class EdgeEffects(TableDict[Edge, EdgeEffect]):
    """A dictionary from each edge that was tried to its `EdgeEffect`.

    `edge_effects` returns it. It prints as a table, and ``to_frame()`` gives it as a pandas
    DataFrame.

    Attributes
    ----------
    model : model
        The model before any change.

    Examples
    --------
    >>> import symmatch as sm
    >>> effects = sm.edge_effects(sm.MatchingModel(sm.graphs.paw(), "degree"))
    >>> [edge for edge, effect in effects.items() if effect.action == "add"]
    [(1, 4), (2, 4)]
    """

    def __init__(self, effects: Any = (), model: AnyModel | None = None) -> None:
        super().__init__(effects)
        self.model = model

    def _fields_(self) -> Fields:
        fields: Fields = {"edges": list(self.values())}
        if has_floats(self):
            fields["exact"] = False
        return fields

    def _tables_(self) -> dict[str, DataTable]:
        names = ("action", "change", "hurts", "refusal", "raises", "lowers", "bound")
        rows = {edge: {name: getattr(self[edge], name) for name in names} for edge in self}
        by_class = [
            ((*edge, i), {"action": effect.action, "change": change})
            for edge, effect in self.items()
            for i, change in (effect.by_class or {}).items()
        ]
        tables = {"edge": DataTable(EDGE_ENDS, rows.items())}
        if by_class:
            tables["class"] = DataTable([*EDGE_ENDS, "class"], by_class)
        return tables


def has_floats(effects: EdgeEffects) -> bool:
    """Whether some change is a float, and so not exact."""
    values = [value for effect in effects.values() for value in (effect.change, effect.bound)]
    return any(value is not None and value.is_Float for value in values)


def is_wanted_large(quantity: Quantity) -> bool:
    """Whether it is a metric that one wants large, or a formula that rises as its terms improve."""
    written = quantity.metric.definition
    if not isinstance(written, Written):
        return not quantity.has_derivative and bool(_WANTED_LARGE & set(quantity.metric.names))
    positive = {x: Dummy(positive=True) for x in written.formula.free_symbols}
    slopes = [
        written.formula.diff(x).xreplace(positive) * (1 if is_wanted_large(term) else -1)
        for x, term in written.terms.items()
    ]
    return not quantity.has_derivative and all(slope.is_positive for slope in slopes)


def _in_floats(model: AnyModel, quantity: Quantity) -> arb:
    """Its value, with its error."""
    exactly = partial(solver_of(with_arithmetic(model)).value, quantity)
    return solver_of(model).ball(quantity.formula(), exactly)


def _rounded(change: arb, digits: int) -> Expr | None:
    right = right_digits(relative_error(change), digits)
    return to_float(change, right) if right else None


class _Comparison:
    """One quantity of a model, and of the same model with one edge added or removed.

    Building one refuses a changed model that is unstable.
    """

    def __init__(self, model: AnyModel, quantity: Quantity, edge: Edge, action: Action) -> None:
        self._model = model
        self._quantity = quantity
        self._edge = edge
        self._effect = partial(EdgeEffect, edge, action)
        self._is_removed = action == "remove"
        self._before = solver_of(model)
        self._changed = toggled(model, edge)
        self._after = solver_of(self._changed)
        self._after.stable_point()

    def _change_in(self, quantity: Quantity, before: SteadyState[V]) -> V:
        """The value after less that before, in the number system of ``before``."""
        with self._after.state_in(before.numbers) as state:
            after = quantity.formula()(state)
        return after - quantity.formula()(before)

    def _exact_change(self, quantity: Quantity) -> Expr:
        """In lowest terms, unless the quantity is no rational function."""
        if all(term.metric.exactly is None for term in quantity.basic_terms):
            with suppress(NotApplicableError):
                formula = partial(self._change_in, quantity)
                return self._before.evaluate(("edge", self._edge, quantity), formula, "reduced")
        change = with_conditions_outside(self._after.value(quantity) - self._before.value(quantity))
        return sympy.S.Zero if change.is_number and sign(change) == 0 else change

    def _by_class(self, change_of: Callable[[Quantity], Change]) -> dict[Label, Change] | None:
        metric = self._quantity.metric
        if not self._quantity.is_overall or Scope.CLASS not in metric.scopes:
            return None
        changes = {}
        try:
            for i in self._model.classes:
                with suppress(UndefinedError):
                    changes[i] = change_of(self._before.description.quantity(metric, i))
        except (BudgetError, NotApplicableError):
            return None
        return changes

    def _with_sign(self, change: Expr, **fields: Any) -> EdgeEffect:
        direction = sympy.sign(change) if change.is_Float else sign(change)
        if direction is None:
            raise NotApplicableError("The sign of the exact change could not be decided.")
        rise = -direction if self._is_removed else direction
        return self._effect(change, raises=bool(rise > 0), lowers=bool(rise < 0), **fields)

    def exact_effect(self) -> EdgeEffect:
        """The effect on a model whose rates are numbers."""
        self._after.description.require_exact("An exact change")
        change = self._exact_change(self._quantity)
        return self._with_sign(change, by_class=self._by_class(self._exact_change))

    def effect_in_floats(self, digits: int) -> EdgeEffect:
        """The same from two values in floats. Their first digits cancel, so they need many."""
        models = [model.numeric(MOST_FLOAT_DIGITS) for model in (self._changed, self._model)]

        def change_of(quantity: Quantity) -> arb:
            after, before = (_in_floats(model, quantity) for model in models)
            with Balls().precision():
                return after - before

        overall, balls = change_of(self._quantity), self._by_class(change_of)
        unclear = [x for x in (overall, *(balls or {}).values()) if _rounded(x, digits) is None]
        bound = rounded_up(max(to_float(x.abs_upper(), 3) for x in unclear)) if unclear else None
        by_class = {i: _rounded(ball, digits) for i, ball in balls.items()} if balls else None
        if (change := _rounded(overall, digits)) is not None:
            return self._with_sign(change, by_class=by_class, bound=bound)
        reason = f"The change is less than {bound!s} in size, and floats cannot tell its sign."
        return self._effect(None, refusal=reason, by_class=by_class, bound=bound)

    def symbolic_effect(self) -> EdgeEffect:
        """The effect on a model with parameters. With only one, it says where it has each sign."""
        before, after = self._before.description, self._after.description
        after.require_exact("A formula for the change")
        slacks = [condition.slack for condition in (*before.conditions, *after.conditions)]
        self._require_stable_together(slacks)
        change = self._exact_change(self._quantity)
        effect = self._effect(change, by_class=self._by_class(self._exact_change))
        if len(self._model.parameters) > 1:
            return effect
        try:
            with self._before.functions() as (_, state):
                function = self._change_in(self._quantity, state)
                rise = -function if self._is_removed else function
                sets = [self._where_positive(each, slacks) for each in (rise, -rise)]
        except (NotApplicableError, BudgetError) as refusal:
            reason = f"The values at which the edge hurts are not given. {refusal}"
            return dataclasses.replace(effect, refusal=reason)
        raises, lowers = (less_unstable_zeros(after, less_unstable_zeros(before, x)) for x in sets)
        return dataclasses.replace(effect, raises=raises, lowers=lowers)

    def _require_stable_together(self, slacks: list[Expr]) -> None:
        """Some values of the parameters must be known to make both models' slacks positive."""
        if self._after.description.violation(self._before.stable_point()) is None:
            return
        outcome = decide(slacks, self._before.description.inputs, self._model.budget)
        if not isinstance(outcome, Stable):
            error = UnstableError if isinstance(outcome, Unstable) else NotApplicableError
            raise error("No values are known to be stable both with the edge and without.")

    def _where_positive(self, function: Function, slacks: list[Expr]) -> sympy.Set:
        """The values of the one parameter at which a function and the slacks are positive."""
        convert = function.field.convert
        not_negative = [*map(convert, self._before.description.not_negative)]
        positive = [function, *map(convert, slacks)]
        values, _ = where_signs(positive, not_negative, self._model.parameters[0])
        return values


def _obstacle(refusal: SymmatchError) -> Obstacle:
    if isinstance(refusal, UnstableError):
        return "unstable"
    if isinstance(refusal, InputError):
        return "invalid"
    return "undefined" if isinstance(refusal, UndefinedError) else "unsolved"


def _effect(model: AnyModel, key: Key, arithmetic: Arithmetic, edge: Edge) -> EdgeEffect:
    """The effect of removing an edge if it is present, and else of adding it."""
    action: Action = "remove" if has_edge(model, edge) else "add"
    try:
        comparison = _Comparison(model, quantity_of(model, key), edge, action)
        if model.parameters:
            return comparison.symbolic_effect()
        if arithmetic.floats is not UseFloats.ALWAYS:
            try:
                return comparison.exact_effect()
            except (BudgetError, NotApplicableError):
                if arithmetic.floats is UseFloats.NEVER:
                    raise
        return comparison.effect_in_floats(arithmetic.digits or USUAL_DIGITS)
    except SymmatchError as refusal:
        return EdgeEffect(edge, action, None, refusal=str(refusal), obstacle=_obstacle(refusal))


def _starting_point(model: AnyModel, quantity: Quantity) -> tuple[AnyModel, Arithmetic]:
    """The model with its own value worked out, and the arithmetic in which to compare others.

    If that value is refused, so is everything.
    """
    arithmetic = solver_of(model).arithmetic
    exact = with_arithmetic(model)
    if model.parameters or arithmetic.floats is not UseFloats.ALWAYS:
        try:
            solver_of(exact).description.require_exact("An exact change")
            solver_of(exact).value(quantity, "reduced")
            return exact, arithmetic
        except (BudgetError, NotApplicableError):
            if model.parameters or arithmetic.floats is UseFloats.NEVER:
                raise
    in_floats = model.numeric(MOST_FLOAT_DIGITS)
    _in_floats(in_floats, quantity)
    return in_floats, Arithmetic(UseFloats.ALWAYS, arithmetic.digits)


def edge_effects(
    model: AnyModel,
    edges: Iterable[Edge] | None = None,
    metric: str = "mean_unmatched",
    *,
    executor: Executor | None = None,
) -> EdgeEffects:
    """Find how adding or removing each edge changes a quantity, by default the mean number L.

    Each edge is tried alone, at the same rates: an absent one is added, and a present one removed.
    An edge gives more ways to match, and yet it can raise L, which is called Braess's paradox. The
    change is exact, or a formula in the parameters. On a model from ``model.numeric()``, or one
    with no exact value (as abandonment may cause), it is a float, with only its right digits.
    A change that floats cannot tell from 0 is bounded.

    Parameters
    ----------
    model : MatchingModel, ServerPool, BipartiteModel or CallCenter
        The model before any change. Where it has servers, an edge is a class with a server.
    edges : iterable of pairs of labels, optional
        The edges to try. By default, each class with each server, or else all pairs of distinct
        classes and the model's loops. In a bipartite graph, no pair within one side is tried.
    metric : str, default "mean_unmatched"
        A quantity: the name or symbol of a metric, such as "T_2", or a formula, such as
        "L_4 + 3*L_3"; see `metrics`.
    executor : concurrent.futures.Executor, optional
        It tries the edges in parallel. By default, they are tried in turn in this process.

    Returns
    -------
    EdgeEffects
        For each edge, an `EdgeEffect` with the ``action``, the ``change``, the same ``by_class``,
        and whether the edge ``raises`` or ``lowers`` the quantity, and so whether it ``hurts``. A
        changed model that cannot be solved gives a ``refusal``, and no error.

    Raises
    ------
    InputError
        If the model has no edges or no such quantity, or an edge has an unknown end.
    UnstableError
        If the model itself has no steady state.
    BudgetError
        If its own value, or the work for all the edges together, is past the model's budget.

    References
    ----------
    Comte (2021), Section 6. It discusses the paradox.

    Examples
    --------
    >>> import symmatch as sm
    >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
    >>> sm.edge_effects(paw)[1, 4].change
    -5/12
    """
    require_edges(model, "edge_effects")
    quantity = read_quantity(model, metric)
    edges = possible_edges(model) if edges is None else checked_edges(model, edges)
    start, arithmetic = _starting_point(model, quantity)
    work = partial(_effect, start, quantity.key, arithmetic)
    lowering_hurts = is_wanted_large(quantity)
    effects = EdgeEffects(model=model)
    for effect in run_within_budget(work, edges, executor, EVERY_EDGE, start):
        if isinstance(effect, EdgeEffect):
            effects[effect.edge] = dataclasses.replace(
                effect,
                hurts=effect.lowers if lowering_hurts else effect.raises,
                directed=is_directed(model),
                model=model,
                key=quantity.key,
            )
    return effects
