"""A sum of exponentials as a SymPy formula, and what such a formula divides by."""

import math
from collections.abc import Mapping, Sequence
from typing import cast

import sympy
from sympy import Add, Expr, Mul, Rational, S

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.functions import Function
from symmatch.numbers.laurent import by_powers
from symmatch.numbers.symbols.expressions import parts
from symmatch.numbers.symbols.precision import safe_to_evaluate
from symmatch.numbers.symbols.signs import sign

_LONGEST_CLEARED = 10**6  # A larger common denominator would lengthen every coefficient.

#: Pairs of a time and a rate. They stand for exp(-sum of time * rate).
Exponent = frozenset[tuple[Expr, Expr]]


def _in_powers(base: Numbers[V], coefficient: V, times: Sequence[Expr]) -> Expr:
    """A coefficient. With symbols in the rates, it is shortest as a polynomial in the times."""
    if isinstance(coefficient, Function) and times:
        has_other_symbols = not set(coefficient.field.variables) <= set(times)
        powers = by_powers(coefficient, times[0]) if has_other_symbols else None
        if powers is not None:
            inner = [_in_powers(base, cast(V, c), times[1:]) for c in powers]
            return Add(*(c * times[0] ** k for k, c in enumerate(inner)))
    return base.expression(coefficient)


def content_and_rest(base: Numbers[V], coefficients: Mapping[Exponent, V]) -> tuple[Rational, Expr]:
    """A sum as a rational number times one whose coefficients are whole, if that is short."""
    times = {time for exponent in coefficients for time, _ in exponent if time.is_Symbol}
    in_order = sorted(times, key=sympy.default_sort_key)
    terms = []
    for exponent, coefficient in coefficients.items():
        content, rest = _in_powers(base, coefficient, in_order).as_content_primitive()
        power = sympy.exp(Add(*(_minus_product(time, rate) for time, rate in exponent)))
        terms.append((content, rest, power))
    contents = [content for content, _, _ in terms]
    common = Rational(math.gcd(*(c.p for c in contents)), math.lcm(*(c.q for c in contents)))
    if common.q > _LONGEST_CLEARED:
        common = S.One
    total = Add(*(_term(c / common, rest, power) for c, rest, power in terms))
    return common, safe_to_evaluate(total)


def _minus_product(time: Expr, rate: Expr) -> Expr:
    """-time rate, in which a sum of rates keeps its brackets."""
    return Mul(-1, time, rate) if time != 1 else -rate


def _term(constant: Rational, rest: Expr, power: Expr) -> Expr:
    """A product, in which the minus signs of a sum such as -5 - 2D come out in front."""
    if rest.is_Add and all(term.as_coeff_Mul()[0] < 0 for term in rest.args):
        constant, rest = -constant, -rest
    return Mul(constant, rest, power)


def doubtful_divisors(formula: Expr) -> list[Expr]:
    """What such a formula divides by, and may be 0 at positive values of its symbols.

    Those are exponents. Where one vanishes the formula has no value, but its limit is right.
    """
    divisors = []
    for part in parts([formula]):
        if part.is_Pow and part.exp.is_negative:
            base = part.base
            if not base.is_number and not base.has(sympy.exp, S.Exp1):
                positive, _ = sympy.posify(base)
                if sign(positive) is None and -base not in divisors:
                    divisors.append(base)
    return sorted(set(divisors), key=sympy.default_sort_key)
