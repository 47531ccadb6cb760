"""New names keep clear of whatever prints like them."""

import string

import pytest
from sympy import IndexedBase, Symbol, symbols

import symmatch as sm
from symmatch.numbers.symbols.names import Names, spelling_of

ALIKE = [Symbol("alpha_1"), Symbol("alpha1"), Symbol("α_1"), Symbol("α1"), IndexedBase("alpha")[1]]


@pytest.mark.parametrize("given", ALIKE, ids=str)
def test_names_that_print_alike_are_one_name(given):
    assert sm.latex(given, bare=True) == r"\alpha_{1}"
    assert spelling_of(given) == spelling_of(ALIKE[0])
    assert Names([given]).new_symbol("alpha_1").name == "alpha'_1"


def test_lookalikes_of_the_users_own():
    assert set(Names(ALIKE[:2]).lookalikes()) == set(ALIKE[:2])
    assert Names(symbols("alpha_1 alpha_01 a1 alpha")).lookalikes() is None


def test_a_letter_serves_one_family_for_good():
    names = Names(symbols("L_3 w"), labels=["Q", "T1", 2])
    assert names.letter("L", "Q", "M") == names.letter("L", "Q", "M") == "M"
    assert names.letter("M", "T") == "T"
    assert Names(labels=["T1", 1]).letter("T", "W") == "W"
    assert names.variable("T").name == "T'"


def test_an_index_is_no_subscript_and_no_label():
    assert Names([Symbol("c_i")], labels=["j"]).index_letter("i", "j", "n") == "n"


def test_the_letter_of_rates_must_agree_with_the_users_symbols():
    first, second = symbols("alpha1 alpha2")
    assert Names([first, second]).letter_of({1: first, 2: second}, "alpha", "lambda") == "alpha"
    assert Names([first, second]).letter_of({0: first, 1: second}, "alpha", "lambda") == "lambda"


def test_letters_never_run_out():
    names = Names(symbols(list(string.ascii_letters)))
    assert [names.letter("L"), names.letter("T"), names.letter_of_parts("x")] == ["AA", "BB", "CC"]
