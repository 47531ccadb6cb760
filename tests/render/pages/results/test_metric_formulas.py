"""The display of closed forms: what it says is true, and it fits its pages."""

import math
import re
from fractions import Fraction

import pytest
import sympy
from sympy import Rational

import symmatch as sm
from tests.helpers import SYMBOLIC, paw, stable_rates
from tests.render.latex_reader import read

GRAPHS = {name: getattr(sm.graphs, name)() for name in ("paw", "cycle", "chord", "racket")}


@pytest.fixture(autouse=True)
def wide_terminal(monkeypatch):
    """Keeps each formula on one line."""
    monkeypatch.setenv("COLUMNS", "5000")


def printed(run, *arguments):
    """The equations that the command prints, by their left-hand sides."""
    status, output, _ = run("analyze", *arguments, "--format", "ascii")
    assert status == 0
    return dict(re.findall(r"^ +(\S+) = (.*)$", output, re.M)), " ".join(output.split())


def values_at(equations, rates):
    """The symbols and slacks at given rates, and for each class the slacks that subtract it."""
    values = {sympy.Symbol(f"alpha_{i}"): Rational(rate) for i, rate in rates.items()}
    slacks = {sympy.Symbol(k): sm.parse(v) for k, v in equations.items() if k.startswith("Delta")}
    return values | {name: slack.subs(values) for name, slack in slacks.items()}, slacks


@pytest.mark.parametrize("name", ["cycle", "racket"])
def test_the_product_over_the_slacks_is_the_mean_time(run, name):
    equations, text = printed(run, name)
    assert equations["E[T_i]"] == (
        "sum over Delta in D_i of (1 + c_i*Delta)/Delta * product over Gamma != Delta in D_i of "
        "Gamma/(Gamma - Delta) * product over Gamma in S_i of Gamma/(Gamma + Delta)"
    )
    assert ("0 if the class has a single neighbour" in text) == (name == "racket")
    graph, rates = GRAPHS[name], stable_rates(GRAPHS[name], 0, 10**6)
    (values, slacks), exact = values_at(equations, rates), sm.MatchingModel(graph, rates)
    for i, rate in exact.rates.items():
        d, s = ([values[k] for k in slacks if slacks[k].coeff(f"alpha_{i}") == c] for c in (-1, 1))
        terms = {
            x: (1 + (x / rate if graph.degree[i] > 1 else 0))
            * math.prod(y / (y - x) for y in d if y != x)
            * math.prod(y / (y + x) for y in s)
            for x in d
        }
        assert sum(terms.values()) == exact.waiting_probability(i)
        assert sum(term / x for x, term in terms.items()) == exact.mean_matching_time(i)


def test_the_function_at_shifted_rates_gives_the_mean_time(run):
    equations, _ = printed(run, "chord", "--metric", "mean_matching_time")
    assert "R_Delta(alpha + Delta*e_i)/Delta**2" in equations["E[T_i]"]
    rates = stable_rates(GRAPHS["chord"], 0, 10**6)
    (values, slacks), exact = values_at(equations, rates), sm.MatchingModel(GRAPHS["chord"], rates)
    empty = sm.parse(equations["pi(empty)"])
    for i in (1, 5, 7):
        total = 0
        for name in (name for name in slacks if slacks[name].coeff(f"alpha_{i}") == -1):
            shifted, _ = values_at(equations, rates | {i: rates[i] + Fraction(values[name])})
            del shifted[name]
            total += sympy.cancel((name / empty).subs(shifted)).subs(name, 0) / values[name] ** 2
        assert empty.subs(values) * total == exact.mean_matching_time(i)


def test_a_table_has_each_slack_once_and_one_class_of_each_orbit(run):
    equations, text = printed(run, "paw")
    assert text.count("alpha_2 + alpha_3 - alpha_1 - alpha_4") == 1
    assert "stable exactly when these are positive" in text and "permutation (1 2)" in text
    assert "E[T_1]" in equations and "E[T_2]" not in equations and "m_2,3" not in equations
    rates = {1: 4, 2: 5, 3: 7, 4: 2}
    swapped, exact = values_at(equations, rates | {1: 5, 2: 4})[0], paw(rates)
    assert sm.parse(equations["E[T_1]"]).subs(swapped) == exact.mean_matching_time(2)
    assert sm.parse(equations["m_1,3"]).subs(swapped) == exact.matching_rate(2, 3)


def test_a_long_mean_alone_brings_the_times_that_it_follows_from(run):
    equations, _ = printed(run, "cycle:9", "--metric", "mean_unmatched")
    assert equations["L"] == "sum of alpha_i*E[T_i]" and "E[T_i]" in equations


def test_equal_values_are_printed_once(run):
    equations, text = printed(run, "cycle:5", "--rates", "1=2*rho,*=1")
    assert "omega_2" in equations and "omega_5" not in equations and "(2 5)(3 4)" in text


def test_an_explicit_form_and_data_stay_plain(run):
    for options in (["--form", "reduced"], ["--format", "json"], ["--format", "csv"]):
        assert "Delta" not in run("analyze", "paw", *options)[1]
    assert "Delta" not in sm.latex(sm.metrics(paw()), bare=True)


def test_a_graph_whose_plain_values_are_refused_is_still_printed(run):
    assert "E[T_i]" in printed(run, "cycle:25")[0]


@pytest.mark.parametrize("width", [230, 345])
def test_what_is_typeset_is_the_formula(width):
    graph = sm.graphs.cycle(7)
    form, rates = (
        sm.closed_form(sm.MatchingModel(graph), "mean_matching_time", 1),
        stable_rates(graph),
    )
    values = {rf"\alpha_{{{i}}}": Rational(rate) for i, rate in rates.items()}
    source = re.sub(r"\\noindent (with|and)\n", "", sm.latex(form, lhs="F", width=width))
    expected = sm.MatchingModel(graph, rates).mean_matching_time(1)
    assert read(source[: source.rindex(r"\end{align*}")], values)["F"] == expected


def test_options_and_jupyter():
    form = sm.closed_form(paw(), "matching_rate", (1, 2))
    assert sm.latex(form, bare=True, lhs="m") == (
        r"m = \frac{\Delta_{3}}{2}, \quad "
        r"\Delta_{3} = \alpha_{1} + \alpha_{2} + \alpha_{4} - \alpha_{3}"
    )
    assert r"\Delta_{14} \neq \Delta_{24}" in sm.matching_time_distribution(paw(), 4)._repr_latex_()
    assert r"\mathcal{D}_{i}" in sm.metrics(SYMBOLIC["cycle"])._repr_latex_()


def test_the_mean_fits_its_share_of_a_page(pdflatex, tmp_path):
    boxes = (
        rf"\setbox0\vbox{{{sm.latex(sm.closed_form(model, 'mean_unmatched'))}}}"
        r"\typeout{HEIGHT \the\ht0}\box0\newpage"
        for model in SYMBOLIC.values()
    )
    assert pdflatex("\n".join(boxes)) == []
    log = (tmp_path / "page.log").read_text(errors="replace")
    shares = [float(height) / 550 for height in re.findall(r"HEIGHT ([0-9.]+)pt", log)]
    assert len(shares) == 4 and shares[0] <= 1 / 4 and max(shares) <= 1


def test_a_sum_over_an_orbit_does_not_claim_the_condition_of_one_class(run):
    text = printed(run, "cycle:5", "--metric", "L")[1]
    assert "holds when " not in text and "wherever no denominator is zero" in text


def test_times_under_a_capacity_follow_from_the_numbers_and_the_losses(run):
    equations, _ = printed(run, "paw", "--rates", "4=rho,*=1", "--capacity", "2")
    assert equations["E[T_i]"] == "L_i/(alpha_i*(1 - P(loss_i)))"
    assert equations["E[T]"] == "L/((1 - P(loss))*sum of alpha_i)"
    model = paw([1, 1, 1, 3], capacity=2)
    for i, rate in ((4, 3), (None, 6)):
        admitted = rate * (1 - model.loss_probability(i))
        assert model.mean_matching_time(i) == model.mean_unmatched(i) / admitted
    assert "E[T_4]" in printed(run, "paw", "--rates", "rho,1,1,0", "--capacity", "2")[0]


def test_a_name_is_defined_after_the_metric_that_first_uses_it(run):
    text = printed(run, "paw", "--rates", "4=rho,*=1", "--capacity", "2")[1]
    assert text.index("pi(empty) =") < text.index("A_1 =") < text.index("L =")
    text = printed(run, "racket")[1]
    assert text.index("E[T_i] =") < text.index("Here D_i") < text.index("L_i =")


def test_formulas_come_with_their_domain(run):
    assert "stable exactly when rho in [0, 1)" in printed(run, "paw", "--rates", "1,1,1,rho")[1]


def test_an_overview_fits_the_screen_and_names_what_it_leaves_out(run, tmp_path):
    model = ["line:5", "--kind", "bipartite"]
    equations, text = printed(run, *model)
    assert len(text) < 10_000 and "pi(empty)" in equations and "E[T_1]" not in equations
    left_out = text.partition("Left out, as too long for the screen: ")[2]
    assert "mean matching time by class" in left_out and "mean unmatched servers" in left_out
    advice = re.search(r"--metric (\w+)", left_out)[1]
    equations, text = printed(run, *model, "--metric", advice)
    assert equations and "Left out" not in text
    assert run("analyze", *model, "-o", "all.txt")[0] == 0
    everything = (tmp_path / "all.txt").read_text()
    assert len(everything) > 20_000 and "Left out" not in everything


def test_the_overall_waiting_probability_of_a_large_graph_is_a_half():
    model = sm.MatchingModel(sm.graphs.cycle(13))
    assert sm.closed_form(model, "waiting_probability").formula == Rational(1, 2)
