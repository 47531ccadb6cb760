"""Where output goes: results to standard output or a file, progress to standard error."""

import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from symmatch.budget import progress
from symmatch.cli.formats import Format
from symmatch.cli.usage import refuse_typed
from symmatch.data import HasData
from symmatch.io.writing import write_file
from symmatch.models.base import AnyModel
from symmatch.render.data import as_csv, as_json
from symmatch.render.latex.source import typeset
from symmatch.render.latex.web import web_source
from symmatch.render.notation.widths import room_of
from symmatch.render.pages.blocks import PageTable
from symmatch.render.pages.options import models_in
from symmatch.render.pages.page import Page
from symmatch.render.pages.results.describe import describe
from symmatch.render.text import as_text
from symmatch.visible import visible

_QUIET_SECONDS = 0.7  # Work that ends sooner shows no spinner.


class _Spinner:
    """A spinner with the name of the work under way, once that work has taken a while."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._status: Any = None  # Rich's display, while it is on the screen.

    def __call__(self, task: str, share: float) -> None:
        """Show that ``task`` is under way, and has used this ``share`` of its budget."""
        if time.monotonic() - self._started <= _QUIET_SECONDS:
            return
        if self._status is None:
            from rich.console import Console

            self._status = Console(stderr=True).status("")
            self._status.start()
        if share:
            self._status.update(f"{task}: {share:.0%} of the budget")
        else:
            self._status.update(task)

    def stop(self) -> None:
        """Take the spinner off the screen, until there is more progress to show."""
        if self._status is not None:
            self._status.stop()
        self._status = None


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show progress while the block runs, if standard error is a terminal."""
    spinner = _Spinner() if sys.stderr.isatty() else None
    token = progress.set(spinner)
    try:
        yield
    finally:
        _clear_progress()
        progress.reset(token)


def _clear_progress() -> None:
    listener = progress.get()
    if isinstance(listener, _Spinner):
        listener.stop()


def emit(text: str, output: Path | None) -> None:
    """Print a result, or write it to a file."""
    _clear_progress()
    if output is not None:
        write_file(output, text + "\n")
    elif sys.stdout.isatty():  # CSV holds a label as it is, and a terminal would obey it.
        print("\n".join(map(visible, text.split("\n"))), flush=True)
    else:
        print(text, flush=True)


def prepare_stdout() -> None:
    """Set the encoding of standard output, and keep a missing character from being an error.

    A redirected result is a file, so it is UTF-8 unless the user has set another encoding.
    """
    if not hasattr(sys.stdout, "reconfigure"):
        return
    if sys.stdout.isatty() or os.environ.get("PYTHONIOENCODING"):
        sys.stdout.reconfigure(errors="backslashreplace")
    else:
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def _locale() -> str:
    """The user's locale for characters, from the first of its variables that is set."""
    for variable in ("LC_ALL", "LC_CTYPE", "LANG"):
        if os.environ.get(variable):
            return os.environ[variable]
    return ""


def _shows_unicode() -> bool:
    """Whether both standard output and the user's locale have the letters of formulas."""
    if _locale() in ("C", "POSIX"):
        return False
    encoding = sys.stdout.encoding or ""
    return encoding.lower().startswith("utf")


def _screen_columns() -> int | None:
    """The width of standard output, or None if it is redirected and the user has set no width."""
    if sys.stdout.isatty() or "COLUMNS" in os.environ:
        return shutil.get_terminal_size().columns
    return None


@dataclass
class Outlet:
    """How a command's result is printed, and where."""

    format: str  #: a `Format`, or the language of source code
    output: Path | None  #: None for standard output
    width: float  #: of a line of LaTeX, in points
    caption: str | None  #: of a LaTeX table
    height: float | None = None  #: that LaTeX may take, in points

    def __post_init__(self) -> None:
        room_of(self.width, self.height)

    @property
    def is_text(self) -> bool:
        """Whether the result is for a terminal."""
        return self.format in (Format.text, Format.ascii)

    def _text(self, page: Page) -> str:
        """A page as text, which fits the screen and its characters unless it is for a file."""
        wants_unicode = self.format == Format.text
        if self.output is not None:
            return as_text(page, columns=None, unicode=wants_unicode)
        return as_text(page, _screen_columns(), unicode=wants_unicode and _shows_unicode())

    def show(
        self, result: HasData, model: AnyModel | None = None, page: Callable[[], Page] | None = None
    ) -> None:
        """Print a result, in any format.

        Give the ``model`` if the result does not hold it, and a ``page`` to replace its usual one.
        """
        subject = result if model is None else model

        def usual_page() -> Page:
            return Page.about(subject, lambda names: describe(result, names))

        page = page or usual_page
        if self.format == Format.json:
            emit(as_json(result, model), self.output)
        elif self.format == Format.csv:
            emit(as_csv(result, page), self.output)
        else:
            models = models_in(subject)
            self.show_page(page(), models[0].budget if models else 1)

    def show_page(self, page: Page, budget: float) -> None:
        """Print a page, as text or as LaTeX."""
        if not any(isinstance(block, PageTable) for block in page.blocks):
            refuse_typed(["headings"], "in a result that has no table")
        if self.format == Format.latex:
            width, height = room_of(self.width, self.height)
            text = typeset(page, width, budget, caption=self.caption, height=height)
        elif self.format == Format.katex:
            text = web_source(page, self.width, budget)
        else:
            text = self._text(page)
        emit(text, self.output)
