"""The command that recomputes the paper's claims."""

from typer import Exit

import symmatch as sm
from symmatch.cli.console import Outlet
from symmatch.paper.checking import findings_page


def verify(out: Outlet) -> None:
    """Recompute each checkable claim of Comte (2021). Exit status 1 means an unexpected mismatch.

    Example: symmatch verify
    """
    findings = sm.verify()
    out.show(findings, page=lambda: findings_page(findings))
    if any(finding.verdict == "MISMATCH" for finding in findings):
        raise Exit(1)
