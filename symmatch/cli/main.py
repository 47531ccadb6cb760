"""The symmatch command."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

from symmatch import __version__
from symmatch.cli import (
    analyze,
    batch,
    documents,
    heavy_traffic,
    optimisation,
    questions,
    solve_for,
    stability,
    staffing,
    sweep,
    verify,
)
from symmatch.cli.console import prepare_stdout, showing_progress
from symmatch.cli.options import Offer, with_shared_options
from symmatch.cli.startup import INTERRUPTED, end_startup
from symmatch.cli.usage import Command
from symmatch.errors import LongNumberWarning, ReadingWarning, SymmatchError
from symmatch.visible import visible

app = typer.Typer(
    help="Exact formulas for stochastic matching models under first-come-first-matched.",
    epilog="Example: symmatch analyze paw --rates degree",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,  # The other layout shows Python's types.
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
)
_COMMANDS: dict[Callable[..., None], Offer] = {
    analyze.analyze: Offer(floats=True, series=True, export=True),
    stability.stability: Offer(refused=("precision",)),
    heavy_traffic.heavy_traffic: Offer(refused=("precision",)),
    optimisation.optimize: Offer(floats=True),
    staffing.staff: Offer(costs=True, refused=("precision",)),
    questions.prove: Offer(refused=("precision", "headings", "caption")),
    questions.shape: Offer(refused=("precision", "headings", "caption")),
    questions.sensitivity: Offer(floats=True),
    questions.guess: Offer(refused=("precision", "digits", "headings", "caption")),
    sweep.sweep: Offer(floats=True),
    documents.report: Offer(floats=True, series=True),
    documents.save: Offer(pages=False, refused=("budget",)),
    batch.batch: Offer(refused=("notation",)),
    verify.verify: Offer(refused=("digits", "headings", "caption")),
    solve_for.solve_for: Offer(floats=True, sizes=True, refused=("headings", "caption")),
}
for _command, _offer in _COMMANDS.items():
    app.command(cls=Command)(with_shared_options(_command, _offer))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"symmatch {__version__}")
        raise typer.Exit


@app.callback()
def _options_before_the_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass  # Typer reads the options from the signature, and their callbacks do the work.


def _print_note(shown: set[str], message: Any, *_: Any, **__: Any) -> None:
    """Show a warning once, without the file and line that Python would add."""
    if str(message) not in shown:
        shown.add(str(message))
        print(visible(f"Note: {message}"), file=sys.stderr)


def _discard_stdout() -> None:
    """Send what is left of standard output nowhere. Else Python fails again to flush it at exit."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, sys.stdout.fileno())


def _ignore_the_chosen_backend() -> None:
    """Keep MPLBACKEND from matplotlib, whose import fails if that backend is not installed.

    A notebook sets the variable for every program that it starts. The command draws only into
    files, for which it needs no backend.
    """
    os.environ.pop("MPLBACKEND", None)


def main() -> None:
    """Run the command. A refusal is a message and exit status 1; Ctrl-C gives 130."""
    atexit.register(gc.freeze)  # Spares a last search for garbage among all of SymPy.
    _ignore_the_chosen_backend()
    prepare_stdout()
    try:
        end_startup()
        with warnings.catch_warnings(), showing_progress():
            warnings.simplefilter("always", ReadingWarning)
            warnings.simplefilter("ignore", LongNumberWarning)  # The command prints any number.
            warnings.showwarning = partial(_print_note, set())
            app(prog_name="symmatch")
    except SymmatchError as refusal:
        print(f"Error: {refusal}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:  # Standard output is closed or full.
        _discard_stdout()
        if not isinstance(error, BrokenPipeError):
            print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
