"""The command destroys no input, misnames no file, and drops no repeated option or digit."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import symmatch as sm
from tests.helpers import only_in_full, paw

ERLANG = "paw --rates 2,2,3,1 --patience erlang(2,1)"


@pytest.fixture
def keeps_input(run, monkeypatch):
    """Check that a command is refused before it reads in.txt, and that the file is whole.

    It holds no model and no rates, so a command that read it first would give another error.
    """
    Path("in.txt").write_text("precious")
    monkeypatch.setattr(sm, "read_graphs", None)

    def check(line):
        status, output, errors = run(*line.split())
        assert (status, output) == (1, "") and "would replace" in errors
        assert Path("in.txt").read_text() == "precious"

    return check


def test_no_command_writes_over_its_model(keeps_input, commands):
    for command in commands:
        claim = "L>1" if command in ("prove", "solve-for", "staff") else ""
        if command != "verify":
            keeps_input(f"{command} in.txt {claim} -o in.txt")


@pytest.mark.parametrize("option", ["--rates", "--server-rates", "--agents"])
def test_the_file_of_an_option_is_an_input_too(keeps_input, option):
    keeps_input(f"analyze N --kind center {option}=in.txt --output in.txt")


def test_an_input_is_known_under_any_name(keeps_input):
    os.symlink("in.txt", "soft.txt")
    os.link("in.txt", "hard.txt")
    os.symlink(".", "here")
    for name in ("soft.txt", "hard.txt", "here/in.txt", "missing/../in.txt", "in.txt/"):
        keeps_input(f"analyze in.txt -o {name}")
        keeps_input(f"analyze {name} -o {Path('in.txt').absolute()}")


def test_an_earlier_result_is_replaced(run):
    Path("out.txt").write_text("old")
    assert run("analyze", "paw", "--rates", "degree", "-o", "out.txt")[0] == 0
    assert "1/6" in Path("out.txt").read_text()


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("analyze paw -o out.xlsx", ".txt, .tex, .tikz, .json or .csv"),
        ("stability paw -o out.TOML", ".json"),
        ("analyze paw --format csv -o out.docx", "End it in .csv or .txt."),
        ("analyze paw --format csv -o out.json", "End it in .csv or .txt."),
        ("analyze paw --format text -o out.png", "End it in .txt."),
        ("analyze paw -o out.py", ".txt"),
        ("analyze paw --export python -o out.csv", "End it in .py or .txt."),
        ("report paw -o out.docx", ".pdf"),
        ("sweep paw --figure graph -o out.graphml", ".svg"),
        ("sweep paw --figure graph --format latex -o out.pdf", ".tex"),
        ("sweep paw --figure graph --format png -o out.svg", "End it in .png."),
        ("save paw -o out.csv", ".toml"),
    ],
)
def test_a_file_is_not_written_under_the_ending_of_another_format(run, line, advice):
    status, output, errors = run(*line.split())
    assert (status, output, os.listdir()) == (1, "", []) and advice in errors


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("analyze N --kind center --agents 1=8 --agents 2=14", "--agents is given twice"),
        ("batch g.g6 --capacity 1=1 --capacity=2=1", "once, with commas"),
        ("save paw -o a.toml --output b.toml", "--output is given twice. Give it once."),
        ("shape paw --metric L --metric T", "--metric is given twice"),
        ("analyze e.csv --header --no-header", "--header/--no-header is given twice"),
        ("analyze paw --set=", "--set is empty"),
        ("analyze paw --metric L --metric=", "--metric is empty"),
    ],
)
def test_a_repeated_or_empty_option_is_a_mistake(run, line, message):
    status, output, errors = run(*line.split())
    assert (status, output) == (2, "") and message in errors


def test_each_of_several_metrics_counts(run):
    line = "analyze paw --rates degree --format csv --metric pi --metric L_4"
    assert len(run(*line.split())[1].splitlines()) == 3


def test_help_leaves_out_what_a_command_refuses(run):
    assert "--budget" not in run("save", "-h")[1] and "--budget" in run("analyze", "-h")[1]


def test_the_precision_of_a_model_file_holds_unless_one_is_given(run):
    def mean(*options):
        output = run("analyze", "m.toml", "--metric", "L", "--format", "json", *options)[1]
        return json.loads(output)["mean_unmatched"]

    sm.write_model(paw([2, 2, 6, 1], patience="erlang(2, 1)", precision=5), "m.toml")
    assert (mean(), mean("--numeric"), mean("--precision", 7)) == ("4.3864", "4.3864", "4.386392")
    assert " 4.3864\n" in run("analyze", "m.toml", "--metric", "L")[1]
    sm.write_model(paw([2, 2, 6, 1], patience="erlang(2, 1)"), "m.toml")
    assert mean() == "4.3863924"
    sm.write_model(paw([2, 2, 6, 1], patience="erlang(2, 1)", precision=20), "m.toml")
    assert "Give --precision 12 or less" in run("analyze", "m.toml")[2]
    assert mean("--precision", 12) == "4.38639239175"


@pytest.mark.parametrize(
    "line",
    [
        f"analyze {ERLANG}",
        "analyze paw --rates degree --numeric",
        "analyze paw --rates degree --abandonment 1/1000 --budget 0.01",
        "analyze N --kind center --rates 1 --server-rates 1 --patience deadline(1)",
        "sensitivity paw --rates degree --abandonment 1",
        "sweep paw --rates 2,2,3,x --abandonment 1",
        "batch g.g6 --rates degree --patience erlang(2,1) --format json",
    ],
)
def test_more_digits_than_floats_have_are_refused(run, line):
    Path("g.g6").write_text("Bw\n")
    status, output, errors = run(*line.split(), "--precision", 20)
    assert status == 1 and "Give --precision 12 or less" in output + errors


def test_the_series_of_abandonment_gives_every_digit_that_is_asked(run):
    line = "analyze 1-1 --rates 1 --abandonment 1 --capacity 1 --precision 40"
    assert "Add --digits 30" in run(*line.split())[2]
    line = "analyze 1-2 --rates 1,1 --abandonment 1 --metric pi --precision 40 --format json"
    right = str(sm.parse("1/(2*exp(1) - 3)").evalf(40))
    assert json.loads(run(*line.split())[1])["empty_probability"] == right


#: Python runs this at its start, and so gets Ctrl-C while it imports SymPy.
INTERRUPTER = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupt(event, arguments):
    if event == "import" and arguments[0] == "sympy":
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(interrupt)
"""


def interrupted(folder, *arguments):
    (folder / "sitecustomize.py").write_text(INTERRUPTER)
    path = os.pathsep.join([str(folder), str(Path(sm.__file__).parents[1])])
    environment = {**os.environ, "PYTHONPATH": path}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    "start", ["-m symmatch", "bin/symmatch", *only_in_full("-B -X utf8 -msymmatch")]
)
def test_ctrl_c_during_the_imports_is_quiet(tmp_path, start):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "symmatch").write_text("from symmatch.cli.main import main; main()")
    done = interrupted(tmp_path, *start.split(), "analyze", "paw")
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


def test_another_program_keeps_its_own_ctrl_c(tmp_path):
    (tmp_path / "study.py").write_text("import symmatch")
    done = interrupted(tmp_path, "-m", "study", "symmatch")
    assert done.returncode == -signal.SIGINT and "KeyboardInterrupt" in done.stderr
