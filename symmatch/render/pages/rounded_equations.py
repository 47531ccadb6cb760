"""Decimals within equations: for numbers, and in the formulas in which they do no harm.

A formula in parameters stays exact, since rounding its numbers may move a pole.
"""

import math
from dataclasses import replace
from typing import Any

from sympy import Add, Expr, Float, exp

from symmatch.analysis.heavy_traffic.expansions import Expansion
from symmatch.numbers.symbols.decimal_input import in_decimal_form, in_full
from symmatch.numbers.symbols.expressions import parts
from symmatch.numbers.symbols.precision import approximate
from symmatch.render.notation.settings import current
from symmatch.render.pages.blocks import Block, Equations, Math, Rounded, is_monomial
from symmatch.render.pages.decimals import (
    MOST_DIGITS,
    PLAIN,
    as_decimal,
    as_rounded,
    digits_or,
    rounded,
)


def _coefficient(number: Expr, digits: int | None = None) -> Expr:
    """A number within a formula, as a float that prints as its decimal."""
    if not PLAIN.shows_as_decimal(number):
        return number
    return Float(rounded(number, digits), 3 * MOST_DIGITS)


def rounded_expansion(expansion: Expansion) -> Expansion:
    """With decimals for the coefficients that are numbers, if the user has typed decimals."""
    if not current().in_decimals:
        return expansion
    return replace(expansion, coefficients=tuple(map(_coefficient, expansion.coefficients)))


def _is_a_tail(formula: Expr) -> bool:
    """Whether it is a function of a time alone, with exponentials."""
    names = [symbol.name for symbol in formula.free_symbols]
    is_of_one_time = len(names) == 1 and names[0] not in current().parameters
    return is_of_one_time and any(not power.is_number for power in formula.atoms(exp))


def _rounded_tail(tail: Expr) -> Expr:
    """Large terms cancel, so each keeps as many more digits as the largest coefficient has."""
    (t,) = tail.free_symbols
    terms = [term.as_independent(t, as_Add=False) for term in Add.make_args(tail)]
    if any(part.is_Add for _, rest in terms for part in parts([rest]) if part.has(t)):
        return tail
    largest = max(abs(approximate(coefficient)) for coefficient, _ in terms)
    digits = digits_or() + (math.ceil(math.log10(largest)) if largest > 1 else 0)
    if digits > MOST_DIGITS:
        return tail
    shown = []
    for coefficient, rest in terms:
        powers = {x: exp(_coefficient(x.args[0] / t, digits) * t) for x in rest.atoms(exp)}
        shown.append(_coefficient(coefficient, digits) * rest.xreplace(powers))
    return Add(*shown)


def _is_typed_sum(formula: Expr) -> bool:
    """Whether it is a polynomial, such as a slack, that decimals give exactly."""
    terms = Add.make_args(formula)
    numbers = (term.as_coeff_Mul()[0] for term in terms)
    return all(map(is_monomial, terms)) and all(in_full(number) for number in numbers)


def _shown(value: Any, is_alone: bool) -> Any:
    """A number that ``is_alone`` was asked for as it is, unless digits were asked for too."""
    settings = current()
    if is_alone and settings.digits is None:
        if isinstance(value, Float):
            digits = as_decimal(str(value))
            return Rounded(digits.text, digits.latex)
        return value
    if PLAIN.shows_as_decimal(value):
        return as_rounded(value)
    if isinstance(value, Expansion):
        return rounded_expansion(value)
    if not settings.in_decimals or not isinstance(value, Expr) or value.is_number:
        return value
    if _is_a_tail(value):
        return _rounded_tail(value)
    return in_decimal_form(value) if _is_typed_sum(value) else value


def _has_changed_value(exact: Any, shown: Any) -> bool:
    if isinstance(exact, Expansion):
        return bool(shown != exact)
    return (
        isinstance(exact, Expr) and isinstance(shown, Expr) and _is_a_tail(exact) and shown != exact
    )


def with_numbers_rounded(block: Block) -> Block:
    """A block in which the equations give decimals for the numbers that give way to them."""
    if not isinstance(block, Equations) or block.is_in_full:
        return block
    rows: list[tuple[Math | None, Any]] = []
    inexact = set()
    for left, value in block.rows:
        shown = _shown(value, is_alone=left is None)
        if isinstance(shown, Rounded) or _has_changed_value(value, shown):
            inexact.add(len(rows))
        rows.append((left, shown))
    return replace(block, rows=rows, rounded_rows=frozenset(inexact))
