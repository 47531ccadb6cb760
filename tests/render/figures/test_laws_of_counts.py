"""Plots of the law of a count, against the geometric law of M/M/1."""

import re

import pytest

import symmatch as sm


def jobs(load):
    return sm.unmatched_distribution(sm.ServerPool({1: [1]}, load, 1))


def points_of(source):
    return [(int(k), float(p)) for k, p in re.findall(r"\((\d+),([\d.e-]+)\)", source)]


@pytest.mark.parametrize(("load", "count", "ticks"), [(0.01, 4, 1), (0.5, 8, 1), (0.9, 51, 5)])
def test_a_law_is_drawn_until_half_a_percent_is_left(load, count, ticks):
    source = sm.tikz(jobs(load))
    counts, chances = zip(*points_of(source))
    assert counts == tuple(range(count))
    assert chances == pytest.approx([(1 - load) * load**k for k in counts], rel=1e-4)
    assert f"xtick distance={ticks}," in source and "ylabel={$P(X = k)$}" in source


def test_overlaid_laws_share_an_axis():
    of_a_class = sm.unmatched_distribution(sm.ServerPool({1: [1]}, "1/4", 1), 1)
    source = sm.tikz({"Busy": jobs("1/2"), "Calm": of_a_class})
    assert [p for k, p in points_of(source) if k == 0] == [0.5, 0.75]
    assert re.findall(r"addlegendentry\{(\w+)\}", source) == ["Busy", "Calm"]
    assert "ylabel={$P(X = k)$}" in source


def test_a_plot_of_a_law_needs_numbers():
    with pytest.raises(sm.InputError, match="give values to rho"):
        sm.tikz(jobs("rho"))
