"""Blocks as plain text for a terminal."""

import re
import textwrap
from itertools import accumulate, count
from typing import Any

import sympy
from rich.cells import cell_len
from sympy import Expr

from symmatch.numbers.expressions import free_letter, length, repeated_parts
from symmatch.numbers.printing import TextPrinter
from symmatch.render.content.blocks import (
    NO_BREAK,
    Block,
    Digits,
    Equations,
    Math,
    Note,
    Table,
    decimal,
)
from symmatch.render.notation.unicode import respelt

_LONGEST_INLINE = 1_000  # Symbols and operations. Past this, repeated parts get names.
_SHORTEST_NAMED = 20
_LONGEST_CELL = 1_000
_PROSE = 100  # The longest line of a sentence.
_GAP = "   "
# Where a formula may break, from the best place to the worst.
_BREAKS = (r"(?= [-−+·] | \* )", r"(?<=,)(?= )", r"(?<=/)", r"(?= )|(?<=[^*]\*)(?!\*)|(?<=[(,])")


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


def _wrapped(text: str, room: int) -> list[str]:
    """A formula in lines, broken where the fewest parentheses are open.

    Only a number or a name that is longer than a line is cut.
    """
    depths = [0, *accumulate((c in "({") - (c in ")}") for c in text)]
    kinds = {m.start(): k for k, b in [*enumerate(_BREAKS)][::-1] for m in re.finditer(b, text)}
    lines, start = [], 0
    while len(text) - start > room:
        places = [k for k in range(start + 2, start + room + 1) if k in kinds]
        late = [k for k in places if k > start + room // 3] or places
        end = min(late, key=lambda k: (depths[k], kinds[k], -k), default=start + room)
        lines.append(text[start:end])
        start = end + (text[end] == " ")
    return [*lines, text[start:]]


class _Terminal:
    def __init__(self, columns: int | None, unicode: bool, letter: str) -> None:
        self.fresh = (f"{letter}{k}" for k in count(1))
        self.columns, self.unicode = columns and max(columns, 40), unicode

    def spelt(self, value: Any, printer: TextPrinter | None = None) -> str:
        if isinstance(value, Math):
            return value.unicode if self.unicode else value.text
        text = plain(value, printer)
        return respelt(text) if self.unicode and not isinstance(value, str) else text

    def note(self, note: Note) -> str:
        text, room = self.unicode and note.unicode or note.text, min(self.columns or _PROSE, _PROSE)
        text = re.sub(r"\{[^{}]{,30}\}", lambda found: found[0].replace(" ", NO_BREAK), text)
        indent = "  " * note.in_list
        lines = textwrap.wrap(
            text, room, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
        )
        return "\n".join(lines).replace(NO_BREAK, " ")

    def _line(self, left: str, right: str) -> list[str]:
        indent = min(cell_len(left) + 2, 20)
        first, *rest = (
            _wrapped(right, self.columns - 2 - max(indent, cell_len(left)))
            if self.columns
            else [right]
        )
        return [f"  {left}{first}", *(" " * (indent + 2) + line for line in rest)]

    def equations(self, block: Equations) -> str:
        formulas = [value for _, value in block.rows if isinstance(value, Expr)]
        long = [formula for formula in formulas if length(formula) > _LONGEST_INLINE]
        repeated = [part for part in repeated_parts(long, _SHORTEST_NAMED) if part not in formulas]
        names = dict(zip(repeated, self.fresh))
        # A name that holds labels stays between backticks while the formula is respelt.
        own = {
            symbol: f"`{name.text}`" if self.unicode else name.text
            for symbol, name in block.names.items()
        }
        printer = TextPrinter(names | own)
        lefts = [self.spelt(left) if left else "" for left, _ in block.rows]
        size = max((cell_len(left) for left in lefts if cell_len(left) < 20), default=0)
        lines = []
        for left, (_, value) in zip(lefts, block.rows):
            right = self.spelt(value, printer)
            for name in block.names.values() if self.unicode else ():
                right = right.replace(f"`{name.text}`", name.unicode)
            simple = not isinstance(value, Expr) or (value.is_Rational and value.q in (1, 2, 4))
            if not simple and length(value) < 200 and decimal(value):
                right += f" {'≈' if self.unicode else '~'} {decimal(value)}"
            lines += self._line(f"{left:>{size}} = " if left else "", right)
        lines += ["where"] * bool(names)
        for part, short in names.items():
            lines += self._line(f"{short} = ", self.spelt(part, printer))
        return "\n".join(lines)

    def _cell(self, value: Any) -> str:
        text = value if isinstance(value, str) else self.spelt(value)
        return (
            text if len(text) <= _LONGEST_CELL else f"({len(text):,} characters: see --format json)"
        )

    def table(self, table: Table) -> str:
        table = table.for_reading()
        table.rows = [[*map(self._cell, row)] for row in table.rows]
        widest = (self.columns or 10**6) // 2
        widths = [
            min(widest, max(map(cell_len, c))) + len(_GAP) for c in zip(table.header, *table.rows)
        ]
        return "\n\n".join(
            self._grid(part, widest) for part in table.split(widths, self.columns or 10**9)
        )

    def _grid(self, table: Table, widest: int) -> str:
        rows = [[_wrapped(cell, widest) for cell in row] for row in (table.header, *table.rows)]
        widths = [max(cell_len(line) for cell in column for line in cell) for column in zip(*rows)]
        right = [
            any(isinstance(c, Digits) for c in column) for column in zip(table.header, *table.rows)
        ]
        lines = []
        for row in rows:
            for k in range(max(map(len, row))):
                cells = (cell[k] if k < len(cell) else "" for cell in row)
                pads = ((c, " " * (w - cell_len(c)), r) for c, w, r in zip(cells, widths, right))
                lines.append(" " + _GAP.join(pad + c if r else c + pad for c, pad, r in pads))
        rule = ("─" if self.unicode else "-") * (cell_len(lines[0]) + 1)
        return "\n".join(line.rstrip() for line in (lines[0], rule, *lines[1:]))


def as_text(blocks: list[Block], columns: int | None = None, unicode: bool = False) -> str:
    """The blocks, in lines of ``columns`` characters if that is given."""
    values = (v for block in blocks if isinstance(block, Equations) for _, v in block.rows)
    letter = free_letter([value for value in values if isinstance(value, Expr)], "part")
    terminal, text = _Terminal(columns, unicode, letter), ""
    for before, block in zip([None, *blocks], blocks):
        close = getattr(before, "in_list", False) and getattr(block, "in_list", False)
        text += "" if before is None else "\n" if close else "\n\n"
        if isinstance(block, Note):
            text += terminal.note(block)
        else:
            text += terminal.table(block) if isinstance(block, Table) else terminal.equations(block)
    return text
