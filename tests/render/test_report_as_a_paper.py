"""A report, as a referee reads it."""

import re

import pytest

import symmatch as sm
from tests.helpers import paw

N = sm.skills.n_model()


def donors():
    skills = {"O": ["O"], "A": ["O", "A"], "B": ["O", "B"], "AB": ["O", "A", "B", "AB"]}
    customers = {"O": "40*rho", "A": 42, "B": 11, "AB": 7}
    return sm.BipartiteModel(skills, customers, {"O": 50, "A": 38, "B": 9, "AB": 3})


@pytest.mark.parametrize(
    ("model", "definitions"),
    [
        (paw(capacity=2), [r"$\omega$ for the probability of", r"$P^{\mathrm{loss}}$ for the"]),
        (sm.ServerPool(N), ["$L$ for the mean number of jobs", r"$\mathbb{E}[T]$ for the mean"]),
        (sm.BipartiteModel(N), [r"$\omega'_{k}$ for the probability of waiting of server $k$"]),
        (sm.CallCenter(N), ["$m_{i,k}$ for the matching rate of type $i$ and agent $k$"]),
    ],
    ids=["matching", "pool", "bipartite", "centre"],
)
def test_symbols_are_defined_before_their_formulas(model, definitions):
    before_any = sm.report(model, sections="formulas").partition("the probability that")[0]
    assert all(definition in before_any for definition in definitions)


def test_the_shape_defines_its_symbol_if_no_formula_has():
    model = sm.section_six("cycle")
    assert "Let $L$ be" in sm.report(model, sections="plots")
    assert "Let $L$ be" not in sm.report(model)


def test_a_point_of_ours_comes_with_its_reason():
    assert "$\\rho = 3/4$ as an example for Table 1, because it lies at or near" in sm.report(
        donors()
    )
    assert "because they are stable, in proportion" in sm.report(paw())
    assert "because" not in sm.report(donors(), at={"rho": 1})


@pytest.mark.parametrize("model", [paw(), paw("degree"), donors(), sm.CallCenter(N, 1, 1, 2)])
def test_each_reference_is_cited_and_each_citation_is_listed(model):
    body, _, references = sm.report(model).partition(r"\begin{thebibliography}")
    count = references.count(r"\bibitem")
    assert count and {*map(int, re.findall(r"~\[(\d)\]", body))} == {*range(1, count + 1)}
    assert ("Little's law" in body) == ("J.~D.~C. Little" in references)


def test_formulas_that_are_mostly_digits_are_left_out(pdflatex, tmp_path):
    source = sm.report(donors())
    formulas = source.partition(r"\section{Formulas}")[2].partition(r"\section{Metrics}")[0]
    assert not re.search(r"\d{7}", formulas) and "(3 - 2 \\rho) (9 - 4 \\rho)" in formulas
    assert r"closed\_form" in formulas and pdflatex(source) == []
    assert "(3 pages" in (tmp_path / "page.log").read_text()


def test_no_page_ends_before_the_words_that_explain_a_formula():
    source = sm.report(paw([1, 1, 1, "rho"], capacity=4))
    explained = re.findall(r"\\end\{(?:align|equation)\}(.*)\nwith", source)
    assert explained and set(explained) == {r"\endgroup\ignorespaces"}
    assert r"\intertext{where}" in source and not re.search(r"break.*\n *\\intertext", source)


@pytest.mark.parametrize("model", [paw(), paw("degree"), sm.section_six("cycle")])
def test_the_conclusion_shares_its_page_with_a_table_or_a_figure(model):
    end = sm.report(model).partition(r"\begin{minipage}{\textwidth}")[2]
    assert re.search(r"\\begin\{(table|figure)\}.*Conclusion.*thebibliography", end, re.S)
