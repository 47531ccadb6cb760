"""The paper's recursions, transcribed line by line over every independent set.

They share no code with the package. The tests compare with them, and the benchmarks time them.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import networkx as nx

Classes = frozenset[Hashable]
Rates = Mapping[Hashable, Any]


def independent_sets(graph: nx.Graph) -> Iterator[tuple[Classes, Classes]]:
    """Each non-empty independent set I with E(I), smallest first."""
    labels = list(graph)
    level: list[tuple[Classes, Classes, int]] = [(frozenset(), frozenset(), 0)]
    while level:
        level = [
            (chosen | {i}, partners.union(graph[i]), k + 1)
            for chosen, partners, start in level
            for k, i in enumerate(labels[start:], start)
            if i not in partners
        ]
        yield from ((chosen, partners) for chosen, partners, _ in level)


def psi(graph: nx.Graph, lam: Rates, mu: Rates, tidy: Callable = lambda x: x) -> dict[Classes, Any]:
    """Proposition 9, which is Proposition 5 when both vectors are alpha."""
    values: dict[Classes, Any] = {frozenset(): 1}
    for chosen, partners in independent_sets(graph):
        slack = sum(mu[j] for j in partners) - sum(lam[i] for i in chosen)
        values[chosen] = tidy(sum(lam[i] * values[chosen - {i}] for i in chosen) / slack)
    return values


def empty_and_mean(graph: nx.Graph, alpha: Rates, tidy: Callable = lambda x: x) -> tuple[Any, Any]:
    """pi(empty) and L, by Propositions 5 and 8. ``tidy`` is applied at each step."""
    weight: dict[Classes, Any] = {frozenset(): 1}
    count: dict[Classes, Any] = {frozenset(): 0}
    for chosen, partners in independent_sets(graph):
        supply = sum(alpha[j] for j in partners)
        slack = supply - sum(alpha[i] for i in chosen)
        smaller = [(alpha[i], chosen - {i}) for i in chosen]
        weight[chosen] = tidy(sum(rate * weight[rest] for rate, rest in smaller) / slack)
        earlier = sum(rate * count[rest] for rate, rest in smaller)
        count[chosen] = tidy((supply * weight[chosen] + earlier) / slack)
    total = tidy(sum(weight.values()))
    return tidy(1 / total), tidy(sum(count.values()) / total)


def class_counts(
    graph: nx.Graph,
    alpha: Rates,
    weight: Mapping[Classes, Any],
    i: Hashable,
    tidy: Callable = lambda x: x,
) -> dict[Classes, Any]:
    """L_i(I) psi(I) for each set I that holds i, by Proposition 7."""
    count: dict[Classes, Any] = {}
    for chosen, partners in independent_sets(graph):
        if i in chosen:
            slack = sum(alpha[j] for j in partners) - sum(alpha[j] for j in chosen)
            earlier = sum(alpha[j] * count[chosen - {j}] for j in chosen - {i})
            own = alpha[i] * (weight[chosen] + weight[chosen - {i}])
            count[chosen] = tidy((own + earlier) / slack)
    return count


def first_partner(
    graph: nx.Graph, alpha: Rates, weight: Mapping[Classes, Any], i: Hashable, j: Hashable
) -> Any:
    """The weight of the states in which class i is the first of j's partners to appear."""
    found: dict[Classes, Any] = {}
    for chosen, partners in independent_sets(graph):
        if i in chosen:
            slack = sum(alpha[k] for k in partners) - sum(alpha[k] for k in chosen)
            first = alpha[i] * weight[chosen - {i}] if (chosen - {i}).isdisjoint(graph[j]) else 0
            found[chosen] = (
                first + sum(alpha[k] * found[chosen - {k}] for k in chosen - {i})
            ) / slack
    return sum(found.values())
