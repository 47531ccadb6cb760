"""The recursion written out, and the checks of it against the Markov chain."""

from typing import Any

from sympy import Symbol

from symmatch.analysis.metrics.chain_checks import BalanceCheck, ChainCheck
from symmatch.analysis.metrics.derivation import Derivation
from symmatch.labels import Label
from symmatch.models.quantities import quantity_of
from symmatch.models.steps import Line
from symmatch.render.notation.unicode import respelt
from symmatch.render.notation.widths import width
from symmatch.render.pages.blocks import Block, Equations, Math, Note, PageTable
from symmatch.render.pages.maths import as_math, label, letter
from symmatch.render.pages.page import PageNames

_LONGEST_RUN_IN_FULL = 3
_WIDEST_SET = 70  # In points.


def _follows(before: Label, after: Label) -> bool:
    return type(before) is int and type(after) is int and after == before + 1


def _short_set(classes: tuple[Label, ...]) -> str:
    """Labels as LaTeX, with dots for the middle of each long run of numbers."""
    runs: list[list[Label]] = []
    for i in classes:
        if runs and _follows(runs[-1][-1], i):
            runs[-1].append(i)
        else:
            runs.append([i])
    pieces = []
    for run in runs:
        if len(run) > _LONGEST_RUN_IN_FULL:
            pieces.append(rf"{run[0]} \ldots {run[-1]}")
        else:
            pieces += [label(i).latex for i in run]
    return ",".join(pieces)


def _line_name(line: Line, number: int, names: PageNames) -> Math:
    """The letter and its set. In LaTeX, a ``number`` takes the place of a set that is too wide."""
    head, _, rest = line.symbol.name.partition("(")
    names.notice([Symbol(head)])  # So that no notation takes its letter unseen.
    classes = _short_set(line.classes)
    if width(classes) > _WIDEST_SET:
        latex = as_math(names.variable(f"{head}_{number}")).latex
    else:
        latex = f"{letter(head).latex}({classes})"
    return Math(line.symbol.name, latex, f"{respelt(head)}({rest}")


def describe_derivation(steps: Derivation, names: PageNames) -> list[Block]:
    """Each line, and then the metric."""
    numbers: dict[tuple[Label, ...], int] = {}
    line_names = {}
    for line in steps.lines:
        number = numbers.setdefault(line.classes, len(numbers) + 1)
        line_names[line.symbol] = _line_name(line, number, names)
    rows: list[tuple[Math | None, Any]] = [
        (line_names[line.symbol], line.value) for line in steps.lines
    ]
    rows.append((names.quantity(quantity_of(steps.model, steps.key)), steps.result))
    return [Equations(rows, line_names)]


def describe_chain_check(check: ChainCheck, names: PageNames) -> list[Block]:
    """Whether the recursion agrees with the chain, and where it does not."""
    chain = f"the Markov chain of {check.states} states"
    if check.agrees:
        return [Note(f"The recursion agrees with {chain} on all {check.compared} quantities.")]
    rows = [[" ".join(map(str, key)), *values] for key, values in check.differences.items()]
    return [
        Note(f"The recursion differs from {chain}."),
        PageTable(["", "Recursion", "Chain"], rows),
    ]


def describe_balance_check(check: BalanceCheck, names: PageNames) -> list[Block]:
    """How many of the partial balance equations hold."""
    count = f"{check.equations} partial balance equations, on {check.states} states"
    if check.holds:
        return [Note(f"All {count}, hold.")]
    return [Note(f"Of {count}, {len(check.failures)} fail.")]
