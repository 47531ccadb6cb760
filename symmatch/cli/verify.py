"""The command that recomputes the paper's claims."""

from collections import Counter

from typer import Exit

import symmatch as sm
from symmatch.cli.console import Format, Outlet
from symmatch.render.pages.blocks import Block, Note, Table
from symmatch.render.pages.page import Page, PageNames
from symmatch.render.pages.results.describe import describe


def verify(out: Outlet) -> None:
    """Recompute each checkable claim of Comte (2021). Exit status 1 means an unexpected mismatch.

    Example: symmatch verify
    """
    findings = sm.verify()
    verdicts = Counter(finding.verdict for finding in findings)

    def write(names: PageNames) -> list[Block]:
        if out.format == Format.csv:
            rows = [[f.where, f.statement, f.printed, f.exact, f.verdict] for f in findings]
            return [Table(["Where", "Claim", "Printed", "Exact", "Verdict"], rows)]
        tally = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.items())
        heading = Note(f"Comte (2021), doi:10.1080/15326349.2021.1962352: {tally}.")
        return [heading, *describe(findings, names)]

    out.show(lambda: Page.about(findings, write), lambda: {"claims": findings})
    if "MISMATCH" in verdicts:
        raise Exit(1)
