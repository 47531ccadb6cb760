"""Programs and files of each release keep working. A release wrote all the data in its folder."""

import json
import pickle
import shlex
from pathlib import Path

import networkx as nx
import pytest
import sympy
from scipy import stats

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
TWO_SIDED_MODELS = {
    "pool": sm.ServerPool(
        {"a": [1, 2], (0, 1): [2]}, {(0, 1): "rho", "a": 0.17}, {1: 1, 2: 2, "idle": 3}
    ),
    "pool-symbols": sm.ServerPool(sm.skills.w_model(), sympy.Symbol("x", positive=True)),
    "bipartite": sm.BipartiteModel({1: [2, 3], 2: [1, 2], 3: [1]}, [5, 3, 2], [2, 2, 1]),
    "bipartite-symbols": sm.BipartiteModel(sm.skills.n_model()),
}
LATER_COMMANDS = {
    "abandonment": "analyze cycle:3 --rates 1,1,1 --abandonment 1",
    "pool": "analyze W --rates 1/2 --server-rates 1",
    "pool-derivation": "analyze N --derivation",
    "pool-verdict": "stability W --rates 1/2 --server-rates 1",
    "pool-heavy-traffic": "heavy-traffic N --rates rho --server-rates 1",
    "bipartite": "analyze N --kind bipartite --rates 1,3 --server-rates 1",
    "bipartite-region": "stability N --kind bipartite",
    "bipartite-sweep": "sweep N --kind bipartite --rates rho,1 --server-rates 1 --points 5",
}
SKILLS = {"sales": ["sellers", "both"], "support": ["helpers", "both"]}
PATIENT_MODELS = {
    "deadline": paw([2, 2, 3, 1], patience="deadline(D)"),
    "laws": paw(
        [2, 2, 3, 0.25],
        patience={1: "erlang(3, 1/2)", 2: "weibull_min(2, scale=5)", 4: "exponential(2)"},
        precision=6,
    ),
    "scipy-laws": paw(
        [2, 2, 3, 1],
        patience={
            1: stats.uniform(1, 2),
            2: stats.expon(2),
            3: stats.weibull_min(2, 2),
            4: stats.truncnorm(0, 4, 1, 2),
        },
    ),
    "center": sm.CallCenter(
        SKILLS,
        {"sales": 4, "support": 2.5},
        {"sellers": "1/3", "helpers": "1/4", "both": "1/5"},
        {"sellers": 12, "helpers": 10, "both": 5},
        target_wait="1/3",
    ),
    "center-patience": sm.CallCenter(
        {"a": {"X": 1, "idle": 0}, "A": ["X", 2]}, "rho", 1, 3, patience={"a": "deadline(2)"}
    ),
    "center-symbols": sm.CallCenter(sm.skills.n_model()),
    "odd-labels": sm.MatchingModel(
        [("50%", "<b>"), ("<b>", "=1+1"), ("=1+1", "50%"), ("50%", "a`b"), ("a`b", "x\r\ny\x1b")],
        "degree",
    ),
}
PATIENT_COMMANDS = {
    "deadline": "analyze paw --rates 2,2,3,1 --patience deadline(1) --metric L",
    "floats": "analyze paw --rates 2,2,3,1 --patience erlang(2,1) --precision 6",
    "center": "analyze N --kind center --rates 1 --server-rates 1/2 --agents 3 --target-wait 1",
    "proof": "prove diamond omega=1/2",
    "shape": "shape paw --rates 2,2,3,x",
    "sensitivity": "sensitivity paw --rates 2,2,3,1",
}
STORED_MODELS = {
    "93a3a9a": MODELS,
    "46606cd": MODELS | TWO_SIDED_MODELS,
    "f87cbc3": MODELS | TWO_SIDED_MODELS | PATIENT_MODELS,
}
STORED_RESULTS = {
    "93a3a9a": COMMANDS,
    "46606cd": COMMANDS | LATER_COMMANDS,
    "f87cbc3": COMMANDS | LATER_COMMANDS | PATIENT_COMMANDS,
}


def each_of(stored):
    return [(release, name) for release, names in stored.items() for name in names]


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


@pytest.fixture(scope="module")
def today():
    return interface()


@pytest.mark.parametrize("release", STORED_MODELS)
def test_names_signatures_and_options_stay(release, today):
    released = json.loads((HERE / release / "interface.json").read_text())
    # The format is still text by default, but an output file's ending can now set another.
    released = {
        name.replace("--format [text]", "--format [None]"): v for name, v in released.items()
    }
    for name in ("CallCenter",) & released.keys():  # The default of 1 agent is now spelt None.
        released[name] = [[*p[:2], "None"] if p[0] == "agents" else p for p in released[name]]
    del released["symmatch optimize --prove [None]"]  # The changelog gives the upgrade step.
    assert released.keys() - today.keys() == set()
    assert [name for name, old in released.items() if old is None and today[name]] == []
    assert [name for name, old in released.items() if old and not accepts(today[name], old)] == []


@pytest.mark.parametrize("ending", ["toml", "json"])
@pytest.mark.parametrize(("release", "name"), each_of(STORED_MODELS))
def test_a_stored_model_opens(release, name, ending):
    model = sm.read_model(HERE / release / f"model-{name}.{ending}")
    expected = STORED_MODELS[release][name]
    assert model == expected
    assert getattr(model, "precision", None) == getattr(expected, "precision", None)


def picklable():
    """Models, which `write_model` may tell users to pickle, and results that hold them."""
    pool = TWO_SIDED_MODELS["pool"].subs({"rho": 1})
    return [
        *STORED_MODELS["46606cd"].values(),
        sm.metrics(pool),
        sm.closed_form(paw(), "empty_probability"),
        sm.stability_verdict(paw("uniform")),
        sm.matching_time_distribution(paw("degree"), 1),
        sm.sweep(paw([2, 2, 3, "x"]), [0]),
    ]


def test_a_pickle_serves_within_one_release():
    assert pickle.loads(pickle.dumps(picklable())) == picklable()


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


@pytest.mark.parametrize(("release", "name"), each_of(STORED_RESULTS))
def test_a_stored_result_opens_and_comes_out_again(run, release, name):
    path = HERE / release / f"result-{name}.json"
    command = shlex.split(STORED_RESULTS[release][name])
    status, output, _ = run(*command, "--format", "json", "-o", "new.json")
    assert (status, output) == (0, "")
    assert sm.read_model(path) == sm.read_model("new.json")
    assert holds(json.loads(Path("new.json").read_text()), json.loads(path.read_text()))
