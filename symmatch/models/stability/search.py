"""Values of the parameters that make slacks positive and no rate negative, or a proof of none.

The answer is complete for affine rates and for rational functions of one parameter. Elsewhere a
linear relaxation may give the proof, and a numeric search the values, which are then checked.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product

import sympy
from sympy import Dummy, Expr, Rational, S

from symmatch.errors import BudgetError, NotApplicableError
from symmatch.models.stability.conditions import Point
from symmatch.models.stability.outcomes import Outcome, Stable, Undecided, Unstable
from symmatch.numbers.expressions import is_symbol, length, unknowns_in
from symmatch.numbers.functions import Functions, variables_of
from symmatch.numbers.regions import solve_signs
from symmatch.numbers.signs import linear_solution, sign

_DENSE = ("rational", "irrational", "algebraic", "transcendental")  # A nearby value is as stable.
_MOST_TO_PRUNE = 60  # Each inequality costs one exact linear program.


def signs_at(expressions: Sequence[Expr], point: Point) -> set[int]:
    """The signs at a point. A value that is not a real number counts as negative."""
    values = (expression.xreplace(point) for expression in expressions)
    return {(sign(v) or 0) if v.is_Rational or v.evalf().is_real else -1 for v in values}


def respects_assumptions(point: Point) -> bool:
    """Whether each value is of the kind that its symbol was declared to be."""
    facts = ((v, fact) for x, v in point.items() for fact, true in x.assumptions0.items() if true)
    return all(getattr(value, f"is_{fact}") for value, fact in facts if fact not in _DENSE)


def _of_low_degree(expressions: Sequence[Expr], budget: float) -> list[Expr]:
    """Those that are cheap to multiply out."""
    field = Functions(expressions, budget)
    return [
        e
        for e in expressions
        if sum(int(p.total_degree()) * abs(n) for p, n in field.convert(e).pieces()) <= 4
    ]


def _exact_points(strict: list[Expr], weak: list[Expr], budget: float) -> list[Point] | None:
    """Points that may be solutions, or None as a proof that there is none."""
    if any(sign(e) in (-1, 0) for e in strict) or any(sign(e) == -1 for e in weak):
        return None
    strict, weak = ([e for e in dict.fromkeys(side) if not e.is_number] for side in (strict, weak))
    variables = variables_of([*strict, *weak])
    field = Functions(variables, budget)
    if any(field.is_zero(field.convert(slack)) for slack in strict):
        return None
    with suppress(BudgetError):
        if len(variables) == 1 and is_symbol(variables[0]):
            region, samples = solve_signs(strict, weak, variables[0], budget)
            return None if region.is_empty else [{variables[0]: sample} for sample in samples]
    with suppress(BudgetError):
        strict, weak = _of_low_degree(strict, budget), _of_low_degree(weak, budget)
        inner = linear_solution([*strict, *weak], [], budget)
        solution = linear_solution(strict, weak, budget) if inner is None else inner
        return None if solution is None else [solution]
    return []


def _numeric_points(margins: Sequence[Expr], unknowns: Sequence[Expr]) -> Iterator[Point]:
    """Ever finer roundings of a point at which floats find all the margins positive."""
    import numpy as np
    from scipy.optimize import differential_evolution

    plain = {x: Dummy() for x in unknowns}
    bounds = [(0 if x.is_nonnegative else -1, 0 if x.is_nonpositive else 1) for x in unknowns]
    signed = [margin.xreplace(plain) for margin in margins]

    def shortfall(y: np.ndarray) -> np.ndarray:  # The unknowns are sinh(y), to span magnitudes.
        values = (np.round(v) if x.is_integer else v for x, v in zip(unknowns, np.sinh(y)))
        rows = np.array(np.broadcast_arrays(*evaluate(*values)), float)
        # Summing the shortfalls leads in; inside, the least margin leads away from the edges.
        outside = np.nan_to_num(np.maximum(-rows, 0), nan=1e300, posinf=1e300).sum(axis=0)
        return np.where(outside > 0, outside, -rows.min(axis=0) / (1 + rows.max(axis=0)))

    rounds = min(200, 300_000 // sum(map(length, signed)) + 1)
    # A function that NumPy lacks fails in one of these ways, and leaves the question undecided.
    with suppress(NameError, NotImplementedError, TypeError, ValueError, RuntimeError):
        evaluate = sympy.lambdify(list(plain.values()), signed, ["scipy", "numpy"])
        for reach in (1, 4, 15, 100):
            with np.errstate(all="ignore"):
                found = differential_evolution(
                    shortfall,
                    np.array(bounds) * reach,
                    maxiter=rounds,
                    tol=0,
                    seed=0,
                    polish=False,
                    vectorized=True,
                    updating="deferred",
                    callback=lambda y, convergence: shortfall(y[:, None])[0] < 0,
                )
            for digits in range(16 if found.fun < 1e-9 else 0):
                yield {
                    x: Rational(Fraction(v).limit_denominator(1 if x.is_integer else 10**digits))
                    for x, v in zip(unknowns, np.sinh(found.x))
                }


def decide(
    slacks: Sequence[Expr],
    rates: Sequence[Expr],
    budget: float,
    accepts: Callable[[Point], bool] = lambda _: True,
) -> Outcome:
    """Whether some point that the caller ``accepts`` has positive slacks and no negative rate."""
    exact = _exact_points(list(slacks), list(rates), budget)
    if exact is None:
        return Unstable()
    margins = [e for e in dict.fromkeys([*slacks, *rates]) if not e.is_number]
    unknowns = unknowns_in(margins)

    def candidates() -> Iterator[Point]:
        yield from ({x: point.get(x, S.One) for x in unknowns} for point in exact)
        if (whole := [x for x in unknowns if x.is_integer]) and len(whole) <= 2:
            small = product(map(S, range(25)), repeat=len(whole))
            yield from (dict.fromkeys(unknowns, S.One) | dict(zip(whole, v)) for v in small)
        yield from _numeric_points(margins, unknowns)

    for point in filter(respects_assumptions, candidates()):
        with suppress(NotApplicableError):  # Too near the boundary to tell.
            inside = signs_at(slacks, point) <= {1} and -1 not in signs_at(rates, point)
            if inside and accepts(point):
                return Stable(point)
    return Undecided()


def conflict(slacks: Sequence[Expr], rates: Sequence[Expr], budget: float) -> list[int]:
    """The places of a few of these slacks that, like all of them, cannot be positive together."""
    needed = [k for k, slack in enumerate(slacks) if sign(slack) in (-1, 0)][:1]
    needed = needed or list(range(len(slacks)))
    for k in list(needed) if 1 < len(needed) < _MOST_TO_PRUNE else ():
        others = [other for other in needed if other != k]
        if others and _exact_points([slacks[n] for n in others], list(rates), budget) is None:
            needed = others
    return needed
