"""Every option of every command, and every keyword of every public call, acts or is refused.

The options are found by introspection, so a new one fails here until it has a case.
"""

import concurrent.futures
import functools
import inspect
import io
import os
import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytest
import sympy
import typer

import symmatch as sm
from symmatch.cli.main import app
from symmatch.models.base import Model, solver_of
from symmatch.models.kinds import KINDS
from symmatch.paper import claims
from tests import public
from tests.helpers import paw, sample, triangle

#: The options that say how a file is read, in the commands and in the functions that read.
READING = {
    *("layout", "header", "third_column", "directed", "transposed", "columns", "marks", "skip"),
    *("encoding", "decimal", "sheet", "rates_sheet", "labels", "sides"),
}
READERS = {"read_graph", "read_graphs", "read_model", "read_rates"}


class Pool(concurrent.futures.ThreadPoolExecutor):
    """An executor cannot change a result, so this one records that it was given work."""

    was_used = False

    def submit(self, *arguments):
        Pool.was_used = True
        return super().submit(*arguments)


# The commands.

CLI = typer.main.get_command(app)


def scene(line, acts="", refused="", either=""):
    """A command line that works, and some options to add to it, with semicolons between them.

    One that ``acts`` changes the output. One that is ``refused`` is named by the error, which
    for --budget and --exact is how they act. For ``either``, any error will do.
    """
    verdicts = {"acts": acts, "refused": refused, "either": either}
    return [
        (line, option.strip(), verdict)
        for verdict, options in verdicts.items()
        for option in options.split(";")
        if option.strip()
    ]


BUDGET = "--budget 1e-12"
FLOATS = "--numeric; --exact; --precision 3"
OF_LATEX = "--width 150; --height 10; --caption Mine"
OF_PAGES = "--digits 2; --notation alpha=a; --headings Class=K"
OF_GRAPHS = "--normalize; --capacity 2; --abandonment 1; --patience deadline(1)"
OF_CENTRES = "--server-rates 3; --agents 2; --target-wait 1"

NUMBERS = "cycle:3 --rates 1.137,1,1"
PATH = "cycle:3 --rates 1.137,1,x"
IMPATIENT = "1-2 --rates 1,1 --abandonment 9"
CENTRE = "N --kind center --rates 0.3 --server-rates 1"
STAFFED = "N L<=1/9 --kind center --rates 0.3 --server-rates 1"


def with_a_model(line):
    """The options of the model, which the scenes of `save` show to be valid."""
    others = "--rates 1,1,1; --kind pool; --set x=1"
    return scene(line, either=f"{others}; {OF_GRAPHS}; {OF_CENTRES}") + scene(line, refused=BUDGET)


def with_a_page(line, has_table=True):
    """The options of the output, in the formats that have a use for them and in the others."""
    caption = {"acts" if has_table else "refused": "--caption Mine"}
    return [
        *scene(line, acts="--format json; --output out.txt", refused=OF_LATEX),
        *scene(f"{line} --format latex", acts="--height 10"),
        *scene(f"{line} --format katex", acts="--width 150"),
        *scene(f"{line} --format latex", **caption),
        *scene(f"{line} --format json", refused=f"{OF_LATEX}; {OF_PAGES}"),
    ]


L_AS_Q = "--notation mean_unmatched=Q"
NOT_OF_A_CHART = "--y-range 0:1; --annotate rates; --positions 1=0:0,2=1:0,3=0:1; --digits 2"
ONLY_OF_A_CHART = "--metric L; --points 201; --top 1; --jobs 2; --headings Class=K"

#: What a command does with its own options, and what a format or a figure does with the shared.
OWN_CASES = [
    *scene(
        f"analyze {NUMBERS}",
        acts=f"--metric L; --derivation; --export python; --numeric; --precision 2; --digits 2;"
        f"{L_AS_Q}; --headings Class=K",
    ),
    *scene("analyze cycle:3 --metric L", acts="--form nested", refused="--numeric; --precision 3"),
    *scene(f"analyze {IMPATIENT}", refused="--exact"),
    *scene(f"analyze {NUMBERS} --exact", refused="--precision 3"),
    *scene(f"analyze {NUMBERS} --capacity 1", acts="--check"),
    *scene(f"analyze {CENTRE}", acts=OF_CENTRES),
    *scene(f"analyze {NUMBERS} --format latex", acts=OF_LATEX),
    *scene(f"analyze {NUMBERS} --format csv", refused=f"{OF_LATEX}; {OF_PAGES}"),
    *scene("analyze cycle:3 --format katex", acts="--width 150", refused="--height 9; --caption C"),
    *scene(
        f"analyze {NUMBERS} --derivation",
        acts="--metric omega_1; --digits 2",
        refused=f"--form auto; --headings Class=K; --export python; {FLOATS}",
    ),
    *scene(
        f"analyze {NUMBERS} --capacity 1 --check",
        refused=f"--metric L; --form nested; {FLOATS}; {OF_PAGES}",
    ),
    *scene(
        f"analyze {PATH} --export python",
        acts="--metric L; --form nested; --output f.py",
        refused=f"--format text; {OF_LATEX}; {OF_PAGES}",
    ),
    *scene("stability paw", acts="--full; --flows; --notation alpha=a", refused="--precision 3"),
    *scene(f"stability {NUMBERS}", acts="--digits 2; --headings Set=S"),
    *scene(f"stability {CENTRE}", refused="--full"),
    *scene(
        "heavy-traffic cycle:3 --rates 0.93,1.07,2*x",
        acts="--terms 1; --digits 2; --notation x=y; --headings Class=K",
        refused="--precision 3",
        either="--saturated 1; --p 1; --q uniform; --parameter y",
    ),
    *scene("heavy-traffic cycle:3 --rates 1,1,x --at 2", acts="--at 0"),
    *scene(
        "heavy-traffic paw --saturated 1,4 --p 2/3,1/3 --q uniform --terms 1",
        acts="--p 3/4,1/4; --q 2/5,3/5",
        refused="--at 1; --parameter x",
    ),
    *scene(
        "optimize cycle:3",
        acts="--objective empty",
        refused=f"--edges 1-2; --metric T; --jobs 2; {FLOATS}",
    ),
    *scene("optimize 1-2,2-3 --rates 1,1,1 --abandonment 9 --objective edges", refused="--exact"),
    *scene("optimize cycle:3 --objective time", acts="--numeric", refused="--precision 3"),
    *scene(
        "optimize paw --rates 2,2,3,1.1 --objective edges",
        acts=f"--edges 1-4; --metric T; --jobs 2; --numeric; --precision 2; --digits 2; {L_AS_Q};"
        "--headings Edge=E",
    ),
    *scene(
        f"staff {STAFFED}",
        acts="--costs 2; --overall; --digits 2; --notation mean_queue_length=Q; --headings Group=G",
        refused="--precision 3",
    ),
    *scene("prove cycle:3 L>=3/2", acts=L_AS_Q, refused="--precision 3; --headings Class=K"),
    *scene("prove cycle:3 L_1>=L_2", acts="--assuming alpha_1>=alpha_2"),
    *scene("prove cycle:3 L>=2 --rates 1.1371234567,1,1", acts="--digits 2"),
    *scene(
        f"shape {PATH}",
        acts="--metric pi; --digits 2; --notation x=y",
        refused="--precision 3; --headings Class=K",
    ),
    *scene(
        f"solve-for {PATH} L<=3",
        acts=f"--numeric; --digits 2; {L_AS_Q}",
        refused="--start 2; --headings Class=K",
    ),
    *scene(f"solve-for {PATH} L<=3 --numeric", acts="--precision 2"),
    *scene("solve-for 1-2 L<=3 --rates 1,x --abandonment 9", refused="--exact"),
    *scene(
        "solve-for complete:n L<=1 --rates uniform --start 3",
        acts=f"--start 5; {L_AS_Q}",
        refused=f"{FLOATS}; --digits 2",
    ),
    *scene(
        f"sensitivity {NUMBERS}",
        acts=f"--metric pi; --numeric; --precision 2; --digits 2; {L_AS_Q}; --headings Class=K",
    ),
    *scene("sensitivity cycle:3", refused="--precision 3"),
    *scene(f"sensitivity {IMPATIENT}", refused="--exact"),
    *scene(
        "guess complete:n --rates uniform --start 3",
        acts=f"--metric pi; --start 4; {L_AS_Q}",
        refused="--precision 3; --digits 2; --headings Class=K",
    ),
    *scene(
        f"sweep {PATH} --points 4",
        acts="--metric L; --range 1:2; --points 5; --jobs 2; --numeric; --format json;"
        "--output out.csv",
        refused=f"{NOT_OF_A_CHART}; {OF_PAGES}; --top 1; --width 150; --caption Mine",
    ),
    *scene(f"sweep {PATH} --points 4 --numeric", acts="--precision 3"),
    *scene("sweep 1-2 --rates 1,x --abandonment 9 --range 1:2 --points 2", refused="--exact"),
    *scene(
        f"sweep {PATH} --format latex",
        acts="--figure graph; --top 1; --width 150; --caption Mine; --notation x=y;"
        "--headings mean_matching_time=Wait",
        refused=NOT_OF_A_CHART,
    ),
    *scene(
        f"sweep {PATH} --figure graph",
        acts="--annotate none; --positions 1=0:0,2=1:0,3=0:1; --notation x=y",
        refused=f"{ONLY_OF_A_CHART}; --range 0:1; --y-range 0:1; {FLOATS}",
    ),
    *scene(f"sweep {NUMBERS} --figure graph --annotate matching_rates", acts="--digits 2"),
    *scene(f"sweep {PATH} --figure graph --annotate none", refused="--digits 2; --notation x=y"),
    *scene("sweep 1-1 --figure graph -o out.svg", refused="--caption Mine"),
    *scene(
        "sweep cycle:3 --rates 1,x,y --figure region",
        acts="--range 0:7; --y-range 0:7; --notation x=z",
        refused=f"{ONLY_OF_A_CHART}; --annotate none; --positions 1=0:0; --digits 2; {FLOATS}",
    ),
    *scene(
        f"report {NUMBERS}",
        acts="--title Mine; --sections model; --positions 1=0:0,2=1:0,3=0:1; --output out.tex;"
        f"--width 250; --numeric; --precision 2; --digits 2; {L_AS_Q}; --headings Class=K",
    ),
    *scene(f"report {PATH}", acts="--at x=1/2"),
    *scene(f"report {IMPATIENT}", refused="--exact"),
    *scene(
        f"save {PATH} -o m.toml",
        acts=f"--output n.json; --rates 1,1,1; --set x=1; {OF_GRAPHS}",
        refused=f"--precision 3; {BUDGET}",
    ),
    *scene(f"save {IMPATIENT} -o m.toml", acts="--precision 3"),
    *scene(f"save {CENTRE} -o m.toml", acts=f"--kind pool; {OF_CENTRES}", refused="--precision 3"),
    *scene(
        "batch g.g6 --rates degree",
        acts="--metric pi; --rates 1=3,*=2; --capacity 1; --abandonment 9; --patience deadline(1);"
        "--jobs 2; --numeric; --precision 2; --digits 2; --headings Decimal=D",
        refused=L_AS_Q,
        either=BUDGET,
    ),
    *scene("batch g.g6 --rates degree --abandonment 9", either="--exact"),
    *scene(
        "verify", acts="--notation empty_probability=q", refused="--digits 2; --headings Class=K"
    ),
]
#: The same code serves these in every command, so `make test` takes a sample.
SHARED_CASES = [
    *with_a_model(f"analyze {NUMBERS}"),
    *with_a_model("stability cycle:3 --rates 1,x,y --format json"),
    *with_a_model("heavy-traffic cycle:3 --rates 1,1,2*x"),
    *with_a_model("optimize cycle:3"),
    *scene(
        f"staff {STAFFED}",
        acts="--rates 2; --server-rates 3; --patience deadline(1)",
        either="--kind pool; --set x=1; --normalize; --capacity 2; --abandonment 1; --agents 0",
        refused=BUDGET,
    ),
    *scene(f"staff {STAFFED} --format json", acts="--target-wait 1"),
    *with_a_page(f"staff {STAFFED}"),
    *with_a_model(f"prove {PATH} T>=1"),
    *with_a_model(f"shape {PATH} --metric T"),
    *with_a_model(f"solve-for {PATH} T<=1"),
    *with_a_model(f"sensitivity {NUMBERS}"),
    *with_a_model("guess complete:n --rates 1=1,*=1 --start 3 --metric T"),
    *with_a_model(f"sweep {PATH} --points 4"),
    *with_a_model(f"report {NUMBERS}"),
    *with_a_page(f"analyze {NUMBERS}"),
    *with_a_page("stability paw --rates 2,2,3,1.137 --flows"),
    *with_a_page("heavy-traffic cycle:3 --rates 1,1,2*x"),
    *with_a_page("optimize paw --rates 2,2,3,1.1 --objective edges"),
    *with_a_page("prove paw L>=3/2", has_table=False),
    *with_a_page(f"shape {PATH}", has_table=False),
    *with_a_page(f"solve-for {PATH} L<=3", has_table=False),
    *with_a_page(f"sensitivity {NUMBERS}"),
    *with_a_page("guess complete:n --rates uniform --start 3", has_table=False),
    *with_a_page("batch g.g6 --rates degree"),
    *with_a_page("verify", has_table=False),
]


def test_every_option_of_every_command_has_a_case():
    declared = {
        (name, parameter.opts[0])
        for name, command in CLI.commands.items()
        for parameter in command.params
        if parameter.param_type_name == "option" and parameter.name not in READING
    }
    cases = OWN_CASES + SHARED_CASES
    assert declared == {(line.split()[0], option.split()[0]) for line, option, _ in cases}


def with_option(line, option):
    """The words of a line with one more option, or with another value for one that it has."""
    words, (flag, *value) = shlex.split(line), shlex.split(option)
    flag = "-o" if flag == "--output" else flag
    if flag in words:
        del words[words.index(flag) : words.index(flag) + 2]
    return [*words, flag, *value]


@pytest.fixture
def outcome(run, monkeypatch):
    """A command's status, its effects and its errors. A note is no effect."""
    monkeypatch.setattr(typer.main, "get_command", lambda _: CLI)  # It is slow to build.
    monkeypatch.setattr(concurrent.futures, "ProcessPoolExecutor", lambda jobs, **_: Pool(1))
    monkeypatch.setattr(claims, "CLAIMS", claims.CLAIMS[:12])
    Path("g.g6").write_text("Bw\nDhc\n")

    def observe(words):
        Pool.was_used = False
        status, output, errors = run(*words)
        files = {path.name: path.read_bytes() for path in Path().iterdir() if path.name != "g.g6"}
        for name in files:
            os.remove(name)
        return status, (output, files, Pool.was_used), errors

    return observe


def by_line(cases):
    lines = {}
    for line, option, verdict in cases:
        lines.setdefault(line, []).append((option, verdict))
    return [pytest.param(line, options, id=line) for line, options in lines.items()]


@pytest.mark.parametrize(("line", "options"), by_line(OWN_CASES) + sample(by_line(SHARED_CASES), 4))
def test_an_option_of_a_command_acts_or_is_refused(outcome, line, options):
    status, usual, errors = outcome(shlex.split(line))
    assert status == 0, errors
    failures = {}
    for option, verdict in options:
        status, effects, errors = outcome(with_option(line, option))
        name = option.split()[0].removeprefix("--")
        holds = {
            "acts": status == 0 and effects != usual,
            "refused": status == 1 and effects == ("", {}, False) and name in errors,
            "either": status in (0, 1) and effects != usual,
        }
        if not holds[verdict]:
            failures[option] = (verdict, status, errors)
    assert failures == {}


# The library.


@dataclass
class Call:
    """A call that works with its ``fixed`` keywords, and others that each act or are refused."""

    function: Any
    arguments: tuple = ()
    fixed: dict = field(default_factory=dict)
    acts: dict = field(default_factory=dict)
    refused: dict = field(default_factory=dict)


def call(function, *arguments, fixed=None, refused=None, **acts):
    return Call(function, arguments, fixed or {}, acts, refused or {})


#: Stands for both "reduced" and "nested", since the default may be either of them.
FORM = object()
TINY = {"budget": 1e-12}
PLACES = {1: (0, 0), 2: (1, 0), 3: (0, 1)}
EXTENSIONS = {"capacity": 2, "abandonment": 1, "patience": "deadline(1)", "precision": 5}
OF_A_MODEL = EXTENSIONS | {"budget": 2}


def one_server(state):
    return 2 if state else 0


def calls_of_models():
    skills, edges = sm.skills.n_model(), [(1, 2), (2, 3), (1, 3)]
    rates = {"arrival_rates": 1, "service_rates": 3, "budget": 2}
    yield call(sm.MatchingModel, edges, rates=[1, 1, 1], **OF_A_MODEL)
    yield call(sm.MatchingModel.from_edge_weights, dict.fromkeys(edges, 1), **OF_A_MODEL)
    yield call(sm.ServerPool, skills, **rates)
    yield call(sm.CallCenter, skills, **rates, agents=2, patience="deadline(1)", target_wait=1)
    yield call(sm.BipartiteModel, skills, customer_weights=1, server_weights=1, budget=2)
    rules = {1: 1}, one_server
    room = {"feasible": lambda state: len(state) <= 1}
    yield call(sm.OrderIndependentQueue, *rules, fixed=room, by_set=True, budget=2)
    yield call(sm.OrderIndependentQueue, *rules, fixed={"by_set": True}, **room)

    graph, limited = triangle(None), triangle(None, capacity=1, abandonment="g")
    queue = sm.OrderIndependentQueue(
        {1: "x", 2: "y"}, one_server, lambda state: state.count(1) <= 1 and len(state) <= 2
    )
    pool, pairs, centre = sm.ServerPool(skills), sm.BipartiteModel(skills), sm.CallCenter(skills)
    yield call(triangle([1, 1, 1]).numeric, precision=3)
    yield call(graph.set_probability, [1], form=FORM)
    yield call(graph.state_probability, [1], form=FORM)
    yield call(graph.count_probability, {1: 1}, form=FORM)
    yield call(graph.generating_function, {1: "z"}, form=FORM)
    yield call(graph.matching_time_transform, 1, "u", form=FORM)
    yield call(graph.mean_unmatched, given=[1])
    yield call(pairs.state_probability, [1], servers=[2])
    yield call(pairs.state_probability, [], form=FORM)
    for model in (graph, centre):
        yield call(model.empty_probability, form=FORM)
    for model in (graph, pool, pairs, centre):
        yield call(model.matching_rate, 2, 1, form=FORM)
    for model in (pool, centre):
        yield call(model.occupancy, 1, form=FORM)
    for method in (
        *(graph.mean_unmatched, graph.mean_matching_time, graph.waiting_probability),
        *(limited.loss_probability, limited.abandonment_probability),
        *(queue.mean_number, queue.mean_sojourn_time, queue.loss_probability),
        *(pool.mean_number, pool.mean_sojourn_time, pool.mean_time),
        *(centre.mean_queue_length, centre.mean_waiting_time, centre.waiting_probability),
    ):
        yield call(method, i=1, form=FORM)
    for method in (pairs.mean_unmatched, pairs.mean_matching_time, pairs.waiting_probability):
        yield call(method, i=2, server=1, form=FORM)
    yield call(sm.CallCenter(skills, 1, 3, target_wait=1).service_level, t=2, i=1)
    impatient = sm.CallCenter(skills, 1, 3, patience="deadline(1)")
    yield call(impatient.abandonment_probability, i=1, refused={"form": "short"})


def calls_of_builders():
    for family in (sm.graphs.barbell, sm.graphs.kayak_paddle):
        yield call(family, k=5, length=2, m=5)
    for family in (sm.graphs.lollipop, sm.graphs.tadpole):
        yield call(family, m=5, n=2)
    yield call(sm.graphs.cycle, n=3)
    for family in (sm.skills.line, sm.skills.ring, sm.skills.redundancy):
        yield call(family, 4, r=3)
    yield call(sm.patience.exponential, fixed={"rate": 2}, rate=3, refused={"mean": 2})
    yield call(sm.patience.exponential, fixed={"mean": 2}, mean=3)
    yield call(sm.parse, "x + 1", refused=TINY)
    simulated = SimpleNamespace(incidence=np.array([[1], [1]]), names=None, rates=[1, 1])
    yield call(sm.from_simulator, simulated, fixed={"capacity": [1, 1]}, **OF_A_MODEL)
    yield call(sm.read_model, "graph.txt", rates="degree", **OF_A_MODEL)
    of_centres = {"server_rates": 2, "agents": 2, "target_wait": 1}
    yield call(sm.read_model, "centre.toml", **of_centres, refused={"kind": "matching"})


def calls_of_analyses():
    free, numbers, path = triangle(None), triangle([2, 2, 3]), triangle([1, 2, "x"])
    graph, x = free.graph, sympy.Symbol("x")
    for function in (sm.expansion, sm.asymptotics):
        yield call(function, 1 / (x - x**3), x, at=0, terms=2, refused=TINY)
    options = {"rates": "uniform", "metric": "empty_probability", "executor": Pool(1)}
    fixed = {"rates": [2, 2, 3]}
    yield call(sm.batch, [graph], fixed=fixed, **options, capacity=1, patience="deadline(1)")
    yield call(sm.batch, [graph], fixed=fixed, abandonment=9, **TINY)
    yield call(sm.batch, [graph], fixed=fixed | {"abandonment": 9}, precision=3)
    yield call(sm.batch, [numbers], refused=OF_A_MODEL | {"rates": "uniform"})
    yield call(sm.bottlenecks, triangle("uniform"), ties=False)
    yield call(sm.boundary_limit, path, at=3, refused={"rho": "y"})
    yield call(sm.check_partial_balance, free, length=1)
    yield call(sm.closed_form, free, "mean_unmatched", i=1)
    yield call(sm.covariance, free, 1, 2, form=FORM)
    yield call(sm.derivation, free, metric="empty_probability")
    yield call(sm.derivation, free, fixed={"metric": "waiting_probability", "i": 1}, i=2)
    yield call(sm.edge_effects, paw("degree"), edges=[(1, 4)], metric="T", executor=Pool(1))

    def complete(n):
        return sm.MatchingModel(sm.graphs.complete(n + 2), "uniform")

    yield call(sm.guess_formula, complete, "mean_unmatched", i=1, start=2)
    yield call(sm.heavy_traffic, sm.graphs.paw(), [1, 4], p="uniform", q="uniform", refused=TINY)
    yield call(sm.heavy_traffic, free, [1], refused=TINY)
    yield call(sm.loads, sm.MatchingModel(sm.graphs.cycle(9), "degree"), full=False)
    yield call(sm.metrics, free, names="empty_probability", form=FORM)
    for subject in (graph, free):
        yield call(sm.minimize_max_load, subject, refused=TINY)
        yield call(sm.optimize_rates, subject, objective="empty_probability", refused=TINY)
    yield call(sm.prove, triangle([1, 1, "x"]), "L > 3/2", assuming="x < 1")
    yield call(sm.sensitivity, numbers, "mean_unmatched", i=1)
    yield call(sm.shape, triangle([1, 1, "x"]), "mean_unmatched", i=1)
    yield call(sm.staff, sm.CallCenter(sm.skills.n_model(), 1, 2), "L <= 1/9", costs=2, each=False)
    yield call(sm.solve_for, complete, "L <= 1", start=3)
    yield call(sm.solve_for, path, "L <= 3", refused={"start": 3})
    yield call(sm.stability_region, paw(), full=True)
    yield call(sm.stability_slice, triangle([1, "x", "y"]), x_range=(0, 7), y_range=(0, 7))
    yield call(sm.sweep, path, values=3, metrics="empty_probability", executor=Pool(1))
    yield call(sm.metrics(numbers).to_frame, rows="edge", floats=True)


def calls_of_laws():
    free, numbers = triangle(None), triangle([2, 2, 3])
    perishable = sm.MatchingModel([(1, 2)], [1, 2], patience="deadline(2)")
    yield call(sm.matching_time_distribution, perishable, 1, matched=True)
    yield call(sm.unmatched_distribution, free, i=1)
    yield call(sm.matching_time_distribution, numbers, i=3)
    yield call(sm.sojourn_time_distribution, sm.ServerPool({1: [1], 2: [1, 2]}, 1, 3), i=1)
    count = sm.unmatched_distribution(free)
    for method in (count.mean, count.variance):
        yield call(method, form=FORM)
    for method in (count.moment, count.pmf, count.tail):
        yield call(method, 2, form=FORM)
    yield call(count.generating_function, "z", form=FORM)

    limit = sm.boundary_limit(triangle([1, 1, "2*x"]))
    wait = sm.matching_time_distribution(free, 1)
    yield call(wait.mean, form=FORM)
    yield call(wait.moment, 2, form=FORM)
    for model in (numbers, numbers.numeric(), perishable):
        yield call(sm.matching_time_distribution(model, 1).quantile, 0.9, digits=3)

    yield call(limit.count_transform, {3: 1}, terms=2)
    yield call(limit.expand, "1/(x - x**2)", terms=2)
    yield call(limit.time_law, fixed={"i": 3}, i=1)
    yield call(limit.time_scale, fixed={"i": 3}, i=1)
    yield call(limit.set_probability, [3], terms=2)
    yield call(limit.time_transform, 3, 1, terms=2)
    pairs = sm.boundary_limit(sm.BipartiteModel(sm.skills.n_model(), ["x", 1], 1))
    for name in ("mean_number", "mean_matching_time", "waiting_probability"):
        yield call(getattr(limit, name), fixed={"i": 3}, i=1, terms=2, refused={"server": 1})
        yield call(getattr(pairs, name), server=1)


def idle_calls_of_laws():
    """These laws may have their moments in one form only. Then they refuse the other."""
    limit_law = sm.heavy_traffic(sm.graphs.paw(), [1, 4]).time_law(4)
    wait = sm.matching_time_distribution(triangle([1, "x", "y"], patience="deadline(1)"), 1)
    for law in (limit_law, wait):
        yield call(law.moment, 2, form=FORM)


def calls_of_output():
    numbers, path = triangle([1.137, 1, 1]), triangle([1, 1, "x"])
    table, curves = sm.metrics(numbers), sm.sweep(path, 5)
    region = sm.stability_slice(triangle([1, "x", "y"]))
    words = {"digits": 2, "notation": {"mean_unmatched": "Q"}, "headings": {"Class": "K"}}
    yield call(sm.export, "x + 1", "python", name="f")
    yield call(sm.latex, table, label="t", caption="C", width=150, height=10, **words)
    yield call(sm.latex, "x + 1", bare=True, lhs="y", dialect="katex", refused=TINY)
    yield call(sm.report, numbers, title="T", sections=["model"], width=250, **words)
    yield call(sm.report, path, at={"x": 0.5}, positions=PLACES)
    yield call(sm.tikz, numbers, caption="C", label="f")
    yield call(sm.plot, curves, ax=sm.plot(region).axes[0])
    axes = {"xlabel": "X", "ylabel": "Y"}
    chart = {"metric": "mean_unmatched", "top": 1}
    drawing = {"annotate": "none", "positions": PLACES}
    for draw in (sm.tikz, sm.plot):
        yield call(draw, curves, **chart, **axes, width=150, notation={"x": "y"})
        yield call(draw, curves, headings={"mean_matching_time": "Wait"})
        yield call(draw, numbers, **drawing)
        yield call(draw, numbers, fixed={"annotate": "matching_rates"}, digits=1)


def idle_calls_of_output():
    """Keywords that these results may have no use for. Each acts all the same, or is refused."""
    numbers, path = triangle([1.137, 1, 1]), triangle([1, 1, "x"])
    curves, region = sm.sweep(path, 5), sm.stability_slice(triangle([1, "x", "y"]))
    chart, axes = {"metric": "mean_unmatched", "top": 1}, {"xlabel": "X", "ylabel": "Y"}
    drawing, headings = {"annotate": "none", "positions": PLACES}, {"headings": {"Class": "K"}}
    proof = sm.prove(paw(), "L >= 3/2")
    yield call(sm.latex, proof, label="p", caption="C", **headings)
    yield call(sm.latex, "x + 1", fixed={"bare": True}, label="e", caption="C", width=150, height=9)
    yield call(sm.latex, "x + 1", fixed={"dialect": "katex"}, label="e", caption="C", height=9)
    yield call(sm.report, numbers, at={"x": 1})
    yield call(sm.report, path, fixed={"sections": ["stability"]}, at={"x": 0.5}, positions=PLACES)
    for draw in (sm.tikz, sm.plot):
        yield call(draw, curves, **drawing, digits=1)
        yield call(draw, numbers, **chart, **axes, **headings)
        yield call(draw, region, **chart, **drawing, **headings, digits=1)


GROUPS = [calls_of_models, calls_of_builders, calls_of_analyses, calls_of_laws, calls_of_output]
IDLE_GROUPS = [idle_calls_of_laws, idle_calls_of_output]


@functools.cache
def calls_of(group):
    return list(group())


def keywords_of(function):
    """The parameters that may be left out. Those behind ``**options`` are a model's."""
    parameters = inspect.signature(function).parameters.values()
    names = {p.name for p in parameters if p.default is not p.empty}
    if function is sm.read_model:
        names |= {"kind", *(name for kind in KINDS.values() for name in kind.arguments)}
    elif function.__name__ not in READERS and any(p.kind is p.VAR_KEYWORD for p in parameters):
        names |= keywords_of(sm.MatchingModel)
        if function is not sm.batch:  # The others have the rates from their argument.
            names.remove("rates")
    return names - READING if function.__name__ in READERS else names


def plain(function):
    """A method without its object, so that one which several classes share counts once."""
    return getattr(function, "__func__", function)


def test_every_keyword_of_every_public_call_has_a_case():
    models = [thing for thing in public.classes().values() if issubclass(thing, Model)]
    declared = {
        (plain(function).__qualname__, name)
        for function in [*public.functions().values(), *models]
        for name in keywords_of(function)
    }
    tried = {
        (plain(case.function).__qualname__, name)
        for group in GROUPS + IDLE_GROUPS
        for case in calls_of(group)
        for name in case.acts | case.refused
    }
    assert declared == tried


def text_of(thing):
    """Its repr, without the addresses that would make any two objects differ."""
    return re.sub(" at 0x[0-9a-fA-F]+", "", repr(thing))


def seen(result):
    """All that a user can tell a result by."""
    if isinstance(result, Model):
        solver = solver_of(result)
        return text_of(solver.description.arguments()), solver.arithmetic
    if hasattr(result, "savefig"):
        picture = io.BytesIO()
        result.savefig(picture, format="raw", dpi=20)
        return picture.getvalue()
    if hasattr(result, "edges") and hasattr(result, "nodes"):
        return list(result.edges)
    return text_of(result), text_of(result.__getstate__())


def effect_of(case, **keyword):
    """What the call gives, and whether it used an executor; or None if it is refused."""
    Pool.was_used = False
    try:
        return seen(case.function(*case.arguments, **case.fixed | keyword)), Pool.was_used
    except sm.SymmatchError:
        return None


def failures_of(case, may_refuse=False):
    usual = effect_of(case)
    if usual is None or effect_of(case) != usual:
        yield "the call itself is refused, or gives another result each time"
    for name, value in case.acts.items():
        values = ["reduced", "nested"] if value is FORM else [value]
        effects = [effect_of(case, **{name: each}) for each in values]
        if (None in effects and not may_refuse) or all(effect == usual for effect in effects):
            yield name
    for name, value in case.refused.items():
        if effect_of(case, **{name: value}) is not None:
            yield name


@pytest.mark.filterwarnings("ignore")  # A warning is no effect.
@pytest.mark.parametrize("group", GROUPS + IDLE_GROUPS)
def test_a_keyword_acts_or_is_refused(group, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("graph.txt").write_text("1 2\n2 3\n1 3\n")
    sm.write_model(sm.CallCenter(sm.skills.n_model()), "centre.toml")
    failures = []
    for case in calls_of(group):
        subjects = ", ".join(type(argument).__name__ for argument in case.arguments)
        for name in failures_of(case, may_refuse=group in IDLE_GROUPS):
            failures.append(f"{case.function.__qualname__}({subjects}) {case.fixed}: {name}")
    assert not failures, "\n".join(failures)
