"""Blocks as plain text for a terminal."""

import io
import textwrap
from typing import Any

import sympy
from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text
from sympy import Expr

from symmatch.numbers.expressions import length, repeated_parts, symbols_in
from symmatch.numbers.printing import TextPrinter
from symmatch.render.content.blocks import Block, Equations, Math, Note, Table, decimal

_LONGEST_INLINE = 1_000  # Symbols and operations. Past this, repeated parts get names.
_SHORTEST_NAMED = 20
_LONGEST_CELL = 1_000


def plain(value: Any, printer: TextPrinter | None = None) -> str:
    """A cell or a right-hand side on one line."""
    printer = printer or TextPrinter()
    if isinstance(value, Math):
        return value.text
    if isinstance(value, sympy.Piecewise):
        cases = (
            (printer.doprint(f), "otherwise" if c == sympy.true else f"if {printer.doprint(c)}")
            for f, c in value.args
        )
        return "; ".join(f"{formula} {condition}" for formula, condition in cases)
    return printer.define(value) if isinstance(value, sympy.Basic) else str(value)


def _equations(block: Equations) -> str:
    formulas = [value for _, value in block.rows if isinstance(value, Expr)]
    long = [formula for formula in formulas if length(formula) > _LONGEST_INLINE]
    taken = {symbol.name[0] for symbol in symbols_in(formulas)}
    letter = next((c for c in "ABCDFGH" if c not in taken), "part")
    repeated = [part for part in repeated_parts(long, _SHORTEST_NAMED) if part not in formulas]
    names = {part: f"{letter}{k}" for k, part in enumerate(repeated, 1)}
    printer = TextPrinter(names | {symbol: name.text for symbol, name in block.names.items()})
    size = max(len(left.text) if left else 0 for left, _ in block.rows)
    lines = []
    for left, value in block.rows:
        line = f"{left.text:>{size}} = " if left else ""
        line += plain(value, printer)
        if (
            isinstance(value, Expr)
            and not value.is_Integer
            and length(value) < 200
            and decimal(value)
        ):
            line += f" ({decimal(value)})"
        lines.append("  " + line)
    where = [f"  {name} = {printer.define(part)}" for part, name in names.items()]
    return "\n".join(lines + ["where"] * bool(where) + where)


def _table(table: Table, columns: int | None) -> str:
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, safe_box=True)
    for title in table.header:
        shown.add_column(
            Text(title), overflow="fold", no_wrap=title in ("Decimal", "Symbol", "Metric")
        )
    for row in table.rows:
        cells = (plain(cell) for cell in row)
        cut = (
            c if len(c) <= _LONGEST_CELL else f"({len(c):,} characters: see --format json)"
            for c in cells
        )
        shown.add_row(*map(Text, cut))
    console = Console(file=io.StringIO(), width=columns or 10 * _LONGEST_CELL, color_system=None)
    with console.capture() as captured:
        console.print(shown)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def as_text(blocks: list[Block], columns: int | None = None) -> str:
    """The blocks, with tables folded to ``columns`` characters if that is given."""
    texts = [
        textwrap.fill(block.text, min(columns or 100, 100), break_on_hyphens=False)
        if isinstance(block, Note)
        else _table(block, columns)
        if isinstance(block, Table)
        else _equations(block)
        for block in blocks
    ]
    return "\n\n".join(texts)
