"""A result gives its data once, and JSON, CSV and DataFrames follow."""

import json

import pytest

import symmatch as sm
from tests.helpers import paw

#: Each with a field of its JSON, and a piece of its CSV.
RESULTS = {
    "loads": (lambda: sm.loads(paw("degree")), "loads", "3/5"),
    "batch": (lambda: sm.batch([paw("degree"), paw("uniform")]), "models", "9/4"),
    "edge_effects": (lambda: sm.edge_effects(paw("degree")), "edges", "-5/12"),
    "prove": (lambda: sm.prove(paw("degree"), "L >= 2"), "claim", "L"),
    "sensitivity": (lambda: sm.sensitivity(paw("degree"), "L"), "by_class", "Elasticity"),
    "expansion": (lambda: sm.expansion("1/x + x", "x", at=0), "expression", "1/x"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_export_takes_any_result_with_data(name):
    make, field, piece = RESULTS[name]
    assert field in json.loads(sm.export(make(), "json")) and piece in sm.export(make(), "csv")
    with pytest.raises(sm.InputError, match="Leave it out"):
        sm.export(make(), "json", name="f")


def test_a_formula_has_no_data():
    with pytest.raises(sm.InputError, match="A single formula"):
        sm.export("1/x", "json")


@pytest.mark.parametrize("format", ["json", "csv"])
def test_a_limit_gives_the_data_of_the_command(run, format):
    regime = sm.heavy_traffic(sm.graphs.paw(), {1, 4}, p=["3/4", "1/4"], q="uniform")
    path = sm.boundary_limit(sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1]))
    for limit, line in [
        (regime, "paw --saturated 1,4 --p 3/4,1/4 --q uniform"),
        (path, "cycle:3 --rates 2*rho,1,1"),
    ]:
        status, output, _ = run("heavy-traffic", *line.split(), "--terms", 1, "--format", format)
        assert (status, output) == (0, sm.export(limit, format) + "\n")
