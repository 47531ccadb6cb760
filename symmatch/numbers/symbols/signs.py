"""Exact decisions about signs: of a number, and on a polyhedron."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cmp_to_key, lru_cache

import sympy
from sympy import Expr, Rational, S, default_sort_key

from symmatch.budget import Task
from symmatch.errors import NotApplicableError
from symmatch.numbers.symbols.expressions import parts, symbols_in, unknowns_in
from symmatch.numbers.symbols.precision import approximate

#: A unit is one coefficient in one pivot. The pivots are about as many as the table's shorter side.
PROGRAM = Task("The exact linear program", 30_000, "Give numbers for more of the parameters")

_STEPS = (sympy.sign, sympy.Heaviside, sympy.KroneckerDelta)


def generic_point(expressions: Sequence[Expr]) -> dict[Expr, Rational]:
    """Positive values for the unknowns, with no simple relation between them."""
    return {
        x: Rational(1777 + 64 * k, 4099 + 606 * k * k)
        for k, x in enumerate(unknowns_in(expressions))
    }


def _in_primes(number: Rational) -> Expr:
    """The logarithm of a number, from those of its small primes."""
    return sympy.Add(*(n * sympy.log(p) for p, n in sympy.factorrat(number, 10_000).items()))


def is_zero(expression: Expr) -> bool:
    """Whether a small expression, perhaps with irrational parts, is identically zero."""
    if expression.is_Rational:
        return bool(expression == 0)
    # Two evaluations that agree are a value; noise around zero changes with the precision.
    sample = expression.xreplace(generic_point([expression]))
    with suppress(sympy.PrecisionExhausted):
        rough, fine = (approximate(sample, digits, maxn=5000, strict=True) for digits in (20, 40))
        if fine.is_finite and fine != 0 and abs(rough - fine) < abs(fine) / 10**10:
            return False
    logs = {f: _in_primes(f.args[0]) for f in expression.atoms(sympy.log) if f.args[0].is_Rational}
    expanded = sympy.expand(expression.xreplace(logs))
    if expanded.is_Rational:
        return bool(expanded == 0)
    if expanded.equals(0):
        return True
    # SymPy's own "no" is not to be trusted here, since thousands of digits say otherwise.
    raise NotApplicableError(
        f"Whether {expression} is zero could not be decided. Write it more simply, or give "
        "rational rates."
    )


def _refuse_unsettled_steps(expression: Expr) -> None:
    """SymPy leaves a step of numbers as it is when they tie unseen, and then reads it off noise."""
    for part in parts([expression]):
        is_step = part.is_Relational or isinstance(part, _STEPS)
        if is_step and all(argument.is_number for argument in part.args):
            raise NotApplicableError(
                f"The value of {part} could not be decided, since it is at or too near its step. "
                "Write that value in its place."
            )


def sign(expression: Expr) -> int | None:
    """-1, 0 or 1, or None if the sign depends on a symbol."""
    if expression.is_Rational:
        return (expression.p > 0) - (expression.p < 0)
    _refuse_unsettled_steps(expression)
    if not expression.is_number:
        return 1 if expression.is_positive else -1 if expression.is_negative else None
    return _sign_of_number(expression)


@lru_cache(maxsize=1_000)  # A large model has the same few rates thousands of times.
def _sign_of_number(expression: Expr) -> int:
    if is_zero(expression):
        return 0
    try:
        return 1 if approximate(expression, 20, maxn=5000, strict=True) > 0 else -1
    except sympy.PrecisionExhausted:
        raise NotApplicableError(
            f"The sign of {expression} could not be decided. Give rational rates."
        ) from None


def _compare(left: Expr, right: Expr) -> int:
    if left.is_infinite or right.is_infinite:
        return int(bool(left.is_infinite)) - int(bool(right.is_infinite))
    return sign(left - right) or 0


#: A key that orders real numbers, and infinity, exactly. SymPy's == does not see all their ties.
by_size = cmp_to_key(_compare)


def _facts(unknown: Expr) -> list[tuple[Expr, bool]]:
    """What is known to be positive (True) or not negative (False) about a real product."""
    if unknown.is_number:
        if not (near := approximate(unknown, 30)).is_Float:
            return []
        gap = abs(Rational(near)) / 10**25
        return [(unknown - Rational(near) + gap, False), (Rational(near) + gap - unknown, False)]
    roots = (f for f in sympy.Mul.make_args(unknown) if f.is_Pow and f.exp.is_integer is False)
    real = {x: sympy.Dummy(real=True) for x in symbols_in([unknown]) if not x.is_real}
    value = unknown.xreplace(real | {root: sympy.Dummy(nonnegative=True) for root in roots})
    return [
        (s * unknown, bool((s * value).is_positive)) for s in (1, -1) if (s * value).is_nonnegative
    ]


def linear_solution(
    strict: Sequence[Expr], weak: Sequence[Expr], budget: float
) -> dict[Expr, Rational] | None:
    """Values that make all of ``strict`` positive and none of ``weak`` negative, or None.

    Each product of symbols counts as an unknown of its own, of which only its sign may be known.
    So None is always a proof that no values exist, and the values are a solution when the
    expressions are affine.
    """
    from sympy.solvers.simplex import linprog

    def form_of(expression: Expr) -> dict[Expr, Rational]:
        return dict(sympy.expand(expression).as_coefficients_dict())

    above, others = [form_of(e) for e in (*strict, S.One)], [form_of(e) for e in weak]
    unknowns = sorted({u for form in above + others for u in form} - {S.One}, key=default_sort_key)
    for fact, is_strict in (fact for unknown in unknowns for fact in _facts(unknown)):
        (above if is_strict else others).append(form_of(fact))
    forms = above + others
    rows_and_columns = len(forms), len(unknowns) + 1
    PROGRAM.check(math.prod(rows_and_columns) * min(rows_and_columns), budget, is_all=False)
    # Maximise a margin t <= 1, with the constant term scaled by a positive unknown and each
    # other unknown a difference of two. The origin is then feasible, so Bland's rule ends.
    rows = []
    for k, form in enumerate(forms):
        row = [form.get(u, 0) for u in unknowns]
        rows.append([int(k < len(above)), -form.get(S.One, 0), *(-c for c in row), *row])
    rest = [0] * (len(rows[0]) - 1)
    least, (_, scale, *halves) = linprog([-1, *rest], [*rows, [1, *rest]], [0] * len(rows) + [1])
    if least == 0:
        return None
    return {u: (a - b) / scale for u, a, b in zip(unknowns, halves, halves[len(unknowns) :])}
