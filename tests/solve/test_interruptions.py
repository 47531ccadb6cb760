"""Whatever grows lazily gives the same answer after an interruption, wherever that came."""

import sys
from itertools import count

import networkx as nx
import pytest
import sympy

import symmatch as sm
from symmatch.budget import Meter
from symmatch.numbers.functions import Functions
from symmatch.numbers.rationals import Rationals
from symmatch.solve.bits import mask_of
from symmatch.solve.graphs.clusters import Structure
from symmatch.solve.graphs.isomorphism import Colored
from symmatch.solve.graphs.parts import Parts
from symmatch.solve.queue import Queue
from symmatch.solve.recursion import TERMS
from symmatch.solve.servers.by_servers import ByServers
from symmatch.solve.servers.parts import Quotient, ServerParts


def is_interrupted(work, stop):
    """Run the work, with Ctrl-C before line number ``stop`` of ours, if it gets that far."""
    lines = count()

    def trace(frame, event, _):
        if not frame.f_globals.get("__name__", "").startswith("symmatch."):
            return None
        if event == "line" and next(lines) == stop:
            raise KeyboardInterrupt
        return trace

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(earlier)
    return False


def interrupted_ones(build, work, step=1):
    """Objects on which the work was interrupted, at every ``step``-th line in turn."""
    for stop in count(0, step):
        subject = build()
        if not is_interrupted(lambda subject=subject: work(subject), stop):
            assert stop > 10 * step
            return
        yield subject


def neighbors_of(graph):
    return [mask_of(graph[i]) for i in graph]


def ring_of(size):
    return [mask_of([k, (k + 1) % size]) for k in range(size)]


def test_the_count_of_clusters():
    masks = neighbors_of(nx.cycle_graph(9))
    steps = Structure(masks, masks).clusters(Meter(TERMS, 1))
    terms = sum(step.present.bit_count() for step in steps if step.parent >= 0)
    for structure in interrupted_ones(lambda: Structure(masks, masks), lambda s: s.fits(terms)):
        assert (structure.fits(terms - 1), structure.fits(terms)) == (False, True)


def test_the_parts_of_a_graph():
    graph = Colored(neighbors_of(nx.wheel_graph(8)), [0] * 8)

    def summary(parts):
        found = parts.places
        rests = [[parts[piece].classes for piece in rest] for p in found for _, rest in p.rests]
        return [part.classes for part in found], rests, parts.meter.spent

    expected = summary(Parts(graph, 1))
    for parts in interrupted_ones(lambda: Parts(graph, 1), lambda parts: parts.places, 5):
        assert summary(parts) == expected


def test_the_weight_of_a_pool():
    queue = Queue(ring_of(4), [0] * 4, sympy.S([1, 1, 1, 1]), sympy.S([2, 3, 2, 3]), 1)

    def total(method):
        return method.weights(Rationals()).total

    expected = ByServers(queue)
    expected_total = total(expected)
    for method in interrupted_ones(lambda: ByServers(queue), total, 11):
        assert total(method) == expected_total
        assert method.parts.meter.spent == expected.parts.meter.spent


def test_a_refused_search_stays_refused():
    parts = ServerParts(Quotient(ring_of(12), range(12), range(12)), budget=0.0005)
    for _ in range(2):
        with pytest.raises(sm.BudgetError, match="Removing the servers"):
            parts.grow(float("inf"))


def test_the_factors_of_a_field():
    x = sympy.Symbol("x")
    for field in interrupted_ones(lambda: Functions([x]), lambda f: f.convert(1 / (x + 1))):
        assert field.simplified(1 / (x + 2)) == 1 / (x + 2)
        assert field.simplified(1 / (x + 1)) == 1 / (x + 1)
