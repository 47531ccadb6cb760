"""A label stays text in every output, whatever characters it holds."""

import csv
import io
import json
import pickle
import re
import subprocess
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import pytest
import sympy

import symmatch as sm
from tests.render.latex.test_web import KATEX, REQUIRED

FILE = Path(__file__).parents[1] / "released" / "f87cbc3" / "model-odd-labels.toml"
LABELS = ["50%", "<b>", "x\r=1+1", "a`b", "`", "y\n\x1b[2J\x9b", "a·b−c", "local", "[R&D]"]
ACTS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def triangle(label, rates=None):
    if isinstance(rates, list):
        rates = dict(zip([label, 1, 2], rates))
    return sm.MatchingModel([(label, 1), (1, 2), (2, label)], rates)


@pytest.mark.parametrize("label", LABELS)
def test_data_reads_back(label):
    table = sm.metrics(triangle(label), ["empty_probability", "mean_unmatched"])
    rows = list(csv.reader(io.StringIO(sm.export(table, "csv"), newline="")))
    assert [row[1] for row in rows] == ["class", "", "", "1", "2", label]
    text = sm.export(table, "json")
    assert not ACTS.search(text)
    data = json.loads(text)
    assert sm.parse(data["parameters"][-1]).name == f"alpha_{label}"
    difference = sm.parse(data["empty_probability"]) - table.values["empty_probability",]
    assert sympy.cancel(difference) == 0


@pytest.mark.parametrize(
    "arguments",
    [
        ["analyze"],
        ["analyze", "--format", "ascii"],
        ["analyze", "--rates", "*=1,a`b=2*t", "--metric", "L"],
        ["analyze", "--rates", "*=1,a`b=1/9"],
        ["stability"],
        ["sensitivity"],
    ],
    ids=" ".join,
)
def test_the_terminal_obeys_no_label(run, arguments):
    command, *options = arguments
    _, output, errors = run(command, FILE, *options)
    assert r"x\r\ny\x1b" in output + errors and not ACTS.search(output + errors)


def test_python_prints_no_control_character():
    model = triangle("y\n\x1b")
    with pytest.raises(sm.InputError) as refusal:
        model.mean_unmatched("z")
    things = [model, model.empty_probability(), sm.stability_region(model), refusal.value]
    for text in map(str, [*things, sm.metrics(model, "empty_probability")]):
        assert r"y\n\x1b" in text and not ACTS.search(text)


def test_csv_keeps_a_label_whole_unless_a_terminal_would_obey_it(run, monkeypatch):
    arguments = ["analyze", FILE, "--rates", "degree", "--format", "csv"]
    assert "y\x1b" in run(*arguments)[1]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    output = run(*arguments)[1]
    assert r"y\x1b" in output and not ACTS.search(output)


@pytest.mark.filterwarnings("default")
def test_a_note_from_any_library_stays_text(run, monkeypatch):
    dumps = json.dumps

    def dumps_with_a_warning(*arguments, **options):
        warnings.warn("y\x1b", stacklevel=1)
        return dumps(*arguments, **options)

    monkeypatch.setattr(json, "dumps", dumps_with_a_warning)
    assert run("analyze", "paw", "--rates", "degree", "--format", "json")[2] == "Note: y\\x1b\n"


def displays(label):
    model = triangle(label)
    things = [model, triangle(label, [3, 4, 5]), sm.stability_region(model)]
    formulas = [model.empty_probability(), sm.closed_form(model, "empty_probability").formula]
    return [thing._repr_latex_() for thing in [*things, *formulas]]


@pytest.mark.parametrize("label", LABELS)
def test_a_notebook_meets_no_tag_and_no_comment(label):
    for source in displays(label):
        assert not re.search(r"<[A-Za-z/]|(?<!\\)[%&]D?\}|mathcal", source)
        assert not ACTS.search(source)


@pytest.mark.skipif(not REQUIRED and not KATEX.exists(), reason="needs KaTeX")
def test_katex_renders_every_label():
    script = f"""for (const source of JSON.parse(require("fs").readFileSync(0)))
        try {{ require("{KATEX}").renderToString(source, {{strict: false}}) }}
        catch (error) {{ console.log(error.message) }}"""
    sources = [source[1:-1] for label in LABELS for source in displays(label)]
    done = subprocess.run(
        ["node", "-e", script], input=json.dumps(sources), text=True, capture_output=True
    )
    assert (done.returncode, done.stdout) == (0, "")


def test_a_symbol_that_prints_itself_equals_the_plain_one():
    model = triangle("50%")
    ours, plain, x = model.rates["50%"], sympy.Symbol("alpha_50%"), sympy.Symbol("x")
    assert sympy.latex(ours) == r"\alpha_{\text{50}\%\text{}}"
    assert (
        ours == plain and plain == ours and {plain: 1}[ours] and x * (ours + x) == x * (plain + x)
    )
    assert ours != 0 and ours != "alpha_50%" and type(model.rates[1]) is sympy.Symbol
    assert ours != sympy.Symbol("alpha_50%", positive=True) and ours != sympy.Dummy("alpha_50%")
    formula = model.empty_probability()
    assert formula.subs(plain, 1) == formula.subs(ours, 1) == formula.xreplace({ours: 1})
    assert formula.diff(plain) != 0
    assert sympy.latex(pickle.loads(pickle.dumps(ours))) == sympy.latex(ours)


def test_sympy_prints_the_slacks_of_odd_labels():
    slacks = sm.closed_form(triangle("50%"), "empty_probability").definitions
    assert [sympy.latex(slack**2) for slack in slacks] == [rf"\Delta_{{{k}}}^{{2}}" for k in "123"]


def test_a_picture_is_well_formed():
    picture = io.BytesIO()
    sm.plot(triangle("y\x1b")).savefig(picture, format="svg")
    assert ElementTree.fromstring(picture.getvalue()).tag.endswith("svg")


def test_a_class_named_overall_keeps_its_curve():
    swept = sm.sweep(triangle("Overall", ["x", 2, 3]), 5, "mean_unmatched")
    assert sm.tikz(swept).count(r"\addplot") == 4
