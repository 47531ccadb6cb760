"""The wide table of the benchmarks leaves out nothing that is public."""

import inspect

import pytest
from typer.main import get_command

import symmatch as sm
from benchmarks import wide
from benchmarks.wide_models import KINDS, draw
from symmatch.cli.main import app
from symmatch.models.kinds import kind_of

TITLES = [case.analysis.split() for case in wide.cases()]


def test_every_public_function_and_method_has_a_row():
    public = {name for name in sm.__all__ if inspect.isfunction(getattr(sm, name))}
    models = [draw(kind, "small", 1) for kind in KINDS]
    for model in models:
        methods = {name for name, _ in inspect.getmembers(type(model), inspect.isroutine)}
        public |= {name for name in methods if not name.startswith("_")}
    in_metrics = {metric.name for model in models for metric in kind_of(model).metrics}
    other_names = {"mean_number", "mean_time"}
    assert public - in_metrics - other_names - {title[0] for title in TITLES} == set()
    kinds = {getattr(sm, name) for name in sm.__all__ if hasattr(getattr(sm, name), "numeric")}
    assert kinds == set(map(type, models))


def test_every_command_has_a_row():
    timed = {title[1] for title in TITLES if title[0] == "symmatch"}
    assert timed == set(get_command(app).commands)


def test_the_seed_decides_the_model():
    assert draw("plain", "large", 1) == draw("plain", "large", 1) != draw("plain", "large", 2)


@pytest.mark.parametrize(
    "title, outcome",
    [
        ("symmatch analyze model.json: small pool", wide.ANSWERED),
        ("check_partial_balance: small abandonment", wide.ANSWERED),
        ("matching_time_transform: small arcs", wide.NOT_APPLICABLE),
    ],
)
def test_a_case_has_an_outcome(title, outcome, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (case,) = (case for case in wide.cases() if case.title == title)
    assert wide.attempt(case, seed=1)[1] == outcome
