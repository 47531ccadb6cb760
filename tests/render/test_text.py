"""An equation fits the screen, however long its left-hand side is."""

import pytest
import sympy

from symmatch.render.pages.blocks import Equations, Math
from symmatch.render.pages.page import Page, PageNames
from symmatch.render.text import as_text, plain


@pytest.mark.parametrize("columns", [40, 80])
@pytest.mark.parametrize("terms", [1, 30])
def test_every_length_of_left_side_fits_and_loses_nothing(columns, terms):
    formula = sympy.Add(*sympy.symbols(f"x:{terms}"))
    for size in range(1, 3 * columns):
        left = "q" * size
        text = as_text(Page([Equations([(Math(left, left), formula)])], PageNames()), columns)
        assert max(len(line) for line in text.splitlines()) <= columns
        assert "".join(text.split()) == f"{left}={plain(formula)}".replace(" ", "")


def test_the_command_prints_the_metric_of_a_class_with_a_long_label(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    label = "q" * 80
    status, output, _ = run("analyze", f"a-b,b-{label},{label}-a", "--metric", f"L_{label}")
    assert not status
    *_, left_start, left_end, right = output.splitlines()
    assert (left_start + left_end).replace(" ", "") == f"L[{label}]="
    assert right == "    Δ₁ Δ₂ (α[a] + α[b])/(4 α[a] α[b] Δ₃)"
