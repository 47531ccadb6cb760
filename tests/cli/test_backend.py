"""The command draws whatever MPLBACKEND says, and the library leaves the user's choice alone."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import only_in_full

ROOT = Path(__file__).parents[2]


def python(*arguments, backend):
    """Run a new process, since matplotlib reads the variable only when it is first imported."""
    environment = {**os.environ, "MPLBACKEND": backend}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [
        *only_in_full(
            ("--figure graph", "graph.pdf", b"%PDF"),
            ("--figure region --rates a,b,3,1", "region.svg", b"<?xml"),
        ),
        ("--rates 2,2,3,rho --points 5", "metric.png", b"\x89PNG"),
    ],
)
def test_the_command_ignores_a_backend_that_is_not_installed(tmp_path, arguments, name, start):
    # Matplotlib refuses this name as it does a notebook's backend where that package is missing.
    command = ["-m", "symmatch", "sweep", "paw", *arguments.split(), "-o", tmp_path / name]
    done = python(*command, backend="not_installed")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_library_keeps_the_users_backend():
    script = (
        "import os, symmatch.cli.main, symmatch as sm;"
        "sm.plot(sm.MatchingModel(sm.graphs.paw()));"
        "import matplotlib;"
        "print(os.environ['MPLBACKEND'], matplotlib.get_backend())"
    )
    assert python("-c", script, backend="svg").stdout == "svg svg\n"
