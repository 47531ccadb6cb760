"""No answer rests on a value that the declaration of a symbol excludes."""

from dataclasses import replace

import pytest
import sympy
from sympy import Rational, Symbol

import symmatch as sm
from tests.helpers import paw, triangle

n, m = sympy.symbols("n m", integer=True)
positive = Symbol("x", positive=True)


@pytest.mark.parametrize(
    "symbol, claim",
    [
        (n, "(2*n - 1)**2 >= 1"),
        (n, "n*(n - 1)*(n - 2) = 0"),
        (Symbol("n", odd=True), "n = 1"),
        (Symbol("n", rational=True), "(n**2 - 2)**2 > 0"),
        (n, "exp(n*(n - 1)) >= 1"),
    ],
)
def test_a_claim_that_fails_only_at_excluded_values_is_not_refuted(symbol, claim):
    assert sm.prove(paw([2, 2, 3, symbol]), claim).status == "undecided"
    assert sm.prove(paw([2, 2, 3, "n"]), claim).status == "refuted"


def test_a_refutation_is_at_a_whole_number():
    model = triangle([n, 500, 500])
    proof = sm.prove(model, "(2*n - 1)*(3*n - 2)*(2*n - 777)*(2*n - 779) >= 0")
    assert proof.point == {n: 389} and proof.check()
    between = Rational(3, 5)
    assert not replace(proof, point={n: between}, rates={1: between, 2: 500, 3: 500}).check()
    several = sm.prove(triangle([n, m, 3]), "L >= 2")
    assert several.check() and all(value.is_Integer for value in several.point.values())


def test_an_irrational_root_still_refutes_a_claim_in_a_positive_symbol():
    proof = sm.prove(paw([2, 2, 3, positive]), "(x**3 - x - 1)**2 > 0")
    assert proof.status == "refuted" and proof.check()


def test_a_symbol_that_is_not_zero():
    model = triangle([1 + Symbol("x", nonzero=True), 1, 1])
    assert 0 not in sm.stability_region(model).interval
    assert sm.prove(model, "L > 3/2").status == "proved"
    assert sm.shape(model, "mean_unmatched").minima == ()


def test_a_whole_number_has_no_shape_and_no_limit_at_a_point():
    model = paw([2, 2, 3, n])
    for ask in (lambda: sm.shape(model, "mean_unmatched"), lambda: sm.boundary_limit(model, at=3)):
        with pytest.raises(sm.NotApplicableError, match="ranges over an interval"):
            ask()


def test_a_limit_comes_from_a_side_that_is_allowed():
    with pytest.raises(sm.InputError, match="declaration of x excludes"):
        sm.boundary_limit(triangle([positive + 1, 1, 1]), at=-1)


def test_sweeps_and_slices():
    assert sm.sweep(paw([2, 2, 3, n])).values == (0, 1, 2, 3)
    assert sm.sweep(paw([2, 2, 3, n]), [0.5, 1]).columns["mean_unmatched",] == (None, 2.25)
    assert sm.sweep(triangle([positive + 1, 1, 1]), [-0.5]).columns["mean_unmatched",] == (None,)
    (outline,) = sm.stability_slice(triangle([positive + 1, "y", 1]), (-1, 1), (0, 3)).outlines
    assert min(x for x, _ in outline) > -0.01


def test_a_report_takes_a_whole_number_as_its_example():
    assert "We take $n = 1$" in sm.report(paw([2, 2, 3, n]), sections=["metrics", "plots"])


@pytest.mark.parametrize(
    "symbol, excluded, declaration",
    [(n, "1/2", "integer=True"), (positive, -1, "positive=True"), (positive, -(m**2), "positive")],
)
def test_subs_refuses_a_value_that_the_symbol_excludes(symbol, excluded, declaration):
    model = triangle([2, 2, symbol**2])
    with pytest.raises(sm.InputError, match=f"declared with {declaration}"):
        model.subs({symbol: excluded})
    assert model.subs({symbol: 1}) == model.subs({symbol: "y"}).subs({"y": 1})
