"""The recursion written out, one named line for each cluster, down to a metric."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from sympy import Expr, S, Symbol

from symmatch.analysis.metrics.table import Key
from symmatch.display import Result
from symmatch.errors import InputError, NotApplicableError, one_of
from symmatch.labels import Label, in_list
from symmatch.models.compatibility import DERIVABLE, LINES, Compatibility
from symmatch.models.kinds import AnyModel, metric_solver
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.models.pool import Pool, ServerPool
from symmatch.numbers.expressions import fresh_symbol, names_in, substitute, symbols_in
from symmatch.numbers.nested import Expressions, Nested
from symmatch.recursion.bits import Mask, mask_of
from symmatch.recursion.methods.by_servers import Removal
from symmatch.recursion.plan import Plan
from symmatch.recursion.server_parts import Quotient, ServerParts
from symmatch.recursion.solution import Solution


class Line(NamedTuple):
    """``symbol = value``, where the symbol stands for ``letter`` of the set ``classes``.

    For a cluster I, psi is pi(I) / pi(empty) and ell is psi times the mean number of items given I.
    Z and Lambda are their sums over the independent subsets of a set. In a pool the set is one of
    servers, Z is the total weight of the pool of those alone, and N is Z times their mean number of
    jobs, or with a class, Z times its metric.
    """

    symbol: Symbol
    value: Expr
    letter: str
    classes: tuple[Label, ...]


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


def _line(letter: str, labels: tuple[Label, ...], value: Expr, taken: set[str]) -> Line:
    """A line under a name that is not taken, and from now on is."""
    symbol = fresh_symbol(f"{letter}({','.join(map(in_list, labels))})", taken)
    taken.add(symbol.name)
    return Line(symbol, value, letter, labels)


class _Naming(Solution[Nested]):
    """The recursion, with a symbol in place of each value that it computes."""

    def __init__(self, model: Compatibility, plan: Plan) -> None:
        numbers = Expressions(model.budget)
        super().__init__(
            plan, numbers, [*map(Nested, model.rates)], model.queue.departures(plan, numbers)
        )
        self.model = model
        self.left_out: Mask = 0
        self.taken = names_in(model.rates)
        self.lines: dict[tuple[str, Mask], Line] = {}

    def record(self, name: str, position: int, value: Nested) -> Nested:
        steps, line = self.plan.steps, value.expression
        if position < len(steps):
            letter, classes = {"psi": "psi", "count": "ell"}[name], steps[position].present
        else:
            letter = {"psi": "Z", "count": "Lambda"}[name]
            classes = self.plan.regions[position - len(steps)] & ~self.left_out
        if line in (0, 1) or (line.is_Symbol and position >= len(steps)):
            return value
        if (letter, classes) not in self.lines:
            labels = self.model.labels(classes)
            self.lines[letter, classes] = _line(letter, labels, line, self.taken)
        return Nested(self.lines[letter, classes].symbol)

    def waiting(self, j: int) -> Any:
        """Z of the classes that are not partners of j."""
        self.left_out = self.model.sets.neighbors[j]
        return self.idle(j)


class _Removing(Removal[Nested]):
    """The same for a pool, with no server and no part merged."""

    def __init__(self, model: Pool) -> None:
        sides = (range(len(side)) for side in (model.rates, model.service))
        parts = ServerParts(Quotient(model.masks, *sides), model.budget)
        parts.grow(100 * LINES.size * model.budget)
        LINES.check(len(parts.found), model.budget)
        arrivals, service = ([*map(Nested, side)] for side in (model.rates, model.service))
        super().__init__(parts, Expressions(model.budget), arrivals, service)
        self.sets = [mask_of(part.where) for part in parts.in_order]
        self.model, self.taken = model, names_in(model.inputs)
        self.lines: list[Line] = []

    def record(self, name: str, position: int, value: Nested) -> Nested:
        if value.expression == 0:
            return value
        labels = self.model.server_labels(self.sets[position])
        self.lines.append(_line(name, labels, value.expression, self.taken))
        return Nested(self.lines[-1].symbol)


def _of_a_pool(pool: ServerPool, metric: str, i: Label | None) -> Derivation:
    solver = metric_solver(pool)
    own: Pool = solver.description
    metric, position = one_of("metric", own.named(metric), own.names[:3]), own.position(i)
    if metric == "empty_probability" and position is not None:
        raise InputError("The empty probability has no class.")
    solver.stable_point()
    steps = _Removing(own)
    result = 1 / steps.total.expression
    if position is not None:
        rate = own.rates[position] if metric == "mean_number" else S.One
        holds = (not own.masks[position] & ~servers for servers in steps.sets)
        result *= steps.derivative([Nested(rate * int(x)) for x in holds]).expression
    elif metric != "empty_probability":
        result *= steps.count().expression / (1 if metric == "mean_number" else sum(own.rates))
    key = (metric,) if position is None else (metric, pool.classes[position])
    return Derivation(pool, key, tuple(steps.lines), result)


def derivation(
    model: MatchingModel | ServerPool, metric: str = "mean_unmatched", i: Label | None = None
) -> Derivation:
    """The lines of the recursion that lead to a metric, overall or of class i.

    >>> from symmatch import MatchingModel, graphs
    >>> steps = derivation(MatchingModel(graphs.cycle(3)), "empty_probability")
    >>> steps.lines[0].symbol, steps.lines[0].value
    (psi(1), alpha_1/(-alpha_1 + alpha_2 + alpha_3))
    """
    if isinstance(model, ServerPool):
        return _of_a_pool(model, metric, i)
    one_of("metric", metric, DERIVABLE)
    solver = matching_solver(model, "derivation")
    description = solver.description
    plan = description.derivation_plan()
    solver.stable_point()
    position = description.position(i)
    if metric == "empty_probability" and position is not None:
        raise InputError("The empty probability has no class.")
    if metric == "waiting_probability" and position is None:
        raise InputError("Name a class: the average waiting probability is always 1/2.")
    solution = _Naming(description, plan)
    total = solution.total.expression
    if metric == "empty_probability":
        result = 1 / total
    elif position is not None and metric == "waiting_probability":
        result = solution.waiting(position).expression / total
    else:
        result = solution.count_of(position).expression / total
    if metric == "mean_matching_time":
        rate = sum(description.rates) if position is None else description.rates[position]
        if rate == 0:
            raise NotApplicableError(f"A derivation divides by the rate of class {i}, which is 0.")
        result /= rate
    needed, kept = set(symbols_in([result])), []
    for line in reversed(solution.lines.values()):
        if line.symbol in needed:
            needed.update(symbols_in([line.value]))
            kept.append(line)
    key = (metric,) if position is None else (metric, model.classes[position])
    return Derivation(model, key, tuple(reversed(kept)), result)
