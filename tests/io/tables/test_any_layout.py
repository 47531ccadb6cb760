"""One model in many layouts. What is read is that model or a refusal, and never another model."""

import csv
import io
import random
from fractions import Fraction

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import symmatch as sm
from tests.helpers import by_effort

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

SEEDS = range(by_effort(quick=250, full=5000))
NAMES = ["oak", "Elm tree", "A+", "O-", "Zoë", "x1", "no", "h", "node", "2nd", "St. Jo", "left"]
TYPES = ["sales", "Tech support", "email", "EN", "claims", "VIP", "billing"]
GROUPS = ["Ann", "Bo Li", "both", "night", "manager", "Team 2", "juniors"]
MARKS = [("1", "0"), ("x", ""), ("✓", "✗"), ("yes", "no"), ("TRUE", "FALSE"), ("1", ""), ("X", "-")]


class Layout:
    """The habits of whoever saves a table, drawn at random."""

    def __init__(self, seed, folder):
        self.rng = random.Random(seed)
        self.folder = folder
        self.delimiter = self.rng.choice([",", ",", ";", "\t", "|"])

    def sometimes(self):
        return self.rng.random() < 0.25

    def number(self, value):
        text = f"{float(value):g}"
        return text.replace(".", ",") if self.delimiter == ";" else text

    def saved(self, name, head, body, has_header=True, keeps_order=False):
        """A file with this header and these rows, and with the clutter that people add."""
        rng = self.rng
        body = rng.sample(body, len(body))
        head = [rng.choice([str, str, str.upper, str.title])(cell) for cell in head]
        if not has_header:
            return self.written(name, body)
        if self.sometimes():
            head, body = [*head, "Remarks"], [[*row, rng.choice(["", "checked"])] for row in body]
        if self.sometimes():
            body.append(["Total", *[""] * (len(head) - 2), str(len(body))])
        if self.sometimes():
            body.insert(0, ["[-]"] * len(head))
        order = range(len(head))
        if self.sometimes() and not keeps_order:
            order = rng.sample(order, len(head))
        return self.written(name, [[row[k] for k in order] for row in [head, *body]])

    def written(self, name, rows):
        rng = self.rng
        if self.sometimes():
            rows.insert(rng.randrange(len(rows)), [])
        if self.sometimes():
            rows = [["Survey of March"], [], *rows]
        if self.sometimes():
            rows = [["", *row] for row in rows]
        if rng.random() < 0.03:
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(self.folder / f"{name}.xlsx")
            return self.folder / f"{name}.xlsx"
        quoting = csv.QUOTE_ALL if self.sometimes() else csv.QUOTE_MINIMAL
        csv.writer(text := io.StringIO(), delimiter=self.delimiter, quoting=quoting).writerows(rows)
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16"])
        (self.folder / f"{name}.csv").write_bytes(text.getvalue().encode(encoding))
        return self.folder / f"{name}.csv"


def graph_and_rates(layout):
    """A model, and a function that reads it back from its files."""
    rng = layout.rng
    size = rng.randint(3, 6)
    labels = rng.sample(NAMES, size) if rng.random() < 0.6 else rng.sample(range(size + 1), size)
    graph = nx.compose(nx.gnp_random_graph(size, 0.4, rng), nx.lollipop_graph(3, size - 3))
    graph = nx.relabel_nodes(graph, dict(enumerate(labels)))
    rates = {i: Fraction(rng.randint(1, 40), 4) for i in graph}
    yes, no = rng.choice(MARKS)
    form = rng.choice(["edges", "edges", "flags", "matrix"])
    if form == "edges":
        head = rng.choice([["source", "target"], ["from", "to"], ["node 1", "node 2"]])
        rows = [[str(i), str(j)] for i, j in graph.edges]
        path = layout.saved("graph", head, rows, has_header=rng.random() < 0.7)
    elif form == "flags":
        pairs = [(i, j) for k, i in enumerate(labels) for j in labels[:k]]
        rows = [[str(i), str(j), "yes" if graph.has_edge(i, j) else "no"] for i, j in pairs]
        path = layout.saved("graph", ["from", "to", "compatible"], rows)
    else:
        rows = [[str(i), *(yes if graph.has_edge(i, j) else no for j in labels)] for i in labels]
        path = layout.written("graph", [[rng.choice(["", "class"]), *map(str, labels)], *rows])
    rows = [[str(i), layout.number(rate)] for i, rate in rates.items()]
    if layout.sometimes():
        of_rates = layout.written("rates", [list(row) for row in zip(*rows)])
    else:
        head = rng.choice([["class", "rate"], ["type", "arrival rate (per day)"], ["Art", "Zahl"]])
        of_rates = layout.saved("rates", head, rows, rng.random() < 0.7, head[0] == "Art")

    def read():
        found = sm.read_graph(path)
        return sm.MatchingModel(found, sm.read_rates(of_rates, found))

    return sm.MatchingModel(graph, rates), read


def centre(layout):
    """A call centre, and a function that reads it back from its roster."""
    rng = layout.rng
    types, groups = rng.sample(TYPES, rng.randint(1, 4)), rng.sample(GROUPS, rng.randint(2, 5))
    skills = {k: rng.sample(types, rng.randint(1, len(types))) for k in groups}
    skills[groups[0]] = types
    agents = {k: rng.randint(1, 20) for k in groups}
    times = {k: Fraction(rng.randint(2, 20), 4) for k in groups}
    calls = {i: rng.randint(1, 9) for i in types}
    by_time = rng.random() < 0.5
    head = [
        "group",
        rng.choice(["agents", "headcount"]),
        "AHT (min)" if by_time else "service rate",
    ]
    start = {k: [k, str(agents[k]), layout.number(times[k])] for k in groups}
    yes, no = rng.choice(MARKS)
    grid = [[*start[k], *(yes if i in skills[k] else no for i in types)] for k in groups]
    form = rng.choice(["grid", "grid", "turned", "pairs", "lists"])
    if form == "grid":
        path = layout.saved("roster", [*head, *types], grid)
    elif form == "turned":
        path = layout.written(
            "roster", [list(row) for row in zip(["skill", *head[1:], *types], *grid)]
        )
    elif form == "pairs":
        path = layout.saved(
            "roster", [*head, "skill"], [[*start[k], i] for k in groups for i in skills[k]]
        )
    else:
        rows = [[*start[k], "; ".join(skills[k])] for k in groups]
        path = layout.saved("roster", [*head, "skills"], rows)

    def read():
        if path.suffix == ".xlsx" and layout.sometimes():
            return sm.CallCenter(pd.read_excel(path), calls)
        return sm.read_model(path, calls, kind="center")

    speeds = {k: 1 / time if by_time else time for k, time in times.items()}
    by_type = {i: [k for k in groups if i in skills[k]] for i in types}
    return sm.CallCenter(by_type, calls, speeds, agents), read


@pytest.mark.parametrize("write", [graph_and_rates, centre])
def test_what_is_read_is_the_model_or_a_refusal(tmp_path, write):
    refusals = {}
    for seed in SEEDS:
        model, read = write(Layout(seed, tmp_path))
        try:
            assert read() == model, seed
        except sm.InputError as refusal:
            refusals[seed] = str(refusal)
    assert len(refusals) < 0.01 * len(SEEDS), refusals  # Strict is not fussy.
