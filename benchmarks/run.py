"""Run the benchmarks and print their Markdown tables: ``python -m benchmarks.run [WORD]``.

Each measurement has a new process, so that no cache carries over and its peak memory is its own.
"""

import functools
import gc
import multiprocessing
import resource
import sys
import time
import types
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import sympy

from benchmarks.rows import RACES, STEPS, TIMES, UNIT
from symmatch.errors import LongNumberWarning

_MOST_MEGABYTES = 1000
_missed = []


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    error: float | None  #: the largest relative error, where the job can tell it


def _once(case, *arguments):
    warnings.simplefilter("ignore", LongNumberWarning)
    sympy.Add(1, 2)  # SymPy puts off some of its imports until the first sum.
    work = case(*arguments)
    gc.collect()  # Else a short case may pay for the garbage of the imports.
    start = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - start
    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return Measurement(
        seconds,
        peak / (2**20 if sys.platform == "darwin" else 2**10),
        result() if isinstance(result, types.FunctionType) else None,
    )


@functools.cache
def measure(*case):
    """Seconds, peak megabytes and any error: the best of 3 runs, or 1 that is long."""
    runs = []
    while len(runs) < 3 and not (runs and runs[0].seconds > 5):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            runs.append(pool.submit(_once, *case).result())
    return min(runs, key=lambda run: run.seconds)


def _figure(value):
    return f"{float(f'{value:.2g}'):,g}"


def _print_row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def _print_header(*headings):
    print()
    _print_row(*headings)
    _print_row(*("---" if heading in ("Case", "Baseline") else "--:" for heading in headings))


def _our_cells(row, ours):
    title = row.title if ours.error is None else f"{row.title} (error {ours.error:.0e})"
    return title, _figure(ours.seconds), f"{ours.megabytes:.0f}"


def _bound_cell(row, ours, is_met):
    """The bound, and a word if it or the limit on memory is missed. Misses are remembered."""
    text = "" if row.bound is None else _figure(row.bound)
    if not is_met:
        text += " (missed)"
    if ours.megabytes > _MOST_MEGABYTES:
        text += " (too much memory)"
    if not is_met or ours.megabytes > _MOST_MEGABYTES:
        _missed.append(row.title)
    return text


def _print_races(rows):
    _print_header("Case", "Seconds", "Peak MB", "Baseline", "Seconds", "Times faster", "At least")
    for row in rows:
        ours, theirs = measure(*row.job), measure(*row.other_job)
        baseline = row.other_title
        if theirs.error is not None:
            baseline += f" (error {theirs.error:.1%})"
        ratio = theirs.seconds / ours.seconds
        bound = _bound_cell(row, ours, row.bound is None or ratio >= row.bound)
        _print_row(*_our_cells(row, ours), baseline, _figure(theirs.seconds), _figure(ratio), bound)


def _print_steps(rows):
    _print_header("Case", "Seconds", "Peak MB", "Baseline", "Seconds", "Times as long", "At most")
    for row in rows:
        ours, theirs = measure(*row.job), measure(*row.other_job)
        ratio = ours.seconds / theirs.seconds
        bound = _bound_cell(row, ours, row.bound is None or ratio <= row.bound)
        other = row.other_title, _figure(theirs.seconds)
        _print_row(*_our_cells(row, ours), *other, _figure(ratio), bound)


def _print_times(rows):
    unit = measure(*rows[0].other_job).seconds
    print(f"\nOne unit is the time of {UNIT}: {_figure(unit)} seconds.")
    _print_header("Case", "Seconds", "Peak MB", "Units", "At most")
    for row in rows:
        ours = measure(*row.job)
        units = ours.seconds / unit
        bound = _bound_cell(row, ours, row.bound is None or units <= row.bound)
        _print_row(*_our_cells(row, ours), _figure(units), bound)


def main(word=""):
    if not any(word in row.title for row in (*RACES, *STEPS, *TIMES)):
        sys.exit(f"No title holds {word!r}.")
    for rows, print_table in ((RACES, _print_races), (STEPS, _print_steps), (TIMES, _print_times)):
        chosen = [row for row in rows if word in row.title]
        if chosen:
            print_table(chosen)
    if _missed:
        sys.exit("Past their bounds: " + "; ".join(_missed))


if __name__ == "__main__":
    main(*sys.argv[1:])
