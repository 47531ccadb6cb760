"""A claim, and how its printed value is held against the exact one."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, astuple, dataclass, replace
from typing import Any

import sympy
from sympy import Expr, Rational

from symmatch.data import DataTable, Fields
from symmatch.display import TableList
from symmatch.labels import braces
from symmatch.models.shared_metrics import EMPTY_PROBABILITY
from symmatch.numbers.symbols.printing import to_text
from symmatch.render.pages.blocks import Block, Note, PageTable
from symmatch.render.pages.maths import as_math
from symmatch.render.pages.page import Page, PageNames
from symmatch.render.pages.results.describe import at_a_glance, describe
from symmatch.render.pages.results.stability import interval_text
from symmatch.render.pages.sentences import run_on

_SYMBOLS = re.compile(r"\b(pi\(empty\)|rho\b|p_1\b)")


@dataclass(frozen=True)
class PaperClaim:
    """What the paper says, where, and how to recompute it. A ``discrepancy`` is a known error."""

    where: str
    statement: str  #: a sentence, in which @ stands for the printed value
    printed: str
    compute: Callable[[], Any]
    discrepancy: str | None = None  #: the value that is known to come out instead


@dataclass(frozen=True)
class Finding:
    """One claim of Comte (2021), and what `verify` found when it recomputed it.

    Attributes
    ----------
    where : str
        The place of the claim, such as "Prop. 6".
    statement : str
        The claim, as a sentence.
    printed : str
        The value that Comte (2021) gives.
    exact : str
        The value that the package computes.
    verdict : {"confirmed", "known discrepancy", "MISMATCH"}
        Whether the two agree, differ in a way that is known and explained, or differ in any other
        way.

    Examples
    --------
    >>> import symmatch as sm
    >>> finding = sm.verify()[3]
    >>> finding.where, finding.statement
    ('Prop. 6', 'At all rates, the average waiting probability is 1/2.')
    >>> finding.printed, finding.exact, finding.verdict
    ('1/2', '1/2', 'confirmed')
    """

    where: str
    statement: str
    printed: str
    exact: str
    verdict: str


class Findings(TableList[Finding]):
    """The result of `verify`: a list with one `Finding` for each claim, which prints as a table.

    Examples
    --------
    >>> from collections import Counter
    >>> import symmatch as sm
    >>> Counter(finding.verdict for finding in sm.verify())
    Counter({'confirmed': 39, 'known discrepancy': 1})
    """

    def _fields_(self) -> Fields:
        return {"claims": list(self)}

    def _tables_(self) -> dict[str, DataTable]:
        return {"claim": DataTable(["claim"], list(enumerate(map(asdict, self))))}

    def _csv_rows_(self) -> list[Sequence[Any]]:
        return [["Where", "Claim", "Printed", "Exact", "Verdict"], *map(astuple, self)]


def _outcome(finding: Finding) -> str:
    if finding.exact == finding.printed:
        return "Confirmed."
    if finding.verdict == "confirmed":
        return f"Confirmed: the exact value is {finding.exact}."
    if finding.verdict == "known discrepancy":
        return f"This is a known discrepancy. It {finding.exact}."
    return f"MISMATCH: the result is {finding.exact}."


@describe.register
def _finding(finding: Finding, names: PageNames) -> list[Block]:
    """The claim and its outcome, with the paper's symbols in them set as mathematics."""
    symbols = {
        "pi(empty)": names.metric(EMPTY_PROBABILITY),
        "rho": as_math(sympy.Symbol("rho")),
        "p_1": as_math(sympy.Symbol("p_1")),
    }
    pieces = _SYMBOLS.split(f"{finding.where}: {finding.statement} {_outcome(finding)}")
    note = run_on([symbols.get(piece, piece) for piece in pieces], "")
    return [replace(note, in_list=True)]


@at_a_glance.register
def _findings(findings: Findings, names: PageNames) -> list[Block]:
    """One row for each claim, and then what is wrong with any that is not confirmed."""
    rows = [[finding.where, finding.verdict, finding.statement] for finding in findings]
    doubtful = [finding for finding in findings if finding.verdict != "confirmed"]
    return [PageTable(["Where", "Verdict", "Claim"], rows), *describe(doubtful, names)]


def findings_page(findings: Findings) -> Page:
    """How many claims have each verdict, and then every claim with its outcome."""
    verdicts = Counter(finding.verdict for finding in findings)
    tally = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.items())
    heading = Note(f"Comte (2021), doi:10.1080/15326349.2021.1962352: {tally}.")
    return Page.about(findings, lambda names: [heading, *describe(findings, names)])


def _text(value: Any) -> str:
    if isinstance(value, frozenset):
        return braces(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, sympy.Set):
        return interval_text(value)
    return to_text(value) if isinstance(value, Expr) else str(value)


def check(claim: PaperClaim) -> Finding:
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
