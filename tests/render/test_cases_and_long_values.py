"""Values that are no plain formula: cases, equations, and those with a part that repeats."""

import pytest
import sympy

import symmatch as sm
from symmatch.render.pages.blocks import Equations, Math, Table
from symmatch.render.pages.page import Page, PageNames
from symmatch.render.text import as_text

x, y = sympy.symbols("x y")


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (sympy.Piecewise((x, x < 2), (0, True)), "f = x if x < 2; 0 otherwise"),
        (sympy.Eq(x, 2), "f = x = 2"),
    ],
)
def test_a_terminal_shows_a_value_on_one_line(value, text):
    page = Page([Equations([(Math("f", "f"), value)])], PageNames())
    assert as_text(page).strip() == text


def test_a_cell_too_long_to_read_points_to_json():
    text = as_text(Page([Table(["Value"], [["9" * 1001]])], PageNames()))
    assert "(1,001 characters: see --format json)" in text and "99" not in text


def test_mathematica_keeps_a_repeated_part_in_a_module():
    part = x**2 + x * y + 3 * y + 1
    assert sm.export(part**2 + 1 / part, "mathematica").splitlines()[-4:] == [
        "formula[x_, y_] := Module[{t1},",
        "  t1 = x^2 + x*y + 3*y + 1;",
        "  t1^2 + t1^(-1)",
        "]",
    ]
