"""The user's own symbols and headings."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy

import symmatch as sm
from tests.helpers import paw

N = sm.skills.n_model()
OWN = {"mean_matching_time": "W", "slack": r"\delta", "alpha": r"\lambda"}


def test_a_report_in_another_notation():
    source = sm.report(paw(), notation=OWN)
    assert r"= \frac{\delta_{14} \delta_{24} (\lambda_{3} + \delta_{3})}" in source
    assert (
        "W_{3}" in source
        and r"at rate $\lambda_{i}$" in source
        and "the mean matching time $W$" in source
    )
    assert not any(old in source for old in (r"\Delta", r"\alpha", "[T"))


@pytest.mark.parametrize(
    ("chosen", "of_class", "of_server"),
    [
        ("W", "W_{1}", "W'_{2}"),
        ("$W_q$", "W_{q,1}", "W'_{q,2}"),
        (r"\mathbb{E}[W]", r"\mathbb{E}[W_{1}]", r"\mathbb{E}[W'_{2}]"),
        ("E[W|W>0]", "E[W_{1}|W_{1}>0]", "E[W'_{2}|W'_{2}>0]"),
        (r"\mathbb{E}\left(W\right)", r"\left(W_{1}\right)", r"\left(W'_{2}\right)"),
        (r"\bar W^{\mathrm{q}}", r"\bar W^{\mathrm{q}}_{1}", r"{{}\bar W^{\mathrm{q}}}'_{2}"),
    ],
)
def test_where_the_subscript_goes(pdflatex, chosen, of_class, of_server):
    source = sm.latex(sm.metrics(sm.BipartiteModel(N)), notation={"mean_matching_time": chosen})
    assert f"{of_class} &=" in source and f"{of_server} &=" in source and pdflatex(source) == []


def test_the_time_itself_follows_its_mean():
    law = sm.matching_time_distribution(paw("degree"), 4)
    assert "P(W_{4} > t)" in sm.latex(law, notation={"mean_matching_time": r"\mathbb{E}[W]"})


def test_a_parameter_of_the_users_is_no_slack():
    source = sm.latex(sm.metrics(paw(["a", "b", "c", "Delta"])), notation={"slack": "s"})
    assert r"\Delta" in source and "s_{3}" in source and r"\Delta_" not in source


def test_two_parameters_may_change_places():
    a, b = sympy.symbols("a b")
    assert sm.latex(a / b, bare=True, notation={a: "b", "b": "a"}) == r"\frac{b}{a}"


def test_our_spare_letters_give_way():
    source = sm.latex(sm.metrics(paw(patience="deadline(D)")), notation={"mean_unmatched": "A"})
    assert "B_{1}" in source and "A_{1} &=" not in source


def test_figures():
    data = sm.sweep(sm.section_six("cycle"), 5)
    own = {"mean_matching_time": "W", "rho": r"\varrho"}
    source = sm.tikz(data, notation=own)
    assert r"xlabel={$\varrho$}" in source and "time }W$" in source
    (axes,) = sm.plot(data, notation=own, headings={"mean_matching_time": "Wait"}).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == (r"$\varrho$", "Wait")
    assert r"\alpha" not in sm.tikz(paw(), notation=OWN)
    region = sm.stability_slice(paw(["a", "b", 3, 1]))
    assert r"xlabel={$\xi$}" in sm.tikz(region, notation={"a": r"\xi"})


def test_headings():
    headings = {"Class": "Blood & type", "mean_matching_time": "Wait $W_q$", "Rate": r"$\lambda$"}
    source = sm.latex(sm.metrics(paw("degree")), headings=headings)
    assert r"Blood \& type & $\lambda$ & Waits & Unmatched & $\text{Wait }W_q$" in source


@pytest.mark.parametrize(
    ("notation", "first", "second"),
    [
        ({"mean_matching_time": "L"}, "mean_matching_time", "mean_unmatched"),
        ({"mean_matching_time": "W", "mean_unmatched": "{W}"}, "mean_matching_time", "unmatched"),
        ({"mean_matching_time": r"\alpha"}, "mean_matching_time", "alpha_1"),
        ({"mean_matching_time": r"\Delta"}, "mean_matching_time", "slack"),
        ({"slack": r"\omega"}, "slack", "waiting_probability"),
        ({"slack": "x", "alpha": "x"}, "slack", "alpha_1"),
        ({"alpha_1": r"\alpha_2"}, "alpha_1", "alpha_2"),
        ({"alpha_1": "L_2"}, "alpha_1", "mean_unmatched"),
    ],
)
def test_a_clash_names_both(notation, first, second):
    for write in (sm.report, lambda model, **options: sm.latex(sm.metrics(model), **options)):
        with pytest.raises(sm.InputError, match="would print both") as refusal:
            write(paw(), notation=notation)
        assert first in str(refusal.value) and second in str(refusal.value)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"notation": {"mean_wait": "W"}}, "Did you mean"),
        ({"notation": {"slack": "{d"}}, "braces"),
        ({"notation": {"slack": "\tau"}}, "put an r"),
        ({"notation": {"slack": r"\input{x}"}}, "Only the LaTeX of a symbol"),
        ({"notation": {"slack": 3}}, "text of LaTeX"),
        ({"notation": {"slack": r"\end{align}"}}, "Only the LaTeX of a symbol"),
        ({"notation": "W"}, "mapping"),
        ({"headings": {"Clas": "Type"}}, "Did you mean 'Class'"),
        ({"headings": {"Class": "$x"}}, "dollar"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(sm.InputError, match=words):
        sm.latex(sm.metrics(paw()), **options)


def test_one_notation_serves_every_result_of_a_paper():
    own = {**OWN, "rho": r"\varrho", "service_level": "F"}
    assert "W_{1}" in sm.latex(sm.metrics(sm.ServerPool(N)), notation=own | {"alpha": "a"})


def test_a_notation_ends_with_its_call_and_stays_in_its_thread():
    table = sm.metrics(paw())
    notations = [OWN, None] * 10
    with ThreadPoolExecutor(4) as pool:
        sources = list(pool.map(lambda own: sm.latex(table, notation=own), notations))
    assert sources == [sm.latex(table, notation=own) for own in notations]
    assert r"\Delta" in sources[1] and r"\Delta" not in sources[0]


def test_the_command(run):
    own = r"mean_matching_time=W_{q,0},slack=\delta"
    _, text, _ = run("analyze", "paw", "--notation", own, "--metric", "T_1", "--format", "ascii")
    assert "W_q,0,1 = delta_3*delta_24" in text
    assert r"\delta_{3}" in run("report", "paw", "--notation", own)[1]
    assert "Delta" not in run("analyze", "paw", "--notation", own)[1]
    assert "Type" in run("analyze", "paw", "--rates", "degree", "--headings", "Class=Type")[1]


@pytest.mark.parametrize(
    ("chosen", "squared"),
    [
        (r"\lambda/\mu", r"(\lambda/\mu)^{2}"),
        (r"1-\varepsilon", r"(1-\varepsilon)^{2}"),
        (r"\lambda\tau", r"(\lambda\tau)^{2}"),
        (r"2r", r"(2r)^{2}"),
        (r"\frac{a}{b}", r"\left(\frac{a}{b}\right)^{2}"),
        (r"\load", r"\load^{2}"),
        (r"\mathbb{E}[X - Y]", r"\mathbb{E}[X - Y]^{2}"),
        (r"\mathrm{load}_{\mathrm{in}}", r"\mathrm{load}_{\mathrm{in}}^{2}"),
    ],
)
def test_a_formula_in_the_place_of_a_symbol_gets_parentheses(chosen, squared):
    assert sm.latex("rho**2", bare=True, notation={"rho": chosen}) == squared


def test_a_rate_that_is_renamed_alone_is_explained():
    source = sm.report(paw(), sections="model", notation={"alpha_1": "a"})
    assert r"$\alpha_{1} = a$" in source


@pytest.mark.parametrize("notation", [{"psi": "Z"}, {"mean_unmatched": "Z"}])
def test_the_letters_of_a_derivation_can_clash_too(notation):
    with pytest.raises(sm.InputError, match="would print both"):
        sm.latex(sm.derivation(paw("degree")), notation=notation)


def test_two_columns_cannot_share_a_heading():
    with pytest.raises(sm.InputError, match="Two columns"):
        sm.latex(sm.metrics(paw("degree")), headings={"mean_matching_time": "Unmatched"})


def test_a_figure_does_not_garble_what_matplotlib_lacks():
    data = sm.sweep(sm.section_six("cycle"), 3)
    assert (
        sm.plot(data, notation={"rho": r"\bm{\rho}"}).axes[0].get_xlabel() == r"$\boldsymbol{\rho}$"
    )
    with pytest.raises(sm.InputError, match="matplotlib cannot set"):
        sm.plot(data, notation={"rho": r"\load"})
