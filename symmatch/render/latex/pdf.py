"""A LaTeX document compiled to PDF, where TeX is installed."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from symmatch.errors import NotApplicableError

_SECONDS = 120
_WAY_OUT = "Write the source to a .tex file instead."
_SOURCE_FILE = "r.tex"
_COMMAND = ("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape")


def _first_error(output: bytes) -> str:
    """The first error that pdflatex printed, to quote to the user. TeX marks it with a "!"."""
    error = re.search(r"^! (?P<message>.*)", output.decode(errors="replace"), re.MULTILINE)
    if error is None:
        return "no cause given."
    return error["message"]


def compiled(source: str) -> bytes:
    """The bytes of the PDF that pdflatex makes of a whole document. It leaves no file behind."""
    if not shutil.which("pdflatex"):
        raise NotApplicableError(f"A PDF needs pdflatex, which is not installed. {_WAY_OUT}")
    with tempfile.TemporaryDirectory() as folder:
        source_file = Path(folder, _SOURCE_FILE)
        source_file.write_text(source, encoding="utf-8")
        command = [*_COMMAND, _SOURCE_FILE]
        try:
            process = subprocess.run(command, cwd=folder, capture_output=True, timeout=_SECONDS)
        except subprocess.TimeoutExpired:
            raise NotApplicableError(f"pdflatex took over {_SECONDS} seconds. {_WAY_OUT}") from None
        if process.returncode != 0:
            raise NotApplicableError(f"pdflatex stopped: {_first_error(process.stdout)} {_WAY_OUT}")
        return source_file.with_suffix(".pdf").read_bytes()
