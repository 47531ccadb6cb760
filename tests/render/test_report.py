"""A report says what is true, in the sections that the user asks for."""

import os
import shutil

import pytest
from sympy import Rational

import symmatch as sm
from tests.helpers import paw

REQUIRED = os.environ.get("SYMMATCH_REQUIRE_TEX")


def test_a_report_has_the_users_title_sections_and_point():
    model = sm.section_six("cycle")
    source = sm.report(model, title="R&D", sections=["metrics"], at={"rho": Rational(3, 4)})
    assert r"R\&D" in source and "tikzpicture" not in source
    assert "3/4" in source
    assert source != sm.report(model, title="R&D", sections=["metrics"], at={"rho": 0.25})


@pytest.mark.skipif(not REQUIRED and not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_report_compiles_to_a_pdf(run, tmp_path):
    assert run("report", "paw", "-o", "paw.pdf")[0] == 0
    assert (tmp_path / "paw.pdf").read_bytes().startswith(b"%PDF")


def test_a_report_does_not_equate_a_rate_with_itself():
    source = sm.report(paw(["alpha_1", "alpha_2", 3, 1]), sections=["model"])
    assert r"\alpha_{3} = 3" in source and r"\alpha_{1} = \alpha_{1}" not in source


def test_a_report_says_which_section_it_leaves_out():
    source = sm.report(paw(["x", 2, 3, 1], abandonment=1), sections=["formulas"])
    assert "have no exact formulas" in source
    source = sm.report(paw(["x", 2, 3, "sqrt(x)"]), sections=["plots"])
    assert "Left out. The stable interval" in source


def test_a_conclusion_prints_no_false_digit():
    near = sm.report(paw([1, 1, 1, "0.9993"]), sections=["conclusion"])
    assert r"about $2857$" in near
    assert "0.99996" in sm.report(paw([1, 1, 1, "0.99993"]), sections=["conclusion"])


def test_a_class_that_never_arrives_does_not_wait_longest():
    assert "$4$" not in sm.report(paw([1, 1, 1, 0]), sections=["conclusion"])


def test_a_report_states_the_region_truly():
    assert r"\alpha_{4} &\geq 0" in sm.latex(sm.stability_region(paw()))
    assert r"\alpha_{4} &> 0" not in sm.report(paw())
    assert "exactly when" not in sm.report(paw(capacity={4: 1}))


def test_a_title_is_kept_as_it_is_typed():
    pool = sm.ServerPool({"a": [1]}, 1, 2)
    assert "A server pool" in sm.report(pool)
    assert "A stochastic matching model" in sm.report(pool, title="A stochastic matching model")
