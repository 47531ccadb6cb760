import functools
import gc
import os
import re
import runpy
import shutil
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

from tests.helpers import by_effort

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
gc.set_threshold(200_000)  # Else the search for garbage among SymPy's objects slows every test.
# Compiling the simulator takes far longer than its short runs in `make test`.
os.environ["NUMBA_DISABLE_JIT"] = by_effort(quick="1", full="0")


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run the command in this process, in an empty folder: (status, output, errors)."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["symmatch", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            runpy.run_module("symmatch", run_name="__main__")
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def commands(run):
    """The names of the commands that the help lists."""
    listing = run("--help")[1].partition("Commands:")[2].partition("Example:")[0]
    names = [line.split()[0] for line in listing.strip().splitlines()]
    assert "analyze" in names and "verify" in names
    return names


def run_pdflatex(folder, name, source, *options):
    """Write a source to a folder and run pdflatex on it. Returns the log."""
    (folder / f"{name}.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", *options, f"{name}.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    log = (folder / f"{name}.log").read_text(errors="replace")
    assert done.returncode == 0, log[-2000:]
    return log


@pytest.fixture(scope="session")
def tex_format(tmp_path_factory):
    """The path of a TeX format that has a given preamble loaded. Each is made once."""

    @functools.cache
    def dump(preamble):
        folder = tmp_path_factory.mktemp("format")
        run_pdflatex(folder, "preamble", preamble + r"\dump", "-ini", "&pdflatex")
        return folder / "preamble.fmt"

    return dump


@pytest.fixture
def pdflatex(tmp_path, tex_format):
    """Compile a document, or a body in a default article. Returns its overfull boxes."""
    if not shutil.which("pdflatex"):
        if os.environ.get("SYMMATCH_REQUIRE_TEX"):
            pytest.fail("pdflatex is required here, but it is not installed")
        pytest.skip("pdflatex is not installed")

    def compile_(source, packages="amsmath,amssymb,booktabs"):
        options = []
        if r"\documentclass" in source:
            # Reports share their preamble, which takes longer to load than they take to set.
            preamble, begin, body = source.partition(r"\begin{document}")
            source = begin + body
            options.append(f"-fmt={tex_format(preamble)}")
        else:
            head = f"\\documentclass{{article}}\n\\usepackage{{{packages}}}\n\\begin{{document}}\n"
            source = f"{head}{source}\n\\end{{document}}\n"
        log = run_pdflatex(tmp_path, "page", source, *options)
        assert "Missing character" not in log
        return re.findall(r"Overfull.*", log)

    return compile_
