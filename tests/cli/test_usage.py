"""A command line that lacks something gets its usage, which old releases of typer fail to give."""

import pytest


@pytest.mark.parametrize(
    "command",
    ["analyze", "stability", "heavy-traffic", "optimize", "sweep", "report", "save", "batch"],
)
def test_a_missing_argument_is_named(run, command):
    status, output, errors = run(command)
    assert (status, output) == (2, "")
    assert f"Usage: symmatch {command}" in errors and "Missing argument" in errors


def test_a_missing_option_is_named(run):
    status, _, errors = run("save", "paw")
    assert status == 2 and "Missing option '--output'" in errors
