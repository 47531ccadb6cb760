"""Where output goes: results to standard output or a file, progress to standard error."""

import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any

from symmatch.budget import progress
from symmatch.errors import InputError
from symmatch.files.text import write_file
from symmatch.render.content.blocks import Block
from symmatch.render.json_csv import as_json, blocks_csv
from symmatch.render.latex.source import typeset
from symmatch.render.latex.web import web_source
from symmatch.render.notation.widths import valid_width
from symmatch.render.terminal import as_text

_QUIET_SECONDS = 0.7


class _Status:
    """A spinner with the name of the work under way, once that work has taken a while."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._status: Any = None

    def __call__(self, task: str, share: float) -> None:
        if time.monotonic() - self._started > _QUIET_SECONDS:
            if self._status is None:
                from rich.console import Console

                self._status = Console(stderr=True).status("")
                self._status.start()
            self._status.update(f"{task}: {share:.0%} of the budget" if share else task)

    def stop(self) -> None:
        if self._status is not None:
            self._status.stop()
        self._status = None


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show progress while the block runs, if standard error is a terminal."""
    token = progress.set(_Status() if sys.stderr.isatty() else None)
    try:
        yield
    finally:
        _clear_progress()
        progress.reset(token)


def _clear_progress() -> None:
    if isinstance(status := progress.get(), _Status):
        status.stop()


def emit(text: str, output: Path | None) -> None:
    """Print a result, or write it to a file."""
    _clear_progress()
    if output is None:
        print(text, flush=True)
    else:
        write_file(output, text + "\n")


class Format(StrEnum):
    """The formats of a result."""

    text = "text"
    ascii = "ascii"
    latex = "latex"
    katex = "katex"
    json = "json"
    csv = "csv"


_ENDINGS = {".json": Format.json, ".csv": Format.csv, ".tex": Format.latex}


def refuse_endings(output: Path | None, *endings: str) -> None:
    """Text in a file with such an ending would pass for a damaged picture."""
    if output and (ending := output.suffix.lower()) in endings:
        raise InputError(
            f"This command writes no {ending} file. "
            "For a PDF use symmatch report, and for a picture symmatch sweep."
        )


def prepare_stdout() -> None:
    """A redirected result is a file, so it is UTF-8 unless the user has set another encoding."""
    if hasattr(sys.stdout, "reconfigure"):
        chosen = sys.stdout.isatty() or os.environ.get("PYTHONIOENCODING")
        sys.stdout.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")


def _shows_unicode() -> bool:
    """Whether both standard output and the user's locale have the letters of formulas."""
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_CTYPE", "LANG"))), "")
    return locale not in ("C", "POSIX") and (sys.stdout.encoding or "").lower().startswith("utf")


@dataclass
class Outlet:
    """How a command's result is printed, and where."""

    format: Format
    output: Path | None
    width: float
    caption: str | None

    def __post_init__(self) -> None:
        ending = self.output.suffix.lower() if self.output else ""
        if not self.format:
            refuse_endings(self.output, ".pdf", ".png", ".svg")
        self.format = self.format or _ENDINGS.get(ending, Format.text)
        self.width = valid_width(self.width)
        if self.caption is not None and self.format != Format.latex:
            raise InputError("Only LaTeX has a caption. Add --format latex, or leave it out.")

    @property
    def is_text(self) -> bool:
        """Whether the result is for a terminal."""
        return self.format in (Format.text, Format.ascii)

    def _text(self, blocks: list[Block]) -> str:
        on_screen = self.output is None
        sized = on_screen and (sys.stdout.isatty() or "COLUMNS" in os.environ)
        unicode = self.format == Format.text and (not on_screen or _shows_unicode())
        return as_text(blocks, shutil.get_terminal_size().columns if sized else None, unicode)

    def show(
        self,
        blocks: Callable[[], list[Block]],
        fields: Callable[[], Mapping[str, Any]],
        budget: float = 1,
    ) -> None:
        """Print a result: its fields as JSON, or else its blocks."""
        renderers = {
            Format.json: lambda: as_json(fields()),
            Format.latex: lambda: typeset(blocks(), self.width, budget, caption=self.caption),
            Format.katex: lambda: web_source(blocks(), self.width, budget),
            Format.csv: lambda: blocks_csv(blocks()),
        }
        emit(self._text(blocks()) if self.is_text else renderers[self.format](), self.output)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C for all.
    progress.set(None)


@contextmanager
def workers(jobs: int) -> Iterator[Executor | None]:
    """A pool of processes that stops at once on Ctrl-C, or None for one job."""
    if jobs == 1:
        yield None
        return
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, initializer=_start_worker) as pool:
        try:
            yield pool
        except KeyboardInterrupt:
            # The pool's own thread would print a traceback for the workers that go missing.
            threading.excepthook = lambda _: None
            for child in set(multiprocessing.active_children()) - others:
                child.kill()
            raise
