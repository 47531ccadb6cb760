"""Decimals in give decimals out, and a long fraction gives way to its decimal."""

import json
import math
import re
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

import symmatch as sm
from tests.helpers import paw

DECIMALS = [0.17, 0.16, 0.26, 0.24, 0.17]
CENTRE = sm.CallCenter({"a": ["x"]}, "0.9999", 1)
FRACTION = re.compile(r"\d/\d|\\frac\{\d")


def house(rates):
    return sm.MatchingModel(sm.graphs.house(), rates)


def test_decimals_in_give_decimals_out_and_the_values_stay_exact():
    table = sm.metrics(house(DECIMALS))
    source = sm.latex(table)
    assert "$0.17$ & $0.5673$ & $0.6712$ & $3.948$" in source and "$3.010$" in source
    assert r"\pi(\varnothing) \approx 0.1119" in source and not FRACTION.search(source)
    assert table.values["mean_unmatched", 1] == Rational(304079, 453024)
    assert "304079/453024" in sm.export(table, "json") and "304079/453024" in sm.export(
        table, "csv"
    )


@pytest.mark.parametrize(("digits", "shown"), [(2, "0.67"), (4, "0.6712"), (9, "0.671220509")])
def test_digits_reach_tables_and_reports(digits, shown):
    for source in (
        sm.latex(sm.metrics(house(DECIMALS)), digits=digits),
        sm.report(house(DECIMALS), digits=digits),
    ):
        assert f"${shown}$" in source and "$0.17$" in source and not FRACTION.search(source)


def test_the_same_numbers_keep_the_form_in_which_they_were_typed():
    in_fractions = sm.latex(sm.metrics(paw(["1/4", "1/4", "3/8", "1/8"])))
    in_decimals = sm.latex(sm.metrics(paw([0.25, 0.25, 0.375, 0.125])))
    assert "$9/4$" in in_fractions and "2.25" not in in_fractions
    assert "2.25" in in_decimals and not FRACTION.search(in_decimals)


def test_a_long_fraction_gives_way():
    source = sm.latex(sm.metrics(house([17, 16, 26, 24, 17])))
    assert "0.6712" in source and r"\frac{16}{143}" in source and "304079" not in source


def test_a_number_alone_stays_exact_unless_digits_are_asked_for():
    number = Rational(304079, 453024)
    assert sm.latex(number, bare=True) == r"\frac{304079}{453024}"
    assert sm.latex(number, bare=True, digits=3, lhs="L") == r"L \approx 0.671"


def test_a_decimal_in_a_rate_prints_as_typed():
    model = paw(["0.17*rho", "0.213457", "1/3", "0.1"])
    for source in (sm.latex(model), sm.report(model, sections="model"), sm.tikz(model)):
        assert r"0.17 \rho" in source and "0.213457" in source and "1/3" in source


def test_a_float_shows_no_more_digits_than_are_right():
    source = sm.latex(sm.metrics(house(DECIMALS).numeric(5)), digits=12)
    assert "$0.67122$" in source


def test_digits_reach_figures():
    model = house(DECIMALS)
    assert "0.082424" in sm.tikz(model, annotate="matching_rates", digits=5)
    (axes,) = sm.plot(model, annotate="matching_rates", digits=5).axes
    assert "$0.082424$" in [text.get_text() for text in axes.texts]


def test_other_results_follow_the_model():
    model = house(DECIMALS)
    for result in (sm.unmatched_distribution(model, 1), sm.sensitivity(model, "mean_unmatched")):
        assert not FRACTION.search(sm.latex(result))
        assert not FRACTION.search(result._repr_latex_())


def test_a_report_at_a_decimal_point_is_in_decimals():
    source = sm.report(sm.section_six("cycle"), sections="metrics", at={"rho": 0.75})
    assert r"\rho = 0.75" in source and not FRACTION.search(source)


def test_the_command(run):
    arguments = ("house", "--rates", "0.17,0.16,0.26,0.24,0.17")
    assert "0.671221" in run("analyze", *arguments, "--digits", 6)[1]
    assert "0.671221" in run("analyze", *arguments, "--numeric", "--precision", 6)[1]
    assert "0.671221" in run("report", *arguments, "--digits", 6)[1]
    assert "304079/453024" in run("analyze", *arguments, "--exact")[1]
    fields = json.loads(run("analyze", *arguments, "--format", "json")[1])
    assert fields["classes"]["1"]["mean_unmatched"] == "304079/453024"
    assert "21/29" in run("stability", *arguments, "--format", "csv")[1]


@pytest.mark.parametrize("digits", [0, 31, 2.5, "many"])
def test_digits_are_a_small_whole_number(digits):
    with pytest.raises(sm.InputError, match="digits"):
        sm.latex(paw(), digits=digits)


@given(
    st.fractions(0, 1000, max_denominator=10**9).filter(lambda x: abs(x - 1) > 0.01 and x > 0.01),
    st.integers(1, 9),
)
@settings(max_examples=300)
def test_the_last_digit_is_right(number, digits):
    source = sm.latex(Rational(number) + sympy.pi / 10**40, bare=True, digits=digits)
    shown = Fraction(re.sub(r" \\cdot 10\^\{(.+)\}", r"e\1", source))
    unit = Fraction(10) ** (math.floor(math.log10(number)) + 1 - digits)
    assert abs(shown - number) <= unit / 2


def test_a_rounded_float_follows_no_equals_sign():
    value = paw([2, 2, 3, 1]).numeric().mean_matching_time(3)
    assert sm.latex(value, lhs="x", bare=True) == r"x \approx 0.20833333"


def test_an_unstable_verdict_shows_that_its_two_rates_differ():
    source = sm.latex(sm.stability_verdict(paw([0.213457, 0.254321, 0.601240, 0.133457])))
    assert "0.60124" in source and "0.601235" in source


def test_laws_expansions_and_slacks_of_measured_rates():
    path = paw(["0.213457", "0.254321", "0.601235*rho", "0.133457"])
    law = sm.matching_time_distribution(path.subs({"rho": "1/2"}), 4)
    for result in (law, sm.boundary_limit(path), sm.stability_region(path)):
        assert not re.search(r"\d{7}", sm.latex(result))
    assert r"P(T_{4} > t) \approx" in sm.latex(law)
    form = sm.closed_form(paw(["0.213457*a", "b", 0.398765, 0.133457]), "empty_probability")
    assert "0.213457 a" in sm.latex(form)


def test_a_rounded_law_keeps_the_digits_that_its_terms_cancel():
    law = sm.matching_time_distribution(paw([2.0001, 2, 3, 1]), 4)
    terms = re.findall(r"(-? [\d.]+) \\mathrm\{e\}\^\{(-[\d.]+) t\}", sm.latex(law, bare=True))
    for time in (0, Rational(1, 2), 2):
        shown = sum(float(c.replace(" ", "")) * math.exp(float(r) * time) for c, r in terms)
        assert shown == pytest.approx(float(law.survival(time)), abs=1e-3)


def test_a_share_near_one_does_not_pass_for_one():
    for centre in (CENTRE, CENTRE.numeric(5), CENTRE.numeric(3)):
        assert "100.0" not in sm.report(centre, sections="conclusion")


@pytest.mark.parametrize(
    "options, expected",
    [
        ("--format ascii", "L ~ 26.34 + 535.7*(1/10 - rho) + O("),
        ("--format ascii --digits 2", "L ~ 26 + 540*(1/10 - rho) + O("),
        ("--format latex --digits 2", r"L &\approx 26 + 540 \left("),
    ],
)
def test_a_rounded_coefficient_has_no_zeros_after_its_digits(run, options, expected):
    rates = "1=2*rho,2=2.1,3=3,4=1"
    text = run("heavy-traffic", "paw", "--rates", rates, "--at", "0.1", *options.split())[1]
    assert expected in text and "0000" not in text


def test_a_long_run_of_zeros_gives_way_to_an_exponent():
    formula = sympy.Float("1.2e40", 50) * sympy.Symbol("x") + sympy.Float("3e-20", 50)
    assert sm.latex(formula, bare=True) == r"3 \cdot 10^{-20} + 1.2 \cdot 10^{40} x"


def test_a_sweep_in_floats_shows_no_more_digits_than_it_has():
    swept = sm.sweep(paw([2, 2, 3, "x"]).numeric(5), [1], "empty_probability")
    assert "$0.16667$" in sm.latex(swept, digits=12)


@pytest.mark.parametrize("digits", [None, 3])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_float_with_an_enormous_exponent(sign, digits):
    power = sign * 10**20
    number = sympy.Float(f"2.25e{power}", 15) * sympy.Symbol("x")
    assert sm.latex(number, bare=True, digits=digits) == rf"2.25 \cdot 10^{{{power}}} x"
