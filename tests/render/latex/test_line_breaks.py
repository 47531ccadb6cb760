"""Line breaking ends at every width, and what it sets has the value of the formula."""

import random
import re
import signal

import pytest
import sympy
from sympy import Float, Integer, Rational

import symmatch as sm
from tests.helpers import by_effort
from tests.render.latex_reader import read

x, y, z = sympy.symbols("x y z")
POINT = {x: Rational(3, 7), y: Rational(13, 11), z: Rational(17, 5)}
MOST_SECONDS = 60


@pytest.fixture(autouse=True)
def fail_rather_than_loop():
    before = signal.signal(signal.SIGPROF, lambda *_: pytest.fail("line breaking does not end"))
    signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
    yield
    signal.setitimer(signal.ITIMER_PROF, 0)
    signal.signal(signal.SIGPROF, before)


def random_number(rng):
    whole = Integer(rng.randrange(1, 10 ** rng.choice([1, 1, 3, 40])))
    fraction = whole / rng.randrange(1, 10 ** rng.choice([1, 30]))
    decimal = Float(rng.random()) * Integer(10) ** rng.choice([-46, 0, 30])
    return rng.choice([1, -1]) * rng.choice([Integer(1), whole, fraction, decimal])


def random_formula(rng, depth, functions=()):
    if depth == 0:
        return rng.choice([x, y, z, random_number(rng)])
    operands = [random_formula(rng, rng.randrange(depth), functions) for _ in range(4)]
    kind = rng.choice(["sum", "sum", "product", "power", "root", *functions])
    if kind == "sum":
        return sympy.Add(*operands)
    if kind == "product":
        return sympy.Mul(*(operand ** rng.choice([1, 1, -1]) for operand in operands if operand))
    if kind == "power":
        return (operands[0] + x + y) ** rng.choice([-12, -1, 2, 3])
    if kind == "root":
        return sympy.sqrt(operands[0] ** 2 + z)
    return kind(operands[0] + z)


def random_line(rng):
    """The options for a line. A long left-hand side leaves little of it."""
    return {"width": rng.choice([150, 150, 165, 180, 230, 345]), "lhs": "w" * rng.randint(1, 8)}


def value_read_back(source):
    """The value of the first formula in a display. A name that defines itself fails here."""

    def as_fraction(decimal):
        return rf"\frac{{{decimal[1]}{decimal[2]}}}{{{10 ** len(decimal[2])}}}"

    source = re.sub(r"(\d+)\.(\d+)", as_fraction, source)
    source = re.sub(r"\bw+\b", "", source)
    values = read(source.replace("=", "F =", 1), {str(s): value for s, value in POINT.items()})
    return next(iter(values.values()))


def test_heavy_traffic_in_a_narrow_column():
    source = sm.latex(sm.heavy_traffic(sm.graphs.paw(), {1, 4}), width=180)
    assert "A_{1} &=" in source
    assert not re.search(r"A_\{\d+\} &= 1( \\displaybreak\[0\])?( \\\\)?$", source, re.MULTILINE)


def test_a_float_that_is_wider_than_its_line_is_named_once():
    source = sm.latex(x * 3.33333333333333e-46 + 1, lhs="wwwwww", width=150)
    assert source.count("3.33333333333333") == 1
    assert "A_{2}" not in source


@pytest.mark.parametrize("bound", [1, -1])
def test_a_condition_with_no_room_left(bound):
    cases = sympy.Piecewise((x, (x < bound) & (y > bound)), (y, True))
    source = sm.latex(cases, lhs="wwwwww", width=150)
    assert source.count(str(bound)) == 2


@pytest.mark.parametrize("seed", range(by_effort(quick=100, full=2000)))
def test_a_random_formula_keeps_its_value(seed):
    rng = random.Random(seed)
    formula = random_formula(rng, 4)
    printed = value_read_back(sm.latex(formula, **random_line(rng)))
    expected = formula.xreplace(POINT).evalf(30)
    assert abs(printed.evalf(30) - expected) <= abs(expected) / 10**9


@pytest.mark.parametrize("seed", range(by_effort(quick=100, full=2000)))
def test_each_name_is_defined_once_in_any_room(seed):
    rng = random.Random(seed)
    f = sympy.Function("f")
    functions = [sympy.log, sympy.exp, f, lambda operand: Rational(1, 3) ** f(operand)]
    formula = random_formula(rng, 4, functions)
    if rng.random() < 0.5:  # A condition leaves less than no room on a narrow line.
        formula = sympy.Piecewise((x, (f(formula) < 1) & (y > 1)), (y, True))
    shown, _, where = sm.latex(formula, **random_line(rng)).partition(r"\intertext{where}")
    _, *pieces = re.split(r"(A_\{\d+\}) &=", where)
    names, bodies = pieces[::2], pieces[1::2]

    uses = {name: set(re.findall(r"A_\{\d+\}", body)) for name, body in zip(names, bodies)}
    assert len(uses) == len(names)
    settled = set()
    for _ in uses:  # Unless there is a circle, each round settles a name.
        settled |= {name for name, used in uses.items() if used <= settled}
    assert settled == set(uses)
    assert set(re.findall(r"A_\{\d+\}", shown)) <= settled
