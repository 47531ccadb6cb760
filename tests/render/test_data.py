"""A result gives its data once, and JSON, CSV and DataFrames follow."""

import json
from dataclasses import dataclass

import pytest
from sympy import Expr, Rational

import symmatch as sm
from symmatch.data import DataTable, one_column
from symmatch.display import TableResult
from symmatch.labels import Label
from symmatch.models.base import AnyModel
from symmatch.render.pages.blocks import Block
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.results.describe import describe
from symmatch.render.pages.tables import number_table
from tests.helpers import paw


@dataclass(frozen=True, repr=False)
class Crowding(TableResult):
    model: AnyModel
    shares: dict[Label, Expr]

    def _tables_(self) -> dict[str, DataTable]:
        return {"class": one_column(["class"], "share", self.shares)}


def crowding(model: AnyModel) -> Crowding:
    total = model.mean_number()
    return Crowding(model, {i: model.mean_number(i) / total for i in model.classes})


@describe.register
def _crowding(result: Crowding, names: PageNames) -> list[Block]:
    return [number_table(["Class", "Share"], ([str(i), x] for i, x in result.shares.items()))]


def test_a_new_result_has_every_format():
    result = crowding(paw("degree"))
    assert "5/18" in str(result) and "$5/18$" in sm.latex(result)
    assert json.loads(sm.export(result, "json"))["shares"]["4"] == "5/18"
    assert sm.export(result, "csv").splitlines()[-1] == "4,5/18,0.277778"
    assert result.to_frame().loc[4, "share"] == Rational(5, 18)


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
