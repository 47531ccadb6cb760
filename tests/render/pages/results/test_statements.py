"""Proofs, shapes, slopes and guesses, as a paper states them."""

import pickle

import networkx as nx
import pytest
import sympy

import symmatch as sm
from tests.helpers import paw, triangle

x = sympy.Symbol("x")
N = sm.skills.n_model()


def source_of(result):
    return " ".join(sm.latex(result).split())


def cycle(n):
    return sm.MatchingModel(sm.graphs.cycle(2 * n + 1), "uniform")


def long_claim():
    model = paw([2, 2, 3, x])
    return sm.prove(model, (x**3 - 2) ** 2 * model.mean_unmatched() > 0)


PAGES = {
    "bound": (
        lambda: sm.prove(sm.section_six("cycle"), "L >= 315/32"),
        r"$L \geq 315/32$, with equality only at $\rho = 1/2$.",
    ),
    "strict": (
        lambda: sm.prove(sm.section_six("cycle"), "L > 315/32"),
        r"stable at $\rho = 1/2$, and there both sides are $315/32$.",
    ),
    "at a root": (long_claim, r"$y_{1} \approx 1.26$ is a root of \begin{equation*} 2 - x^{3}."),
    "near": (lambda: sm.prove(triangle([1, 1, "sqrt(2)"]), "empty > 0.2072"), "0.2071"),
    "one point": (
        lambda: sm.prove(paw([2, 2, "2 + x", "-(x - 1)**2"]), "L > x"),
        "At $1$, it is positive.",
    ),
    "identity": (lambda: sm.prove(paw(), "omega = 1/2"), r"At all stable rates, $\omega = 1/2$."),
    "flows": (lambda: sm.prove(triangle(None), "empty <= 1/4"), "each of the 6 cases"),
    "cone": (lambda: sm.prove(triangle(["a", "b", 1]), "L > 1"), "for positive weights"),
    "undecided": (
        lambda: sm.prove(triangle([1, 1, x], patience="deadline(1)"), "empty > 0"),
        "neither proved nor refuted",
    ),
    "racket": (
        lambda: sm.shape(sm.section_six("racket"), "mean_unmatched"),
        r"least at $\rho = x_{1}$, where it is about $11.79$. The number $x_{1} \approx 0.672$ is",
    ),
    "bends": (
        lambda: sm.shape(paw([2, 2, 3, x]), "waiting_probability", 3),
        "strictly concave on $(0, 2/3)$, and strictly convex on $(2/3, 3)$.",
    ),
    "primes": (
        lambda: sm.shape(sm.BipartiteModel(N, [x, 1], [2, 1]), "server_mean_unmatched", 2),
        r"\mathrm{d}L'_{2}/\mathrm{d}x =",
    ),
    "squared primes": (
        lambda: sm.sensitivity(triangle(["A_1", "L", "Delta_1"]), "mean_unmatched"),
        r"(\Delta'_{1})^{2}",
    ),
    "weights": (
        lambda: sm.sensitivity(sm.BipartiteModel(N), "empty_probability"),
        r"Write $\lambda_{i}$ for the weight of customer $i$.",
    ),
    "loop": (
        lambda: sm.prove(sm.MatchingModel(nx.Graph([(1, 1), (1, 2)])), "L >= 1/4"),
        "counts twice",
    ),
    "constant": (
        lambda: sm.shape(paw([2, 2, 3, x]), "waiting_probability"),
        r"$\omega$ is always $1/2$.",
    ),
    "our letter": (
        lambda: sm.shape(paw([2, 2, 3, "L"]), "mean_unmatched"),
        "in place of the usual $L$",
    ),
    "ranked": (
        lambda: sm.sensitivity(paw([2, 2, 3, 1]), "mean_unmatched"),
        r"$4$ & $1$ & $9/8$ & $1/2$ \\ $3$ & $3$ & $-3/8$ & $-1/2$ \\ $1, 2$ & $2$ & $0$ & $0$",
    ),
    "floats": (
        lambda: sm.sensitivity(paw([0.17, 0.16, 0.3, 0.1]).numeric(), "mean_unmatched"),
        "The values are numeric",
    ),
    "servers": (
        lambda: sm.sensitivity(sm.ServerPool(N, 1, [2, 3]), "mean_number"),
        "Server & Rate",
    ),
    "slacks": (
        lambda: sm.sensitivity(paw(), "empty_probability"),
        r"\alpha_{4} &= \pi(\varnothing) \left(\frac{1}{\Delta_{3}} - \frac{1}{\Delta_{14}}",
    ),
    "long slopes": (
        lambda: sm.sensitivity(paw(), "mean_unmatched"),
        r"\Delta_{3} &= \alpha_{1} + \alpha_{2} + \alpha_{4} - \alpha_{3}",
    ),
    "pool in one": (
        lambda: sm.sensitivity(sm.ServerPool({1: [1]}, "rho", 1), "empty_probability"),
        r"\partial \pi(\varnothing)/\partial \mu_{1} = \rho",
    ),
    "guess": (
        lambda: sm.guess_formula(cycle, "mean_unmatched"),
        "at $n = 1, 2, 3, 4$. It also gives those at $n = 5, 6, 7, 8$ exactly. It is not proved.",
    ),
}


@pytest.mark.parametrize("name", PAGES)
def test_what_each_page_says(name):
    make, words = PAGES[name]
    result = make()
    assert words in source_of(result)
    shown = result._repr_latex_()
    assert shown.startswith(r"$\begin{array}") and "hfill" not in shown
    if name != "near":  # SymPy settles a relation between numbers as it unpickles it.
        assert pickle.loads(pickle.dumps(result))._repr_latex_() == shown


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (
            "prove cycle:9 --rates 1=2*rho,*=1 L>=315/32",
            "L ≥ 315/32, with equality only at ρ = 1/2.",
        ),
        ("shape paw --rates 2,2,3,x", "The number y₁ ≈ 0.6028 is a root of 179 − 254 x"),
        ("sensitivity paw --metric empty", "∂π(∅)/∂α₄ = π(∅) (1/Δ₃ − 1/Δ₁₄ − 1/Δ₂₄)"),
    ],
)
def test_a_terminal_says_the_same(run, command, words):
    assert words in " ".join(run(*command.split())[1].split())


@pytest.mark.parametrize("width", [345, 252])
def test_they_fit_an_article_and_a_column(pdflatex, width):
    body = "\n\n".join(sm.latex(make(), width=width) for make, _ in PAGES.values())
    assert pdflatex(rf"\hsize={width}pt \linewidth={width}pt {body}") == []


def test_only_what_is_proved_is_a_proposition():
    for name, (make, _) in PAGES.items():
        source = sm.latex(make())
        is_proved = name not in ("strict", "at a root", "near", "undecided", "floats", "guess")
        assert ("Proposition." in source) == ("Proof." in source) == is_proved
        assert ("Conjecture." in source) == (name == "guess")


def test_a_report_in_one_parameter_gives_the_shape():
    source = sm.report(sm.section_six("racket"), sections="plots")
    sentence = r"$L$ is convex on $(0, 1)$, and least at $\rho \approx 0.672$, where it is $11.79$."
    assert sentence in source


def test_a_relation_that_sympy_has_settled_is_not_said_to_cancel():
    model = paw([2, 2, 3, 1])
    assert "found the relation true" in source_of(sm.prove(model, model.mean_unmatched() > 1))
