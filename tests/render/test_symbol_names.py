"""The names of the user's symbols in LaTeX."""

import re

import networkx as nx
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symmatch as sm
from tests.helpers import paw

AS_IN_SYMPY = "varepsilon varphi_2 lambdabar_1 xhat muDot xbardot lamda ell hbar Acal x_alpha rho^2"
NAMES = {
    r"\bar\lambda_1": r"\bar{\lambda}_{1}",
    r"\hat{\mu}_{12}": r"\hat{\mu}_{12}",
    r"\lambda_{\max}": r"\lambda_{\max}",
    r"\rho_\mathrm{in}^*": r"\rho^{*}_{\mathrm{in}}",
    r"x_{i,j+1}": r"x_{i,j+1}",
    r"\mathcal{A}'": r"\mathcal{A}'",
    r"\hat{w}": r"\hat{w}",
    r"\bar h_1": r"\bar{h}_{1}",
    r"\dot{d}": r"\dot{d}",
    "muprime_1": r"\mu'_{1}",
    "lambda_1^*": r"\lambda^{*}_{1}",
    "x__in": r"x^{\text{in}}",
    "Alpha": r"\mathrm{A}",
    "local": r"\text{local}",
    "that": r"\text{that}",
    "alpha_beta": r"\alpha_{\text{beta}}",
}


@pytest.mark.parametrize("name", AS_IN_SYMPY.split())
def test_what_sympy_prints_well(name):
    assert sm.latex(sympy.Symbol(name), bare=True) == sympy.latex(sympy.Symbol(name))


@pytest.mark.parametrize("name", NAMES)
def test_names_in_latex_and_plain_words(name):
    assert sm.latex(sympy.Symbol(name), bare=True) == NAMES[name]


def test_their_powers_compile(pdflatex):
    names = [*NAMES, *AS_IN_SYMPY.split()]
    assert pdflatex("\n".join(sm.latex(1 / sympy.Symbol(name) ** 2) for name in names)) == []


PIECES = [r"\input", r"\write", r"\openout", r"\csname", r"\bar", r"\lambda", r"\text", r"\mathrm"]
PIECES += ["{", "}", "_", "^", "^^5c", "x", "18", "'", "$", "%", "\\", " ", "alpha"]
PIECES += [r"x_{\ma", r"\text{a}", r"\text{a}}"]
OURS = {"bar", "lambda", "alpha", "text", "mathrm", "ensuremath", "backslash", "char"}


@settings(max_examples=1000)
@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=7).map("".join))
def test_a_name_brings_no_command_of_its_own(name):
    source = sm.latex(sympy.Symbol(name), bare=True)
    assert set(re.findall(r"\\([A-Za-z]+)", source)) <= OURS
    unescaped = re.sub(r"\\.", "", source)
    assert unescaped.count("{") == unescaped.count("}") and not re.search(r"[$%]|\^\^", unescaped)


@pytest.mark.parametrize(
    ("label", "text"),
    [
        ("beta", "beta"),
        ("xbar", "xbar"),
        (r"\beta", r"\ensuremath{\backslash}beta"),
        ("a^b", r"a\^{}b"),
        ("{1}", r"\{1\}"),
    ],
)
def test_a_label_stays_text(label, text):
    model = sm.MatchingModel(nx.relabel_nodes(sm.graphs.cycle(3), {1: label}))
    assert rf"\alpha_{{\text{{{text}}}}}" in sm.latex(sm.stability_region(model))


def test_two_spellings_of_one_name_are_refused():
    with pytest.raises(sm.InputError, match="typeset alike"):
        sm.latex(sympy.Symbol("lambdabar_1") + sympy.Symbol(r"\bar\lambda_1"))


@pytest.mark.parametrize(
    ("name", "letter"),
    [("lambda_%d", r"\lambda"), ("nu%d", r"\nu"), (r"\bar\lambda_%d", r"\bar{\lambda}")],
)
def test_the_prose_uses_the_letter_of_the_users_rates(name, letter):
    source = sm.report(paw([sympy.Symbol(name % i) for i in (1, 2, 3, 4)]))
    assert f"at rate ${letter}_{{i}}$" in source and r"\alpha" not in source
