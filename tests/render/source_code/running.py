"""Ways to run exported code, and to judge its values."""

import math
import os
import shutil
import subprocess

import numpy as np
import pytest
import sympy

import symmatch as sm


def arguments_of(formula):
    """The symbols of a formula, in the order in which its function takes them."""
    return sorted(formula.free_symbols, key=lambda symbol: symbol.name.lower())


def value_of(number):
    """As a float. The terms of a deadline's formula can cancel hundreds of digits."""
    return float(sympy.N(number, 30, maxn=5000))


def in_python(formula):
    scope = {}
    exec(sm.export(formula, "python"), scope)
    return scope["formula"]


def in_octave(folder, formulas, calls):
    """The values of each call, in a list. ``formulas`` has the formula of each function by name."""
    if not shutil.which("octave-cli"):
        if os.environ.get("SYMMATCH_REQUIRE_OCTAVE"):
            pytest.fail("Octave is required here, but it is not installed")
        pytest.skip("Octave is not installed")
    for name, formula in formulas.items():
        (folder / f"{name}.m").write_text(sm.export(formula, "matlab", name=name))
    lines = [f"printf('%.17g ', {call}); printf('\\n');" for call in calls]
    (folder / "calls.m").write_text("\n".join(lines))
    command = ["octave-cli", "--norc", "--no-history", "--quiet", "calls.m"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
    return [[float(word) for word in line.split()] for line in done.stdout.splitlines()]


def call_at(name, points):
    """The MATLAB call of a function, with one vector for each coordinate of the points."""
    vectors = ("[" + ", ".join(map(repr, column)) + "]" for column in zip(*points))
    return f"{name}({', '.join(vectors)})"


def eight_digits(values):
    """What compares equal to these values at eight digits, however small they are."""
    return pytest.approx(np.array(values, dtype=float), rel=1e-8, abs=1e-307, nan_ok=True)


def unless_nan(found, expected):
    """The values found, with the expected one in place of each NaN."""
    return [right if math.isnan(x) else x for x, right in zip(found, expected, strict=True)]
