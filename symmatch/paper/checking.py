"""A claim, and how its printed value is held against the exact one."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import sympy
from sympy import Expr, Rational

from symmatch.labels import braces
from symmatch.numbers.printing import to_text
from symmatch.render.content.blocks import Block, Math, as_math, notation, sentence
from symmatch.render.content.results import describe, interval_text

_SYMBOLS = re.compile(r"\b(pi\(empty\)|rho\b|p_1\b)")


@dataclass(frozen=True)
class Claim:
    """What the paper says, where, and how to recompute it. A ``discrepancy`` is a known error."""

    where: str
    statement: str  #: a sentence, in which @ stands for the printed value
    printed: str
    compute: Callable[[], Any]
    discrepancy: str | None = None  #: the value that is known to come out instead


@dataclass(frozen=True)
class Finding:
    """A claim, its exact value, and "confirmed", "known discrepancy" or "MISMATCH"."""

    where: str
    statement: str
    printed: str
    exact: str
    verdict: str


def _symbol(name: str) -> Math:
    return notation(("empty_probability",)) if name == "pi(empty)" else as_math(sympy.Symbol(name))


@describe.register
def _finding(finding: Finding) -> list[Block]:
    outcome = {
        "confirmed": f"Confirmed: the exact value is {finding.exact}.",
        "known discrepancy": f"This is a known discrepancy. It {finding.exact}.",
    }.get(finding.verdict, f"MISMATCH: the result is {finding.exact}.")
    outcome = "Confirmed." if finding.exact == finding.printed else outcome
    parts = _SYMBOLS.split(f"{finding.where}: {finding.statement} {outcome}")
    pieces = (_symbol(part) if k % 2 else part for k, part in enumerate(parts))
    return [replace(sentence(*pieces), in_list=True)]


def _text(value: Any) -> str:
    if isinstance(value, frozenset):
        return braces(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, sympy.Set):
        return interval_text(value)
    return to_text(value) if isinstance(value, Expr) else str(value)


def check(claim: Claim) -> Finding:
    """Recompute a claim. A printed decimal must be the exact value, rounded to as many places."""
    value = claim.compute()
    exact = _text(value)
    agrees = exact == claim.printed
    if isinstance(value, Rational) and (places := re.fullmatch(r"[0-9]+\.([0-9]+)", claim.printed)):
        agrees = abs(value - Rational(claim.printed)) <= Rational(1, 2 * 10 ** len(places[1]))
    verdict = "confirmed" if agrees else "MISMATCH"
    if claim.discrepancy is not None:
        verdict = "known discrepancy" if exact == claim.discrepancy else "MISMATCH"
    return Finding(
        claim.where, claim.statement.replace("@", claim.printed), claim.printed, exact, verdict
    )
