"""The dialect for KaTeX and MathJax."""

import json
import os
import subprocess
from pathlib import Path

import pytest

import symmatch as sm
from tests.helpers import paw

KATEX = Path("/usr/share/javascript/katex/katex.js")
REQUIRED = os.environ.get("SYMMATCH_REQUIRE_TEX")


@pytest.mark.skipif(not REQUIRED and not KATEX.exists(), reason="needs KaTeX")
def test_katex_accepts_its_dialect():
    labelled = sm.MatchingModel([("A+", "O-"), ("O-", "R&D"), ("R&D", "A+")], [2, 3, 4])
    things = [
        sm.derivation(paw(), "mean_unmatched"),
        sm.MatchingModel(sm.graphs.cycle(7)).mean_unmatched(),
        sm.metrics(paw()),
        sm.metrics(labelled),
        sm.stability_region(paw()),
    ]
    script = f"""for (const source of JSON.parse(require("fs").readFileSync(0)))
        require("{KATEX}").renderToString(source, {{displayMode: true}})"""

    def errors(dialect):
        sources = json.dumps([sm.latex(thing, dialect=dialect) for thing in things])
        done = subprocess.run(["node", "-e", script], input=sources, text=True, capture_output=True)
        return done.stderr

    assert not errors("katex") and "ParseError" in errors("latex")


def test_escapes_stand_outside_text_for_mathjax():
    source = sm.latex(sm.MatchingModel([("R&D", "R&D")], [1]), dialect="katex")
    assert r"\text{R}\&\text{D}" in source
