"""A LaTeX document compiled to PDF, where TeX is installed."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from symmatch.errors import NotApplicableError

_SECONDS = 120
_WAY_OUT = "Write the source to a .tex file instead."


def compiled(source: str) -> bytes:
    """The bytes of the PDF. It leaves no file behind."""
    if not shutil.which("pdflatex"):
        raise NotApplicableError(f"A PDF needs pdflatex, which is not installed. {_WAY_OUT}")
    command = [
        "pdflatex",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-no-shell-escape",
        "r.tex",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "r.tex").write_text(source, encoding="utf-8")
        try:
            done = subprocess.run(command, cwd=folder, capture_output=True, timeout=_SECONDS)
        except subprocess.TimeoutExpired:
            raise NotApplicableError(f"pdflatex took over {_SECONDS} seconds. {_WAY_OUT}") from None
        if done.returncode:
            cause = re.search(r"^! (.*)", done.stdout.decode(errors="replace"), re.MULTILINE)
            raise NotApplicableError(
                f"pdflatex stopped: {cause[1] if cause else 'no cause given.'} {_WAY_OUT}"
            )
        return Path(folder, "r.pdf").read_bytes()
