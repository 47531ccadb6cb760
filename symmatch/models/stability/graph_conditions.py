"""The stability conditions that a compatibility graph sets on rates."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property

import networkx as nx
import sympy
from sympy import Expr, Rational, Symbol

from symmatch.budget import Task
from symmatch.errors import InputError, NotApplicableError, UnstableError
from symmatch.labels import Label, braces
from symmatch.models.stability.conditions import Condition, Point
from symmatch.models.stability.flows import Rates, bipartite_sides, partners, total, violated_set
from symmatch.numbers.symbols.sign_charts import is_rational_in, solve_signs
from symmatch.numbers.symbols.signs import sign
from symmatch.patience.laws import Law
from symmatch.solve.bits import Mask, mask_of, members
from symmatch.solve.graphs.clusters import facet_sets

#: A unit is a class. Each has sets that are as wide as the graph, and a method holds many of those.
CLASSES = Task("The recursion on this graph", 1_500_000, "Take a smaller graph")
#: A unit is one rate in the sums of a condition, which may be a symbol that is then printed.
CONDITIONS = Task("Listing the conditions of stability", 12_000, "Take a smaller graph")
_NUMBER = 0.1  # What a rate that is a fraction costs, in the same unit.


class GraphConditions:
    """A graph, with the classes that a capacity bounds and those that abandon.

    No stability condition applies to such a class, just as none applies to one with a loop.
    So `relaxed`, the graph that sets the conditions, gives each of them a loop.
    """

    def __init__(
        self,
        graph: nx.Graph,
        bounded: Collection[Label],
        abandoning: Mapping[Label, Law],
        budget: float,
    ) -> None:
        self.graph = graph
        self.labels = tuple(graph)
        self.bounded, self.abandoning = bounded, abandoning
        self.exempt = {*bounded, *abandoning}
        self.budget = budget
        #: For each class, the classes whose arrivals can take its items.
        self.takers = graph.pred if graph.is_directed() else graph.adj
        self._refuse_isolated_classes()
        if graph.is_directed():
            self._refuse_infinite_chain()
        else:
            self._refuse_bipartite_component()

    @cached_property
    def position(self) -> dict[Label, int]:
        """The place of each class."""
        return {label: k for k, label in enumerate(self.labels)}

    @cached_property
    def unbounded(self) -> list[Label]:
        """The classes that can pile up: neither a capacity nor a loop bounds their number."""
        return [i for i, near in self.graph.adjacency() if i not in near and i not in self.bounded]

    def _leaves_by_itself(self, i: Label) -> bool:
        """Whether a class needs no partner at all. Under an infinite mean patience, it does."""
        return i in self.abandoning and self.abandoning[i].has_finite_mean

    def _refuse_isolated_classes(self) -> None:
        for i, law in self.abandoning.items():
            if not self.takers[i] and not law.has_finite_mean:
                raise UnstableError(
                    f"No rates are stable: class {i} has no neighbour, and its patience {law} has "
                    "an infinite mean, so its items pile up."
                )
        to_takers = self.graph.reverse(copy=False) if self.graph.is_directed() else self.graph
        isolated = [i for i, near in to_takers.adjacency() if not near and i not in self.abandoning]
        if not isolated:
            return
        cause = "no arc leads to them" if self.graph.is_directed() else "they have no neighbour"
        raise InputError(
            f"Isolated classes {braces(isolated)}: {cause}, so their items would never leave. "
            "Connect them, remove them, or give them an abandonment rate."
        )

    def _refuse_infinite_chain(self) -> None:
        if self.unbounded:
            raise NotApplicableError(
                "The product form fails with directed compatibility, so such a model is solved "
                f"from its Markov chain, which must be finite. But classes {braces(self.unbounded)}"
                " can pile up. Set a capacity, or give them loops."
            )

    def _refuse_bipartite_component(self) -> None:
        sides = bipartite_sides(dict(self.graph.adjacency()), self.exempt)
        if sides is not None:
            raise UnstableError(
                f"No rates are stable: the component with sides {braces(sides.near)} and "
                f"{braces(sides.far)} is bipartite, and each side would have to arrive faster than "
                "the other. Add an edge within a side, or set a capacity. If the two sides arrive "
                "in pairs, use BipartiteModel (--kind bipartite)."
            )

    def without_abandonment(self, classes: Collection[Label]) -> "GraphConditions":
        """The conditions where the abandonment rates of these classes are 0."""
        other = copy(self)
        vars(other).pop("relaxed", None)  # The copy must build its own.
        other.abandoning = {i: law for i, law in self.abandoning.items() if i not in classes}
        other.exempt = {*self.bounded, *other.abandoning}
        return other

    @cached_property
    def relaxed(self) -> nx.Graph:
        """The undirected graph with a loop on each exempt class."""
        if not self.exempt and not self.graph.is_directed():
            return self.graph
        graph = nx.Graph(self.graph)
        for i in self.labels:
            if i in self.exempt:
                graph.add_edge(i, i)
        return graph

    def masks(self, graph: nx.Graph) -> list[Mask]:
        """The neighbours of each class in ``graph``, by position."""
        CLASSES.check(len(graph), self.budget, is_all=False)
        return [mask_of(self.position[j] for j in row) for _, row in graph.adjacency()]

    @cached_property
    def neighbors(self) -> list[Mask]:
        """The neighbours of each class, by position."""
        return self.masks(self.graph)

    def ordered(self, classes: Iterable[Label]) -> tuple[Label, ...]:
        """Classes in their natural order."""
        return tuple(sorted(classes, key=self.position.__getitem__))

    def independent(self, positions: Iterable[int]) -> tuple[Label, ...]:
        """The classes at these positions, provided that they form an independent set."""
        chosen = self.ordered({self.labels[k] for k in positions})
        if not chosen:
            raise InputError("The set of classes is empty.")
        for i in chosen:
            clash = partners(self.graph, [i]).intersection(chosen)
            if clash:
                raise InputError(
                    f"{braces(chosen)} is not an independent set: "
                    f"{i} and {self.ordered(clash)[0]} are compatible."
                )
        return chosen

    def condition(self, classes: Collection[Label], rates: Rates) -> Condition:
        """The condition of one set."""
        others = self.ordered({j for i in classes for j in self.takers[i]})
        return Condition(self.ordered(classes), others, total(rates, classes), total(rates, others))

    def clusters_in(self, classes: Collection[Label]) -> list[list[Label]]:
        """The parts of an independent set that share no partner."""
        links = nx.Graph()
        for i in classes:
            links.add_edges_from((("class", i), ("partner", j)) for j in self.takers[i])
        clusters = []
        for component in nx.connected_components(links):
            clusters.append([label for role, label in component if role == "class"])
        return clusters

    def conditions_of(self, sets: Sequence[tuple[Mask, Mask]], rates: Rates) -> list[Condition]:
        """The conditions of sets that come by position with their partners, smallest first."""
        terms = sum(chosen.bit_count() + others.bit_count() for chosen, others in sets)
        are_fractions = all(rate.is_Rational for rate in rates.values())
        CONDITIONS.check(terms * (_NUMBER if are_fractions else 1), self.budget, is_all=False)
        listed = [list(members(chosen)) for chosen, _ in sets]
        listed.sort(key=lambda positions: (len(positions), positions))
        return [self.condition([self.labels[k] for k in chosen], rates) for chosen in listed]

    def starved(self, rates: Rates) -> list[Condition]:
        """The conditions of the single classes whose items nothing ever removes."""
        conditions = []
        for i in self.labels:
            if all(sign(rates[j]) == 0 for j in self.takers[i]) and not self._leaves_by_itself(i):
                conditions.append(self.condition([i], rates))
        return conditions

    def conditions(self, rates: Rates) -> list[Condition]:
        """The facets of Theorem 4."""
        facets = facet_sets(self.masks(self.relaxed), self.budget)
        return self.starved(rates) + self.conditions_of(facets, rates)

    def violation(self, rates: Rates) -> Condition | None:
        """A condition that these numbers violate, found in polynomial time."""
        starved = self.starved(rates)
        if starved:
            return starved[0]
        violated = violated_set(self.relaxed, rates, self.budget)
        if violated:
            return self.condition(violated, rates)
        return None


def _is_affine(polynomial: sympy.Poly) -> bool:
    return polynomial.degree() <= 1 and all(c.is_Rational for c in polynomial.coeffs())


def _height(rates: Sequence[Expr], x: Symbol) -> int | None:
    """A bound on the numerator and the denominator of any x at which a slack or a rate is 0.

    It is None unless the rates are affine with rational coefficients, over a common denominator.
    """
    distinct = list(dict.fromkeys(rates))
    if not is_rational_in(distinct, x):
        return None
    denominator = sympy.lcm([rate.as_numer_denom()[1] for rate in distinct])
    numerators = {rate: sympy.cancel(rate * denominator).as_poly(x) for rate in distinct}
    below = denominator.as_poly(x)
    if not all(map(_is_affine, [below, *numerators.values()])):
        return None
    coefficients = below.coeffs()
    for rate in rates:
        coefficients += numerators[rate].coeffs()
    return int(sum(map(abs, coefficients)) * math.lcm(*(c.q for c in coefficients)))


def _probes(values: sympy.Set, height: int) -> Iterator[Expr]:
    """Points of a set, so near its ends that no slack changes sign between them and the ends."""
    step = Rational(1, 3 * height**2)
    pieces = values.args if isinstance(values, sympy.Union) else [values]
    for piece in pieces:
        if not isinstance(piece, sympy.Interval):
            yield from piece
            continue
        low = max(piece.start, sympy.Integer(-2 * height))
        high = min(piece.end, sympy.Integer(2 * height))
        for probe in (low + step, high - step, low, high):
            if probe in piece:
                yield probe


def binding_conditions(
    rates: Sequence[Expr], x: Symbol, violated: Callable[[Point], list[Condition]], budget: float
) -> list[Condition] | None:
    """Conditions that hold exactly where the model is stable; None unless rates are affine in x.

    The stable values of x are then convex, so conditions are added until their ends are stable.
    ``violated`` gives some conditions that fail at a point, or none if the point is stable.
    """
    height = _height(rates, x)
    if height is None:
        return None
    conditions: list[Condition] = []
    while True:
        values, _ = solve_signs([c.slack for c in conditions], rates, x, budget)
        for probe in _probes(values, height):
            failing = violated({x: probe})
            if failing:
                conditions += failing
                break
        else:
            return conditions
