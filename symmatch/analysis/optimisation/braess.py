"""Braess's paradox: an edge can raise the mean number of unmatched items."""

import dataclasses
import math
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import combinations, permutations
from typing import Any, Literal

import sympy
from flint import arb
from sympy import Expr

from symmatch.analysis.metrics.many import overhead, run_within_budget
from symmatch.analysis.stability.region import less_unstable_zeros
from symmatch.arguments import collection
from symmatch.budget import Task
from symmatch.data import EDGE_ENDS, DataTable, Fields
from symmatch.display import Result, TableDict
from symmatch.errors import (
    BudgetError,
    InputError,
    NotApplicableError,
    SymmatchError,
    UnstableError,
)
from symmatch.labels import Edge, Index
from symmatch.models.accuracy import MOST_FLOAT_DIGITS, USUAL_DIGITS, Arithmetic, UseFloats
from symmatch.models.base import replace, with_arithmetic
from symmatch.models.matching.description import Compatibility
from symmatch.models.matching.model import MatchingModel, matching_solver
from symmatch.models.solver import Solver
from symmatch.models.stability.conditions import Stable
from symmatch.models.stability.search import decide
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.balls import Balls, relative_error, right_digits, to_float
from symmatch.numbers.base import V
from symmatch.numbers.functions import Function
from symmatch.numbers.symbols.sign_charts import where_signs
from symmatch.numbers.symbols.signs import sign

#: A unit is one operation, in any of the changed models.
EVERY_EDGE = Task("Solving a model for each edge", 1, "Name fewer edges to try (--edges)")

Action = Literal["add", "remove"]


@dataclass(frozen=True, repr=False)
class EdgeEffect(Result):
    """What adding or removing one edge does to L, the mean number of unmatched items.

    The result of `edge_effects` holds one for each edge.

    Attributes
    ----------
    edge : pair of labels
        The two classes.
    action : {"add", "remove"}
        What was done: an absent edge is added, and a present one is removed.
    change : sympy.Expr or None
        L after less L before, or None if it could not be found, as when the changed model is
        unstable.
    hurts : bool, sympy.Set or None
        Whether L is larger with the edge than without. For one parameter it is the exact set of the
        values at which that is so and both models are stable. It is None for several parameters,
        and after a refusal.
    refusal : str
        Why the change, or the set where the edge hurts, could not be found. Otherwise it is empty.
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


class EdgeEffects(TableDict[Edge, EdgeEffect]):
    """A dictionary from each edge that was tried to its `EdgeEffect`.

    `edge_effects` returns it. It prints as a table, and ``to_frame()`` gives it as a pandas
    DataFrame.

    Attributes
    ----------
    model : MatchingModel
        The model before any change.

    Examples
    --------
    >>> import symmatch as sm
    >>> effects = sm.edge_effects(sm.MatchingModel(sm.graphs.paw(), "degree"))
    >>> [edge for edge, effect in effects.items() if effect.action == "add"]
    [(1, 4), (2, 4)]
    """

    def __init__(self, effects: Any = (), model: MatchingModel | None = None) -> None:
        super().__init__(effects)
        self.model = model

    def _fields_(self) -> Fields:
        fields: Fields = {"edges": list(self.values())}
        if has_floats(self):
            fields["exact"] = False
        return fields

    def _tables_(self) -> dict[str, DataTable]:
        names = ("action", "change", "hurts", "refusal")
        rows = {edge: {name: getattr(self[edge], name) for name in names} for edge in self}
        return {"edge": DataTable(EDGE_ENDS, rows.items())}


def has_floats(effects: EdgeEffects) -> bool:
    """Whether some change is a float, and so not exact."""
    return any(effect.change is not None and effect.change.is_Float for effect in effects.values())


def _change_in_mean(after: Solver[Compatibility], before: SteadyState[V]) -> V:
    """L after a change to the graph less L before it, in the number system of ``before``."""
    with after.state_in(before.numbers) as state:
        mean_after = state.mean_number()
    return mean_after - before.mean_number()


def _mean_in_floats(model: MatchingModel) -> arb:
    """L, with its error."""
    exactly = with_arithmetic(model).mean_unmatched
    return matching_solver(model).ball(SteadyState.mean_number, exactly)


class _Comparison:
    """A model, and the same model with one edge added or removed.

    Building one refuses a changed model that is unstable.
    """

    def __init__(self, model: MatchingModel, edge: Edge, action: Action) -> None:
        self._model = model
        self._edge = edge
        self._action = action
        graph = model.graph.copy()
        if action == "remove":
            graph.remove_edge(*edge)
        else:
            graph.add_edge(*edge)
        self._before = matching_solver(model)
        self._changed = replace(model, graph=graph)
        self._after = matching_solver(self._changed)
        self._after.stable_point()

    def _with_change(self, change: Expr) -> EdgeEffect:
        direction = sympy.sign(change) if change.is_Float else sign(change)
        sign_that_hurts = -1 if self._action == "remove" else 1
        return EdgeEffect(self._edge, self._action, change, bool(direction == sign_that_hurts))

    def exact_effect(self) -> EdgeEffect:
        """The effect on a model whose rates are numbers."""
        self._after.description.require_exact("An exact change in L")
        formula = partial(_change_in_mean, self._after)
        return self._with_change(self._before.evaluate(("edge", self._edge), formula, "reduced"))

    def effect_in_floats(self, digits: int) -> EdgeEffect:
        """The same from two means in floats. Their first digits cancel, so they need many."""
        after = _mean_in_floats(self._changed.numeric(MOST_FLOAT_DIGITS))
        before = _mean_in_floats(self._model.numeric(MOST_FLOAT_DIGITS))
        with Balls().precision():
            change = after - before
        right = right_digits(relative_error(change), digits)
        if right == 0:
            reason = f"It changes L by less than {float(change.abs_upper()):.0e}, and floats cannot"
            return EdgeEffect(self._edge, self._action, None, refusal=f"{reason} tell which way.")
        return self._with_change(to_float(change, right))

    def symbolic_effect(self) -> EdgeEffect:
        """The effect on a model with parameters. With only one, it says where the edge hurts."""
        before, after = self._before.description, self._after.description
        after.require_rational("A formula for the change in L")
        slacks = [condition.slack for condition in (*before.conditions, *after.conditions)]
        if not self._are_stable_together(slacks):
            raise UnstableError("No values are known to be stable both with the edge and without.")
        with self._before.functions() as (field, state):
            change = _change_in_mean(self._after, state)
            effect = EdgeEffect(self._edge, self._action, field.expression(change))
            if len(self._model.parameters) > 1:
                return effect
            try:
                hurts = self._where_it_hurts(change, slacks)
            except (NotApplicableError, BudgetError) as refusal:
                reason = f"The values at which the edge hurts are not given. {refusal}"
                return dataclasses.replace(effect, refusal=reason)
        hurts = less_unstable_zeros(before, hurts)
        hurts = less_unstable_zeros(after, hurts)
        return dataclasses.replace(effect, hurts=hurts)

    def _are_stable_together(self, slacks: list[Expr]) -> bool:
        """Whether some values of the parameters are known to make both models' slacks positive."""
        if self._after.description.violation(self._before.stable_point()) is None:
            return True
        outcome = decide(slacks, self._before.description.inputs, self._model.budget)
        return isinstance(outcome, Stable)

    def _where_it_hurts(self, change: Function, slacks: list[Expr]) -> sympy.Set:
        """The values of the one parameter at which the edge raises L, and slacks are positive."""
        field = change.field
        harm = -change if self._action == "remove" else change
        positive = [harm, *map(field.convert, slacks)]
        not_negative = [*map(field.convert, self._before.description.not_negative)]
        values, _ = where_signs(positive, not_negative, self._model.parameters[0])
        return values


def _effect(model: MatchingModel, arithmetic: Arithmetic, edge: Edge) -> EdgeEffect:
    """The effect of removing an edge if it is present, and else of adding it."""
    action: Action = "remove" if model.graph.has_edge(*edge) else "add"
    try:
        comparison = _Comparison(model, edge, action)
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
        return EdgeEffect(edge, action, None, refusal=str(refusal))


def _starting_point(model: MatchingModel) -> tuple[MatchingModel, Arithmetic]:
    """The model with its own L worked out, and the arithmetic in which to compare others with it.

    If that L is refused, so is everything.
    """
    arithmetic = matching_solver(model).arithmetic
    exact = with_arithmetic(model)
    if model.parameters or arithmetic.floats is not UseFloats.ALWAYS:
        try:
            matching_solver(exact).description.require_exact("An exact change in L")
            exact.mean_unmatched(form="reduced")
            return exact, arithmetic
        except (BudgetError, NotApplicableError):
            if model.parameters or arithmetic.floats is UseFloats.NEVER:
                raise
    in_floats = model.numeric(MOST_FLOAT_DIGITS)
    _mean_in_floats(in_floats)
    return in_floats, Arithmetic(UseFloats.ALWAYS, arithmetic.digits)


def _all_pairs(model: MatchingModel) -> list[Edge]:
    """Every pair of distinct classes, both ways in a directed graph, then the model's loops."""
    EVERY_EDGE.check(math.comb(len(model.classes), 2) * overhead(model), model.budget, is_all=False)
    loops = [(i, j) for i, j in model.edges if i == j]
    if model.graph.is_directed():
        return [*permutations(model.classes, 2), *loops]
    return [*combinations(model.classes, 2), *loops]


def _checked_edges(edges: Iterable[Edge], index: Index) -> list[Edge]:
    """The edges that a user gave, as pairs of the model's own labels."""
    positions = [index.sequence(edge) for edge in collection(edges, "edges")]
    if any(len(ends) != 2 for ends in positions):
        raise InputError("An edge is a pair of classes.")
    return [(index.labels[i], index.labels[j]) for i, j in positions]


def edge_effects(
    model: MatchingModel, edges: Iterable[Edge] | None = None, *, executor: Executor | None = None
) -> EdgeEffects:
    """Find how adding or removing each edge changes L, the mean number of unmatched items.

    Each edge is tried alone, at the same rates: an absent one is added, and a present one removed.
    An edge gives more ways to match, and yet it can raise L, which is called Braess's paradox. The
    change is exact, or a formula in the parameters. On a model from ``model.numeric()``, or one
    with no exact L (as abandonment may cause), it is a float, with only the digits that are right.

    Parameters
    ----------
    model : MatchingModel
        The model before any change.
    edges : iterable of pairs of labels, optional
        The pairs of classes to try. By default, all pairs of distinct classes, and the model's
        loops.
    executor : concurrent.futures.Executor, optional
        It tries the edges in parallel. By default, they are tried in turn in this process.

    Returns
    -------
    EdgeEffects
        For each edge, an `EdgeEffect` with the ``action``, the ``change`` in L, and whether the
        edge ``hurts``. A changed model that cannot be solved gives a ``refusal``, and no error.

    Raises
    ------
    InputError
        If the model is of another kind, or an edge is not a pair of its classes.
    UnstableError
        If the model itself has no steady state.
    BudgetError
        If its own L, or the work for all the edges together, is past the model's budget.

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
    description = matching_solver(model, "edge_effects").description
    if edges is None:
        edges = _all_pairs(model)
    edges = _checked_edges(edges, description.index)
    effects = EdgeEffects(model=model)
    model, arithmetic = _starting_point(model)
    directed = model.graph.is_directed()
    work = partial(_effect, model, arithmetic)
    for effect in run_within_budget(work, edges, executor, EVERY_EDGE, model):
        if isinstance(effect, EdgeEffect):
            effects[effect.edge] = dataclasses.replace(effect, directed=directed)
    return effects
