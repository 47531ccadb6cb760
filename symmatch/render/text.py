"""Blocks as plain text for a terminal."""

import re
import textwrap
from itertools import count, zip_longest
from typing import Any

import sympy
from rich.cells import cell_len
from sympy import Expr

from symmatch.numbers.symbols.expressions import length, repeated_parts
from symmatch.numbers.symbols.parsing import in_backticks
from symmatch.numbers.symbols.printing import TextPrinter
from symmatch.render.notation.settings import PageText
from symmatch.render.notation.unicode import respelt
from symmatch.render.pages.blocks import NO_BREAK, Block, Digits, Equations, Math, Note, PageTable
from symmatch.render.pages.decimals import decimal
from symmatch.render.pages.page import LONG_PARTS, Page, PageNames
from symmatch.visible import visible

_LONGEST_INLINE = 1_000  # Symbols and operations. Past this, repeated parts get names.
_SHORTEST_NAMED = 20
_LONGEST_APPROXIMATED = 200  # Symbols and operations. A shorter number gets its decimal.

# In characters.
_NARROWEST_SCREEN = 40
_LONGEST_CELL = 1_000
_LONGEST_PROSE_LINE = 100
_WIDEST_INDENT = 20  # A longer left-hand side does not push the other lines to the right.
_LEAST_ROOM = 10  # With less beside its left-hand side, a formula starts on the next line.
_UNLIMITED_CELL = 500_000
_UNLIMITED_LINE = 10**9

_MARGIN = "  "  # Before an equation.
_GAP = "   "  # Between two columns.
_SHORT_SET = re.compile(r"\{[^{}]{,30}\}")
# Where a formula may break, from the best place to the worst.
_BREAKS = (
    r"(?= [-−+·] | \* )",  # Before an operator that has spaces around it.
    r"(?<=,)(?= )",  # Between the items of a list.
    r"(?<=/)",  # After a slash.
    r"(?= )|(?<=[^*]\*)(?!\*)|(?<=[(,])",  # At a space, or after a single *, a ( or a comma.
)


def plain(value: Any, printer: TextPrinter | None = None) -> str:
    """A cell or a right-hand side on one line."""
    if isinstance(value, Math):
        return value.text
    printer = printer or PageText()
    if isinstance(value, sympy.Piecewise):
        return "; ".join(_case(formula, condition, printer) for formula, condition in value.args)
    if isinstance(value, sympy.Equality):
        return f"{printer.doprint(value.lhs)} = {printer.doprint(value.rhs)}"
    if isinstance(value, sympy.Basic):
        return printer.define(value)
    return str(value)


def _case(formula: Expr, condition: Any, printer: TextPrinter) -> str:
    """One case of a Piecewise."""
    if condition == sympy.true:
        return f"{printer.doprint(formula)} otherwise"
    return f"{printer.doprint(formula)} if {printer.doprint(condition)}"


def _depths(text: str) -> list[int]:
    """How many parentheses and braces are open before each character, and after the last."""
    depth = 0
    depths = [depth]
    for character in text:
        if character in "({":
            depth += 1
        elif character in ")}":
            depth -= 1
        depths.append(depth)
    return depths


def _break_ranks(text: str) -> dict[int, int]:
    """The positions at which a formula may break, each with its rank. The best have rank 0."""
    ranks: dict[int, int] = {}
    for rank, pattern in enumerate(_BREAKS):
        for match in re.finditer(pattern, text):
            ranks.setdefault(match.start(), rank)
    return ranks


def _wrapped(text: str, room: int) -> list[str]:
    """A formula in lines of ``room`` characters, broken where the fewest parentheses are open.

    Only a number or a name that is longer than a line is cut.
    """
    room = max(room, 1)  # Each line takes something, so that the text runs out.
    if len(text) <= room:
        return [text]
    depths, ranks = _depths(text), _break_ranks(text)

    def badness(position: int) -> tuple[int, int, int]:
        return depths[position], ranks[position], -position

    lines = []
    start = 0
    while len(text) - start > room:
        limit = start + room
        breaks = [position for position in range(start + 2, limit + 1) if position in ranks]
        late_breaks = [position for position in breaks if position > start + room // 3]
        end = min(late_breaks or breaks, key=badness, default=limit)
        lines.append(text[start:end])
        start = end
        if text[start] == " ":
            start += 1
    lines.append(text[start:])
    return lines


def _approximation(value: Any) -> str:
    """The decimal to put after a value, or nothing if it has none or reads well as it is."""
    if not isinstance(value, Expr):
        return ""
    is_in_quarters = value.is_Rational and value.q in (1, 2, 4)
    if is_in_quarters or length(value) >= _LONGEST_APPROXIMATED:
        return ""
    return decimal(value)


def _parts_to_name(block: Equations) -> list[Expr]:
    """The parts that are repeated in the long formulas of a block."""
    formulas = [value for _, value in block.rows if isinstance(value, Expr)]
    long = [formula for formula in formulas if length(formula) > _LONGEST_INLINE]
    return [part for part in repeated_parts(long, _SHORTEST_NAMED) if part not in formulas]


def _padded_column(table: PageTable, position: int, widest: int) -> list[list[str]]:
    """The lines of each cell of a column, title first, padded to one width. Decimals go right."""
    cells = [row[position] for row in (table.header, *table.rows)]
    is_flush_right = any(isinstance(cell, Digits) for cell in cells)
    wrapped = [_wrapped(cell, widest) for cell in cells]
    size = max(cell_len(line) for lines in wrapped for line in lines)

    def padded(line: str) -> str:
        padding = " " * (size - cell_len(line))
        if is_flush_right:
            return padding + line
        return line + padding

    return [[padded(line) for line in lines] for lines in wrapped]


def _row_lines(cells: tuple[list[str], ...]) -> list[str]:
    """The lines of a row, from the padded lines of its cells. A low cell has blanks under it."""
    blanks = [" " * cell_len(lines[0]) for lines in cells]
    row_lines = []
    for texts in zip_longest(*cells):
        filled = [text or blank for text, blank in zip(texts, blanks)]
        row_lines.append(" " + _GAP.join(filled))
    return row_lines


class _Terminal:
    """Writes blocks for a screen of so many ``columns``, or with no limit if that is None.

    Without ``unicode``, formulas keep to ASCII. Their long parts are named by ``names``.
    """

    def __init__(self, columns: int | None, unicode: bool, names: PageNames) -> None:
        parts = (names.next_part(LONG_PARTS) for _ in count())
        self.fresh = (part.letter + part.subscript for part in parts)
        self.columns = max(columns, _NARROWEST_SCREEN) if columns else None
        self.unicode = unicode
        self.nearly = "≈" if unicode else "~"

    def block(self, block: Block) -> str:
        if isinstance(block, Note):
            return self._note(block)
        if isinstance(block, PageTable):
            return self._table(block)
        return self._equations(block)

    def _spelt(self, value: Any, printer: TextPrinter | None = None) -> str:
        """A name or a formula on one line, in the characters that this terminal has."""
        if not self.unicode or isinstance(value, str):
            return visible(plain(value, printer))
        if isinstance(value, Math):
            return visible(value.unicode)
        return visible(respelt(plain(value, printer)))

    def _note(self, note: Note) -> str:
        text = note.text
        if self.unicode and note.unicode:
            text = note.unicode
        text = _SHORT_SET.sub(lambda labels: labels[0].replace(" ", NO_BREAK), visible(text))
        room = _LONGEST_PROSE_LINE
        if self.columns:
            room = min(room, self.columns)
        indent = "  " if note.in_list else ""
        lines = textwrap.wrap(
            text, room, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
        )
        return "\n".join(lines).replace(NO_BREAK, " ")

    def _equations(self, block: Equations) -> str:
        part_names = dict(zip(_parts_to_name(block), self.fresh))
        printer = PageText(part_names | self._given_names(block))
        lines = []
        for opening, (_, value) in zip(self._openings(block), block.rows):
            lines += self._equation_lines(opening, self._right_side(value, block, printer))
        if part_names:
            lines.append("where")
        for part, name in part_names.items():
            lines += self._equation_lines(f"{name} = ", self._spelt(part, printer))
        return "\n".join(lines)

    def _given_names(self, block: Equations) -> dict[Expr, str]:
        """The symbols that a block names itself, as the printer is to write them.

        Such a name may hold labels, so it stays between backticks while the formula is respelt.
        """
        if self.unicode:
            return {symbol: in_backticks(name.text) for symbol, name in block.names.items()}
        return {symbol: name.text for symbol, name in block.names.items()}

    def _openings(self, block: Equations) -> list[str]:
        """Each left-hand side and its equals sign, padded so that the signs align."""
        lefts = [self._spelt(left) if left else "" for left, _ in block.rows]
        sizes = [cell_len(left) for left in lefts]
        size = max((size for size in sizes if size < _WIDEST_INDENT), default=0)
        signs = [self.nearly if row in block.rounded_rows else "=" for row in range(len(lefts))]
        return [f"{left.rjust(size)} {sign} " if left else "" for left, sign in zip(lefts, signs)]

    def _right_side(self, value: Any, block: Equations, printer: TextPrinter) -> str:
        """A value of the block on one line, followed by its decimal where that helps."""
        text = self._spelt(value, printer)
        if self.unicode:
            for name in block.names.values():
                text = text.replace(visible(in_backticks(name.text)), visible(name.unicode))
        approximation = _approximation(value)
        if approximation:
            text += f" {self.nearly} {approximation}"
        return text

    def _equation_lines(self, opening: str, right_side: str) -> list[str]:
        """An equation that fits the screen. Its further lines are indented past its opening."""
        if not self.columns:
            return [_MARGIN + opening + right_side]
        indent = min(cell_len(opening) + 2, _WIDEST_INDENT)
        room = self.columns - len(_MARGIN) - max(indent, cell_len(opening))
        if room < min(_LEAST_ROOM, len(right_side)):
            return self._lines_under_opening(opening, right_side, self.columns - len(_MARGIN))
        first, *rest = _wrapped(right_side, room)
        return [_MARGIN + opening + first, *(_MARGIN + " " * indent + line for line in rest)]

    def _lines_under_opening(self, opening: str, right_side: str, room: int) -> list[str]:
        """An equation whose opening takes a line or more, so that the rest goes under it."""
        lines = _wrapped(opening.rstrip(), room)
        lines += [_MARGIN + line for line in _wrapped(right_side, room - len(_MARGIN))]
        return [_MARGIN + line for line in lines]

    def _table(self, table: PageTable) -> str:
        """A table, with its columns shared among as many grids as it takes to fit the screen."""
        table = table.for_reading()
        table.header = [self._cell(heading) for heading in table.header]
        table.rows = [[self._cell(value) for value in row] for row in table.rows]
        if self.columns:
            room, widest = self.columns, self.columns // 2
        else:
            room, widest = _UNLIMITED_LINE, _UNLIMITED_CELL
        widths = []
        for column in zip(table.header, *table.rows):
            needed = max(cell_len(cell) for cell in column)
            widths.append(min(needed, widest) + len(_GAP))
        return "\n\n".join(self._grid(part, widest) for part in table.split(widths, room))

    def _cell(self, value: Any) -> str:
        text = value if isinstance(value, Digits) else self._spelt(value)
        if len(text) > _LONGEST_CELL:
            return f"({len(text):,} characters: see --format json)"
        return text

    def _grid(self, table: PageTable, widest: int) -> str:
        """A table of texts, with a rule under its first line. Cells wrap at ``widest``."""
        columns = [_padded_column(table, position, widest) for position in range(len(table.header))]
        lines = []
        for cells in zip(*columns):
            lines += _row_lines(cells)
        dash = "─" if self.unicode else "-"
        lines.insert(1, dash * (cell_len(lines[0]) + 1))
        return "\n".join(line.rstrip() for line in lines)


def _is_list_item(block: Block) -> bool:
    return isinstance(block, Note) and block.in_list


def _separator(before: Block | None, block: Block) -> str:
    """What goes before a block: an empty line, unless it is the first or goes on with a list."""
    if before is None:
        return ""
    if _is_list_item(before) and _is_list_item(block):
        return "\n"
    return "\n\n"


def as_text(page: Page, columns: int | None = None, unicode: bool = False) -> str:
    """A page, in lines of ``columns`` characters if that is given.

    With ``unicode``, formulas have Greek letters, subscripts and superscripts.
    """
    blocks = page.blocks
    for block in blocks:
        if isinstance(block, Equations):
            page.names.notice(value for _, value in block.rows if isinstance(value, Expr))
    page.names.require_no_clash()
    if page.names.lookalikes():  # Only their plain names tell them apart.
        unicode = False
    terminal = _Terminal(columns, unicode, page.names)
    text = ""
    for before, block in zip([None, *blocks], blocks):
        text += _separator(before, block) + terminal.block(block)
    return text
