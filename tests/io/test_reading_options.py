"""Each option of reading acts on some file, and any input with no use for it refuses it."""

import shlex
from pathlib import Path

import openpyxl
import pytest

import symmatch as sm
from tests.test_every_option import READING

FILES = {
    "pairs.csv": "who,whom\na,b\nb,c\na,c\n",
    "square.csv": "0,1,1\n1,0,1\n1,1,0\n",
    "third.csv": "1,2,5\n1,3,0\n2,3,5\n3,4,1\n",
    "wide.csv": "from,to,other\n1,2,3\n2,3,1\n",
    "edges.csv": "1,2\n2,3\n3,1\n3,4\n",
    "twins.csv": "a,b\nA,b\n",
    "weights.csv": "from;to;weight\n1;2;1,250\n2;3;1\n",
    "rates.csv": "1;1,250\n*;1\n",
    "levels.csv": "agent,a,b\nAnn,3,0\nBo,0,4\nCy,2,0\n",
    "matrix.csv": ",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\n",
    "graph.gml": 'graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 ] ]',
    "graph.g6": "Bw\n",
    "model.toml": "format_version = 1\nedges = [[1, 1]]\n",
}
#: For each option, command lines on which it changes the model, or settles a refusal.
ACTS = {
    "--layout matrix": ["square.csv"],
    "--header": ["pairs.csv", "edges.csv"],
    "--third-column weight": ["third.csv"],
    "--directed": ["edges.csv"],
    "--sides": ["edges.csv", "matrix.csv"],
    "--skip 1": ["edges.csv"],
    "--encoding cp1251": ["cyrillic.csv", "1-2 --rates cyrillic_rates.csv"],
    "--decimal comma": ["weights.csv", "paw --rates rates.csv"],
    "--sheet second": ["book.xlsx"],
    "--rates-sheet rates": ["paw --rates book.xlsx"],
    "--labels ids": ["graph.gml"],
    "--labels exact": ["twins.csv"],
    "--columns from,other": ["wide.csv", "levels.csv --kind pool"],
    "--marks 3,4": ["levels.csv --kind pool"],
    "--no-transposed": ["levels.csv --kind pool"],
}
NO_TABLES = ["paw", "1-2", "model.toml", "graph.g6", "graph.gml"]
#: The inputs that have no use for an option, beside those that are no tables.
IDLE = {
    "--third-column weight": ["edges.csv", "matrix.csv", "levels.csv --kind pool"],
    "--directed": ["levels.csv --kind pool"],
    "--sides": ["levels.csv --kind pool"],
    "--encoding cp1251": ["book.xlsx"],
    "--sheet second": ["edges.csv"],
    "--rates-sheet rates": ["edges.csv", "paw --rates rates.csv"],
    "--labels ids": ["edges.csv"],
    "--marks 3,4": ["edges.csv"],
    "--no-transposed": ["edges.csv"],
}
ALSO_USEFUL = {"--encoding cp1251": NO_TABLES[2:], "--labels ids": ["graph.gml"]}


@pytest.fixture
def outcome(run):
    for name, text in FILES.items():
        Path(name).write_text(text)
    Path("cyrillic.csv").write_bytes("я,б\n".encode("cp1251"))
    Path("cyrillic_rates.csv").write_bytes("класс,темп\n1,2\n2,3\n".encode("cp1251"))
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    book.create_sheet("second").append([5, 6])
    book.create_sheet("rates").append(["*", 3])
    book.save("book.xlsx")

    def read(line):
        capacity = [] if "--kind" in line else ["--capacity", "1"]
        status, _, errors = run("save", *shlex.split(line), *capacity, "-o", "saved.toml")
        return errors if status else sm.read_model("saved.toml")

    return read


def test_every_option_of_reading_has_a_case():
    names = {option.split()[0].removeprefix("--").removeprefix("no-") for option in ACTS}
    assert {name.replace("-", "_") for name in names} == READING


@pytest.mark.parametrize("option", ACTS)
def test_an_option_acts_or_is_refused(outcome, option):
    for line in ACTS[option]:
        given = "--columns a" if "levels" in line and "columns" in option else option
        changed = outcome(f"{line} {given}")
        assert not isinstance(changed, str) and changed != outcome(line), changed
    for line in [*NO_TABLES, *IDLE.get(option, [])]:
        if line not in ALSO_USEFUL.get(option, []):
            assert option.split()[0].removeprefix("--no-") in outcome(f"{line} {option}"), line


@pytest.mark.parametrize("option", [{"layout": "edges"}, {"directed": True}, {"marks": "x"}])
def test_a_table_of_rates_refuses_what_is_for_graphs(tmp_path, option):
    (tmp_path / "rates.csv").write_text("*,1\n")
    with pytest.raises(sm.InputError, match="a table of rates, which has no use for"):
        sm.read_rates(tmp_path / "rates.csv", [1, 2], **option)
