"""Programs and files from commit 93a3a9a keep working. That commit wrote all the data here."""

import json
import shlex
from pathlib import Path

import networkx as nx
import pytest
import sympy

import symmatch as sm
from tests.helpers import paw
from tests.released.interface import interface

HERE = Path(__file__).parent
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")

MODELS = {
    "symbols": paw(),
    "irrational": paw([sympy.Symbol("x", positive=True), "sqrt(2)*E", "exp(1)", 0.1], capacity=3),
    "extensions": paw("degree", capacity={1: 2}, abandonment={4: "lambda/3"}, precision=40),
    "arcs": sm.MatchingModel(nx.DiGraph([(1, 1), (2, 2), (1, 2)]), [1, 1]),
    "labels": sm.MatchingModel([((0, 1), "01"), ("01", "*"), ("*", (0, 1)), ("*", "Zoë & co")]),
}
COMMANDS = {
    "numbers": "analyze paw --rates degree",
    "parameter": "analyze paw --rates 4=rho,*=1",
    "capacity": "analyze paw --rates 2,2,3,1 --capacity 2 --abandonment 1",
    "derivation": "analyze cycle:3 --derivation",
    "check": "analyze paw --rates degree --capacity 2 --check",
    "region": "stability cycle:5 --flows",
    "verdict": "stability paw --rates degree",
    "heavy-traffic": "heavy-traffic paw --saturated 1,4 --p 3/4,1/4 --q 1/2,1/2",
    "load": "optimize paw",
    "edges": "optimize paw --rates 2,2,3,1 --objective edges",
    "sweep": "sweep cycle:3 --rates 1=2*rho,*=1 --points 5",
}


def accepts(new, old):
    """Whether every call that fits the old parameters means the same with the new ones."""
    required = {name for name, _, default in old if default is None}  # These may gain a default.
    new = [[name, kind, None if name in required else default] for name, kind, default in new]
    positional = [parameter for parameter in old if parameter[1] in POSITIONAL]
    added = [parameter for parameter in new if parameter not in old]
    return (
        new[: len(positional)] == positional
        and all(parameter in new for parameter in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def test_names_signatures_and_options_stay():
    released, today = json.loads((HERE / "interface.json").read_text()), interface()
    # The format is still text by default, but an output file's ending can now set another.
    released = {
        name.replace("--format [text]", "--format [None]"): v for name, v in released.items()
    }
    assert released.keys() - today.keys() == set()
    assert [name for name, old in released.items() if old is None and today[name]] == []
    assert [name for name, old in released.items() if old and not accepts(today[name], old)] == []


@pytest.mark.parametrize("ending", ["toml", "json"])
@pytest.mark.parametrize("name", MODELS)
def test_a_stored_model_opens(name, ending):
    model = sm.read_model(HERE / "stored" / f"model-{name}.{ending}")
    assert (model, model.precision) == (MODELS[name], MODELS[name].precision)


def holds(new, old):
    """Whether a result has all that a stored one has, a formula perhaps in another form."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    if isinstance(old, float):
        return new == pytest.approx(old)
    if isinstance(old, str) and old.endswith("."):  # A refusal may gain a sentence of advice.
        return new.startswith(old)
    return new == old or sympy.cancel(sm.parse(new) - sm.parse(old)) == 0


@pytest.mark.parametrize("name", COMMANDS)
def test_a_stored_result_opens_and_comes_out_again(run, name):
    path = HERE / "stored" / f"result-{name}.json"
    status, output, _ = run(*shlex.split(COMMANDS[name]), "--format", "json", "-o", "new.json")
    assert (status, output) == (0, "")
    assert sm.read_model(path) == sm.read_model("new.json")
    assert holds(json.loads(Path("new.json").read_text()), json.loads(path.read_text()))
