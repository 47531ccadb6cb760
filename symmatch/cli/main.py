"""The symmatch command."""

import os
import sys
import warnings
from typing import Any

import typer

from symmatch.cli import analyses, documents
from symmatch.cli.console import showing_progress
from symmatch.cli.options import takes_model
from symmatch.errors import LongNumberWarning, ReadingWarning, SymmatchError

app = typer.Typer(
    help="Exact formulas for stochastic matching models under first-come-first-matched.",
    epilog="Example: symmatch analyze paw --rates degree",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _command in (
    analyses.analyze,
    analyses.stability,
    analyses.heavy_traffic,
    analyses.optimize,
    documents.sweep,
    documents.report,
    documents.save,
):
    app.command()(takes_model(_command))
app.command()(analyses.batch)
app.command()(analyses.verify)


def _note(message: Any, *_: Any, **__: Any) -> None:
    print(f"Note: {message}", file=sys.stderr)


def main() -> None:
    """Run the command. A refusal is a message and exit status 1; Ctrl-C gives 130."""
    if hasattr(sys.stdout, "reconfigure"):
        encoding = None if sys.stdout.isatty() else "utf-8"  # A redirected result is a file.
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        with warnings.catch_warnings(), showing_progress():
            warnings.simplefilter("always", ReadingWarning)
            warnings.simplefilter("ignore", LongNumberWarning)  # The command prints any number.
            warnings.showwarning = _note
            app(prog_name="symmatch")
    except SymmatchError as refusal:
        print(f"Error: {refusal}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:  # Standard output is closed or full.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
