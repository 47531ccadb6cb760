"""The recursions over clusters and over servers, with a name for each value that they compute."""

from sympy import Expr, S

from symmatch.budget import Task
from symmatch.errors import InputError, NotApplicableError
from symmatch.labels import Label, in_list
from symmatch.models.description import Description
from symmatch.models.metric import Quantity
from symmatch.models.shared_metrics import (
    EMPTY_PROBABILITY,
    MEAN_JOBS,
    MEAN_SOJOURN_TIME,
    MEAN_TIME,
    WAITING_PROBABILITY,
)
from symmatch.models.steps import Line, Steps
from symmatch.models.two_sided import SYSTEM_EMPTY, TwoSided
from symmatch.numbers.nested import Expressions, Nested
from symmatch.numbers.symbols.expressions import symbols_in
from symmatch.numbers.symbols.names import Names
from symmatch.solve.bits import Mask, mask_of
from symmatch.solve.graphs.clusters import Structure, cluster_plan
from symmatch.solve.queue import Queue
from symmatch.solve.recursion import Plan, Solution
from symmatch.solve.servers.by_servers import Removal
from symmatch.solve.servers.parts import Quotient, ServerParts

#: A unit is a cluster or a region, with its lines of up to a hundred terms, printed.
LINES = Task("The derivation", 10_000_000, "Take a smaller graph")

# The letter for each of the recursion's two sums.
_OF_CLUSTER = {"psi": "psi", "count": "ell"}
_OF_REGION = {"psi": "Z", "count": "Lambda"}


def _line(letter: str, labels: tuple[Label, ...], value: Expr, names: Names) -> Line:
    """A line under a name of its own, such as Z(1,2)."""
    name = f"{names.variable(letter)}({','.join(map(in_list, labels))})"
    return Line(names.new_symbol(name, value), value, letter, labels)


def printable_plan(queue: Queue) -> Plan:
    """The recursion over clusters with no twins merged, provided that it is short enough."""
    structure = Structure(queue.conflicts, queue.conflicts, merge=False)
    most = LINES.most(queue.budget)
    if not structure.fits(100 * most):  # Counting is quicker than listing.
        LINES.check(most + 1, queue.budget, is_all=False)
    plan = cluster_plan(structure, queue.budget, None, lambda _: None)
    LINES.check(len(plan.steps) + len(plan.sums), queue.budget)
    return plan


class _Naming(Solution[Nested]):
    """The recursion over clusters, with a symbol in place of each value that it computes."""

    def __init__(self, description: Description, plan: Plan) -> None:
        numbers = Expressions(description.budget)
        rates = [Nested(rate) for rate in description.rates]
        super().__init__(plan, numbers, rates, description.queue.departures(plan, numbers))
        self.description = description
        self.left_out: Mask = 0
        self.names = description.names()
        self.lines: dict[tuple[str, Mask], Line] = {}

    def record(self, name: str, position: int, value: Nested) -> Nested:
        steps = self.plan.steps
        expression = value.expression
        is_cluster = position < len(steps)
        if expression in (0, 1) or (expression.is_Symbol and not is_cluster):
            return value
        if is_cluster:
            letter = _OF_CLUSTER[name]
            classes = steps[position].present
        else:
            letter = _OF_REGION[name]
            classes = self.plan.regions[position - len(steps)] & ~self.left_out
        if (letter, classes) not in self.lines:
            labels = self.description.labels(classes)
            self.lines[letter, classes] = _line(letter, labels, expression, self.names)
        return Nested(self.lines[letter, classes].symbol)

    def waiting(self, j: int) -> Nested:
        """Z of the classes that are not partners of j."""
        self.left_out = self.description.queue.conflicts[j]
        return self.idle(j)

    def leading_to(self, result: Expr) -> Steps:
        """Only the lines that the result needs."""
        needed = set(symbols_in([result]))
        backwards = []
        for line in reversed(self.lines.values()):
            if line.symbol in needed:
                needed.update(symbols_in([line.value]))
                backwards.append(line)
        return Steps(tuple(reversed(backwards)), result)


def by_clusters(description: Description, plan: Plan, quantity: Quantity) -> Steps:
    """The lines that lead to a metric of a matching model with no capacity or abandonment."""
    metric = quantity.metric
    if metric is WAITING_PROBABILITY and quantity.is_overall:
        raise InputError("Name a class: the average waiting probability is always 1/2.")
    solution = _Naming(description, plan)
    total = solution.total.expression
    if metric is EMPTY_PROBABILITY:
        return solution.leading_to(1 / total)
    if metric is WAITING_PROBABILITY:
        return solution.leading_to(solution.waiting(*quantity.positions).expression / total)

    if quantity.is_overall:
        number = solution.count_of(None).expression / total
        rate = sum(description.rates)
    else:
        (i,) = quantity.positions
        number = solution.count_of(i).expression / total
        rate = description.rates[i]
    if metric is not MEAN_TIME:
        return solution.leading_to(number)
    if rate == 0:
        raise NotApplicableError(
            f"A derivation divides by the rate of class {quantity.labels[0]}, which is 0."
        )
    return solution.leading_to(number / rate)


class _Removing(Removal[Nested]):
    """The recursion over servers in the same way, with no server and no part merged."""

    def __init__(self, pool: TwoSided) -> None:
        all_distinct = Quotient(pool.masks, range(len(pool.rates)), range(len(pool.service)))
        parts = ServerParts(all_distinct, pool.budget)
        parts.grow(100 * LINES.most(pool.budget))
        LINES.check(len(parts.found), pool.budget, is_all=False)
        arrivals = [Nested(rate) for rate in pool.rates]
        service = [Nested(rate) for rate in pool.service]
        super().__init__(parts, Expressions(pool.budget), arrivals, service)
        self.sets = [mask_of(part.where) for part in parts.places]
        self.pool = pool
        self.names = pool.names()
        self.lines: list[Line] = []

    def record(self, name: str, position: int, value: Nested) -> Nested:
        if value.expression == 0:
            return value
        labels = self.pool.server_labels(self.sets[position])
        self.lines.append(_line(name, labels, value.expression, self.names))
        return Nested(self.lines[-1].symbol)

    def slope(self, i: int, step: Expr) -> Nested:
        """How Z grows as the rate of class i grows by ``step``."""
        changes = []
        for servers in self.sets:
            holds_class = not self.pool.masks[i] & ~servers
            changes.append(Nested(step if holds_class else S.Zero))
        return self.derivative(changes)


def by_servers(pool: TwoSided, quantity: Quantity) -> Steps:
    """The lines that lead to a metric of a pool."""
    metric = quantity.metric
    recursion = _Removing(pool)
    empty = 1 / recursion.total.expression
    if metric is SYSTEM_EMPTY:
        result = empty
    elif not quantity.is_overall:
        (i,) = quantity.positions
        step = pool.rates[i] if metric is MEAN_JOBS else S.One
        result = empty * recursion.slope(i, step).expression
    elif metric is MEAN_SOJOURN_TIME:
        result = empty * (recursion.count().expression / sum(pool.rates))
    else:
        result = empty * recursion.count().expression
    return Steps(tuple(recursion.lines), result)
