"""The shape of a metric, and its gradient. Each function returns the work that is to be timed."""

import sympy

import symmatch as sm
from benchmarks.cases import import_floats, in_rho, measured


def _cycle(n):
    graph = sm.graphs.cycle(n)
    return sm.MatchingModel(graph, in_rho(graph))


def shape(n):
    """From a model whose formula is known already."""
    model = _cycle(n)
    model.mean_unmatched()
    return lambda: sm.shape(model, "mean_unmatched")


def shape_by_sympy(n):
    """From the formula: the real roots of the numerators of its first two derivatives."""
    model = _cycle(n)
    formula, (rho,) = model.mean_unmatched(), model.parameters

    def work():
        slope = sympy.cancel(formula.diff(rho))
        bend = sympy.cancel(slope.diff(rho))
        return [sympy.real_roots(sympy.numer(derivative)) for derivative in (slope, bend)]

    return work


def _club():
    graph, rates = measured("karate")
    import_floats()
    return lambda: sm.MatchingModel(graph, rates).numeric()


def gradient():
    model = _club()
    return lambda: sm.sensitivity(model(), "mean_unmatched")


def mean():
    model = _club()
    return lambda: model().mean_unmatched()
