"""Values that are no plain formula: cases, equations, and those with a part that repeats."""

import sympy

import symmatch as sm

x, y = sympy.symbols("x y")


def test_a_terminal_shows_cases_on_one_line():
    rate = sympy.Piecewise((x, x < 2), (1, True))
    table = sm.metrics(sm.ServerPool({1: [1]}, [rate], 5), "matching_rate", form="reduced")
    assert str(table).endswith(" = x if x < 2; 1 otherwise")


def test_a_terminal_shows_a_long_identity_as_an_equation(run):
    claim = "omega*(x**3 + 2*x**2 + 3*x + 4) = x**3/2 + x**2 + 3*x/2 + 2"
    output = run("prove", "paw", "--rates", "2,2,3,x", claim)[1]
    assert "\n  ω (4 + 3 x + 2 x² + x³) = " in output


def test_a_cell_too_long_to_read_points_to_json():
    text = str(sm.batch([sm.MatchingModel(sm.graphs.chord())], "mean_unmatched"))
    assert "characters: see --format json)" in text and len(text) < 200


def test_mathematica_keeps_a_repeated_part_in_a_module():
    part = x**2 + x * y + 3 * y + 1
    assert sm.export(part**2 + 1 / part, "mathematica").splitlines()[-4:] == [
        "formula[x_, y_] := Module[{t1},",
        "  t1 = x^2 + x*y + 3*y + 1;",
        "  t1^2 + t1^(-1)",
        "]",
    ]
