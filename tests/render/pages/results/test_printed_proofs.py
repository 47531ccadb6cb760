"""The reasons that a printed proof gives, for claims whose truth is known."""

import pytest
import sympy

import symmatch as sm
from tests.helpers import paw

#: M/M/1 with two classes, so it is empty with the probability 1 - a^2 - b.
SQUARED = sm.ServerPool({1: [1], 2: [1]}, ["a**2", "b"], 1)


@pytest.mark.parametrize(
    ("relation", "reason"), [(">", "a positive number"), (">=", "a number of the right sign")]
)
def test_a_constant_difference_is_proved_at_rates_that_are_not_affine(relation, reason):
    proof = sm.prove(SQUARED, f"empty + a**2 + b {relation} 1/2")
    assert proof.status == "proved" and proof.check()
    assert f"their difference reduces to {reason}." in sm.latex(proof)


def test_any_other_true_claim_is_undecided_at_such_rates():
    proof = sm.prove(SQUARED, "empty <= 1")
    assert proof.status == "undecided" and not proof.check()
    assert "needs rates that are affine" in sm.latex(proof)


def test_a_proof_at_numbers_gives_both_sides():
    source = sm.latex(sm.prove(paw([2, 2, 3, 1]), "L > 2"))
    assert "the left side is $9/4$ and the right side $2$" in source


def test_a_proposition_leaves_out_the_points_where_its_claim_has_no_value():
    proof = sm.prove(sm.ServerPool({1: [1]}, "x", 1), "(L + 1)/(2*x - 1)**2 > 0")
    assert proof.check() and "except that it has no value at $1/2$" in sm.latex(proof)


def test_a_formula_that_is_too_long_is_given_by_its_degrees():
    model = sm.MatchingModel(sm.graphs.cycle(7), ["x", 11, 12, 13, 12, 11, 12])
    above, below = map(sympy.degree, sympy.fraction(sympy.cancel(model.mean_unmatched())))
    words = f"whose numerator has degree {above} and whose denominator has degree {below}."
    assert words in sm.latex(sm.prove(model, "L > 0"))
    assert words in sm.latex(sm.shape(model, "mean_unmatched"))
