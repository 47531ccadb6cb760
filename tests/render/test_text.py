"""An equation fits the screen, however long its left-hand side is."""

import pytest

import symmatch as sm
from tests.helpers import sample
from tests.render.screen import printed


@pytest.mark.parametrize("columns", [40, 80])
@pytest.mark.parametrize("rate", ["x", "1 + a + b + c + d + f + g + h + k + m + n + p + r + s"])
def test_every_length_of_left_side_fits_and_loses_nothing(columns, rate):
    for size in sample(range(1, 3 * columns), 3):
        model = sm.ServerPool({"q" * size: [1]}, 1, rate)
        table = sm.metrics(model, "mean_number", form="reduced")
        text = printed(table, columns, "ascii")
        assert "q" * size in "".join(text.split())
        assert max(len(line) for line in text.splitlines()) <= columns
        assert "".join(text.split()) == "".join(printed(table, 10_000, "ascii").split())


def test_the_command_prints_the_metric_of_a_class_with_a_long_label(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    label = "q" * 80
    status, output, _ = run("analyze", f"a-b,b-{label},{label}-a", "--metric", f"L_{label}")
    assert not status
    *_, left_start, left_end, right = output.splitlines()
    assert (left_start + left_end).replace(" ", "") == f"L[{label}]="
    assert right == "    Δ₁ Δ₂ (α[a] + α[b])/(4 α[a] α[b] Δ₃)"
