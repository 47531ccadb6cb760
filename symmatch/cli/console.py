"""Where output goes: results to standard output or a file, progress to standard error."""

import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from symmatch.budget import progress
from symmatch.cli.options import Format
from symmatch.files.text import write_file
from symmatch.render.content.blocks import Block
from symmatch.render.json_csv import as_json, blocks_csv
from symmatch.render.latex.environments import typeset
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


def show(
    blocks: Callable[[], list[Block]],
    fields: Callable[[], Mapping[str, Any]],
    format: Format,
    output: Path | None,
    budget: float = 1,
) -> None:
    """Print a result in the format asked for: its fields as JSON, or else its blocks."""
    columns = shutil.get_terminal_size().columns if output is None and sys.stdout.isatty() else None
    renderers = {
        Format.json: lambda: as_json(fields()),
        Format.latex: lambda: typeset(blocks(), budget=budget),
        Format.csv: lambda: blocks_csv(blocks()),
        Format.text: lambda: as_text(blocks(), columns),
    }
    emit(renderers[format](), output)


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
