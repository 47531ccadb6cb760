"""Time every analysis on every kind of model: ``python -m benchmarks.wide [--seed N] [WORD]``.

Each case is forked from this process, which has done the imports and solves nothing. So no cache
carries over, and the CPU time and the peak memory of a case are its own.
"""

import argparse
import contextlib
import gc
import importlib
import os
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import symmatch as sm
from benchmarks.wide_analyses import ALONE, COMMAND, COMMAND_ALONE, FILES, LIBRARY, write_files
from benchmarks.wide_models import KINDS, draw
from symmatch.cli.main import app

ANSWERED, REFUSED, NOT_APPLICABLE = "answered", "past the budget", "does not apply"
_MOST_SECONDS = {ANSWERED: 20, REFUSED: 5, NOT_APPLICABLE: 5}
_MOST_MEGABYTES = 1000
_CUT_OFF_SECONDS = 22
_CUT_OFF_BYTES = 3 * 10**9
_LAZY_IMPORTS = ("scipy.optimize", "scipy.special", "scipy.stats", "sympy.tensor.tensor")


class Case(NamedTuple):
    analysis: str
    work: Callable  #: of the model, if it has one
    kind: str = ""
    size: str = ""

    @property
    def title(self):
        return f"{self.analysis}: {self.size} {self.kind}" if self.kind else self.analysis


class Row(NamedTuple):
    title: str
    seconds: float
    megabytes: float
    outcome: str
    ratio: float | None = None  #: to the time that it takes to solve the same model

    @property
    def is_within_limits(self):
        is_quick = self.seconds <= _MOST_SECONDS.get(self.outcome, -1)
        return is_quick and self.megabytes <= _MOST_MEGABYTES


def _command(arguments, model=None):
    app(arguments.split(), standalone_mode=False)


def cases():
    rows = [(title, kinds, work) for title, (kinds, work) in LIBRARY.items()]
    rows += [(f"symmatch {x}", kinds, partial(_command, x)) for x, kinds in COMMAND.items()]
    for title, kinds, work in rows:
        for kind in filter(kinds.__contains__, KINDS):
            yield Case(title, work, kind, "small")
            yield Case(title, work, kind, "large")
    yield from (Case(title, work) for title, work in ALONE.items())
    yield from (Case(f"symmatch {x}", partial(_command, x)) for x in COMMAND_ALONE)


def attempt(case, seed):
    """The CPU seconds and the outcome of a case, which is run in the current folder."""
    work = case.work
    if case.kind:
        if case.kind in FILES and case.analysis.startswith(("symmatch", "read")):
            write_files(draw(case.kind, case.size, seed))
        work = partial(work, draw(case.kind, case.size, seed))
    start = time.process_time()
    try:
        work()
        outcome = ANSWERED
    except sm.BudgetError:
        outcome = REFUSED
    except sm.SymmatchError:
        outcome = NOT_APPLICABLE
    return time.process_time() - start, outcome


def _as_child(case, seed, folder, pipe):
    """Write the seconds and the outcome to the pipe, and exit."""
    try:
        os.chdir(folder)
        resource.setrlimit(resource.RLIMIT_CPU, (_CUT_OFF_SECONDS, _CUT_OFF_SECONDS))
        resource.setrlimit(resource.RLIMIT_AS, (_CUT_OFF_BYTES, _CUT_OFF_BYTES))
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
            os.dup2(nowhere.fileno(), sys.stderr.fileno())
        os.write(pipe, "{} {}".format(*attempt(case, seed)).encode())
    except Exception as error:
        os.write(pipe, f"{time.process_time()} failed with {error!r:.100}".encode())
    finally:
        os._exit(0)


@cache
def measure(case, seed):
    reading, writing = os.pipe()
    with tempfile.TemporaryDirectory() as folder, open(reading) as pipe:
        child = os.fork()
        if child == 0:
            _as_child(case, seed, folder, writing)
        os.close(writing)
        _, _, usage = os.wait4(child, 0)
        told = pipe.read() or f"{usage.ru_utime + usage.ru_stime} cut off"
    seconds, outcome = told.split(" ", 1)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Row(case.title, float(seconds), megabytes, outcome)


def _row(case, seed):
    row = measure(case, seed)
    if not case.kind:
        return row
    solving = measure(Case("metrics", sm.metrics, case.kind, case.size), seed)
    return row._replace(ratio=row.seconds / solving.seconds)


def _line(row):
    ratio = "" if row.ratio is None else f"{row.ratio:.1f}"
    return f"| {row.title} | {row.seconds:.2f} | {row.megabytes:.0f} | {row.outcome} | {ratio} |"


def _print_summary(rows, seed):
    """The rows come with the slowest first."""
    total = sum(row.seconds for row in rows)
    print(f"\nSeed {seed}: {len(rows)} cases in {total:.0f} s of CPU.")
    for outcome in _MOST_SECONDS:
        if alike := [row for row in rows if row.outcome == outcome]:
            slowest = f"{alike[0].seconds:.1f} s ({alike[0].title})"
            print(f"- {outcome.capitalize()}: {len(alike)}. The slowest takes {slowest}.")
    largest = max(rows, key=lambda row: row.megabytes)
    print(f"- The most memory is {largest.megabytes:.0f} MB ({largest.title}).")
    slow = [row for row in rows if row.seconds > 1 and row.ratio is not None]
    for row in sorted(slow, key=lambda row: -row.ratio)[:5]:
        print(f"- {row.ratio:.0f} times as long as solving, in {row.seconds:.1f} s: {row.title}.")


def main():
    parser = argparse.ArgumentParser(description="Time every analysis on every kind of model.")
    parser.add_argument("words", nargs="*", metavar="WORD", help="Run only titles with them all.")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    chosen = [case for case in cases() if all(word in case.title for word in options.words)]
    if not chosen:
        sys.exit("No title holds these words.")

    warnings.simplefilter("ignore")
    for name in _LAZY_IMPORTS:
        with contextlib.suppress(ImportError):
            importlib.import_module(name)
    gc.freeze()  # Else each case would copy the pages of all that is imported.
    rows = []
    for case in chosen:
        rows.append(_row(case, options.seed))
        if rows[-1].seconds > 1 or not rows[-1].is_within_limits:
            print(_line(rows[-1]), file=sys.stderr, flush=True)

    rows.sort(key=lambda row: -row.seconds)
    print("| Case | CPU seconds | Peak MB | Outcome | Times solving |\n|---|--:|--:|---|--:|")
    print("\n".join(map(_line, rows)))
    _print_summary(rows, options.seed)
    if missed := [row.title for row in rows if not row.is_within_limits]:
        sys.exit("Past the limits: " + "; ".join(missed))


if __name__ == "__main__":
    main()
