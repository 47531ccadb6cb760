"""Graphs and rates that several test files use."""

import functools
import os
import random
from fractions import Fraction

import networkx as nx
import pytest
import sympy
from hypothesis import strategies as st

import symmatch as sm

_ALL_GRAPHS = nx.graph_atlas_g()

#: Every connected non-bipartite graph of up to six classes.
ATLAS = [g for g in _ALL_GRAPHS[1:209] if nx.is_connected(g) and not nx.is_bipartite(g)]

#: Models with a symbol for each rate. They keep their costly closed forms from test to test.
SYMBOLIC = {
    name: sm.MatchingModel(getattr(sm.graphs, name)())
    for name in ("paw", "cycle", "chord", "racket")
}

rho, t, z, k = sympy.symbols("rho t z k")


def by_effort(*, quick, full):
    """``quick`` in `make test`, and ``full`` in `make test-all`, which sets SYMMATCH_ALL=1.

    Whatever a test leaves out to save time goes through here.
    """
    return full if os.environ.get("SYMMATCH_ALL") else quick


def sample(cases, step, start=0):
    """Every ``step``-th case from ``start`` on, or all of them in `make test-all`."""
    return by_effort(quick=cases[start::step], full=cases)


def only_in_full(*cases):
    """These cases in `make test-all`, and none in `make test`."""
    return by_effort(quick=(), full=cases)


#: For a test that takes seconds and has no smaller form.
in_full_only = pytest.mark.skipif(by_effort(quick=True, full=False), reason="make test-all runs it")


def connected_graphs(start, stop):
    """Copies of the connected graphs in this range of networkx's atlas."""
    return [graph.copy() for graph in _ALL_GRAPHS[start:stop] if nx.is_connected(graph)]


def stable_rates(graph, seed=0, largest=30):
    """Random rates that a positive flow carries."""
    rng = random.Random(f"{seed} {list(graph.edges)}")
    rates = dict.fromkeys(sorted(graph), Fraction(0))
    for edge in graph.edges:
        flow = Fraction(rng.randint(1, largest), rng.randint(1, 3))
        for end in edge:
            rates[end] += flow
    return rates


def stable_models():
    return st.builds(
        lambda graph, seed: sm.MatchingModel(graph, stable_rates(graph, seed)),
        st.sampled_from(ATLAS),
        st.integers(0, 1000),
    )


def models_on_a_line():
    """Models whose rates are affine in x, and stable at x = 0."""

    def build(graph, seed):
        rng = random.Random(seed)
        rates = stable_rates(graph, seed, largest=6)
        slopes = [1, *(rng.randint(-1, 1) for _ in range(len(rates) - 1))]
        moved = {i: f"{rate} + {slope}*x" for (i, rate), slope in zip(rates.items(), slopes)}
        return sm.MatchingModel(graph, moved)

    small = [graph for graph in ATLAS if len(graph) <= 5]
    return st.builds(build, st.sampled_from(small), st.integers(0, 1000))


def paw(rates=None, **options):
    return sm.MatchingModel(sm.graphs.paw(), rates, **options)


def triangle(rates, **options):
    return sm.MatchingModel(sm.graphs.cycle(3), rates, **options)


def near(value):
    return pytest.approx(value, abs=1e-8)


def substitute(formula, values):
    """As ``xreplace``, but it visits once each part that a nested formula shares."""

    @functools.cache
    def replaced(part):
        if part in values:
            return values[part]
        if part.is_Atom:
            return part
        arguments = tuple(map(replaced, part.args))
        return part if arguments == part.args else part.func(*arguments)

    return replaced(formula)


def at(formula, model, rates):
    """A formula of a model with one symbol for each class, at given rates."""
    return substitute(formula, {model.rates[i]: sympy.Rational(rate) for i, rate in rates.items()})


def same(left, right):
    return sympy.cancel(sympy.together(sympy.sympify(left) - sympy.sympify(right))) == 0


def numbers(text):
    return [sympy.Rational(word) for word in text.split()]
