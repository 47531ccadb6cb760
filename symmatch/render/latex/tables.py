"""Tables as LaTeX that needs only booktabs. Widths are in points."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from sympy import Expr

from symmatch.numbers.symbols.expressions import length
from symmatch.numbers.symbols.printing import to_text
from symmatch.render.latex import heights
from symmatch.render.latex.displays import NAME_WIDTH, definitions, display, formulas_in
from symmatch.render.latex.line_breaks import SIZE, Layout
from symmatch.render.notation import escape
from symmatch.render.notation.formulas import Printer
from symmatch.render.notation.widths import width
from symmatch.render.pages.blocks import Digits, Math, PageTable
from symmatch.render.pages.decimals import as_decimal

_MOST_ROWS = 28  # Of one tabular, which cannot break across pages.
_GAP = 12  # Between two columns.
_LEAST_ROOM = 60  # A formula of this width stays in its cell, however crowded the table is.
_DIGIT = 5  # The width of one.
_POWER_OF_TEN = 20  # What a decimal with an exponent takes beyond its characters.
_BETWEEN_TABULARS = "\n  \\par\\medskip\n"


def columns_of(table: PageTable) -> list[tuple[Any, ...]]:
    """The cells of each column, with its title first."""
    return list(zip(table.header, *table.rows))


def holds_decimals(column: Sequence[Any]) -> bool:
    """Whether a column has decimals, which are set flush right so that their points align."""
    return any(isinstance(cell, Digits) for cell in column)


def _holds_formulas(column: Sequence[Any]) -> bool:
    return any(isinstance(cell, Expr) for cell in column)


def _cell_width(cell: Any) -> float:
    """The width of a cell on one line, with nothing in it named."""
    if isinstance(cell, Expr):
        if cell.is_Rational:
            return width(to_text(cell))
        return width(Printer().line(cell))
    if isinstance(cell, Digits):
        if "e" in cell:
            return _DIGIT * len(cell) + _POWER_OF_TEN
        return _DIGIT * (len(cell) + cell.count("%"))  # That sign is wider than a digit.
    if isinstance(cell, Math):
        return width(cell.latex)
    return width(escape.text(cell), in_text=True)


def _column_width(column: Sequence[Any]) -> float:
    return max(_cell_width(cell) for cell in column)


def _widest_column(line_width: float) -> float:
    """What a column may claim of a crowded line. Wider text wraps, and formulas get names."""
    return line_width / 3


def fitting(table: PageTable, line_width: float, budget: float) -> list[PageTable]:
    """The table as it is read, with its columns shared among as many tables as it takes to fit."""
    size = 0
    for row in table.rows:
        size += sum(length(formula) for formula in formulas_in(row))
    SIZE.check(size / 20, budget)

    table = table.for_reading()
    widest = _widest_column(line_width)
    widths = [_GAP + min(_column_width(column), widest) for column in columns_of(table)]
    return table.split(widths, line_width + _GAP)


def _room_for_a_formula(table: PageTable, line_width: float) -> float:
    """The columns of wide formulas get equal shares of what the other columns leave."""
    taken = 0.0
    sharing = 0
    for column in columns_of(table):
        needed = _column_width(column)
        if needed > _LEAST_ROOM and _holds_formulas(column):
            sharing += 1
            taken += _GAP
        else:
            taken += _GAP + min(needed, _widest_column(line_width))
    left_over = line_width + _GAP - taken
    return max(_LEAST_ROOM, left_over / max(1, sharing))


def _decimal_source(number: Digits) -> str:
    """A decimal as mathematics. The spaces after it become blanks as wide as what they replace."""
    digits = number.rstrip()
    if "e" in digits:
        return as_decimal(digits).latex
    spaces = len(number) - len(digits)
    digits = digits.replace("%", r"\%")
    if not spaces:
        return digits
    hidden = "0" * spaces
    if "." not in digits:
        hidden = "." + hidden[1:]
    return rf"{digits}\phantom{{{hidden}}}"


def _formula_source(formula: Expr, room: float, layout: Layout) -> str:
    """A formula as mathematics for a cell, or a name for it if it is too wide."""
    if formula.is_Rational and formula not in layout.printer.names:
        slashed = to_text(formula)  # A slash keeps the row low.
        if width(slashed) <= room:
            return slashed
    source = layout.printer.line(formula)
    if width(source) > room:
        return source if formula.is_Symbol else layout.abbreviate(formula)
    if r"\frac" in source:
        return rf"\displaystyle {source}"
    return source


def table_cells(table: PageTable, line_width: float, layout: Layout) -> list[list[Any]]:
    """The cells as text or as `Math`. The layout gets names for the values that are too wide."""
    room = _room_for_a_formula(table, line_width)

    def shown(cell: Any) -> Any:
        if isinstance(cell, Digits) and cell:
            return Math("", _decimal_source(cell))
        if isinstance(cell, Expr):
            return Math("", _formula_source(cell, room, layout))
        return cell

    return [[shown(cell) for cell in row] for row in table.rows]


def _column_types(table: PageTable, line_width: float) -> list[str]:
    """How a tabular sets each column: "r", "l", or "p{...}" for one whose text wraps."""
    columns = columns_of(table)
    widths = [_column_width(column) for column in columns]
    is_crowded = sum(widths) + _GAP * (len(widths) - 1) > line_width
    widest = _widest_column(line_width)
    types = []
    for column, needed in zip(columns, widths):
        if holds_decimals(column):
            types.append("r")
        elif is_crowded and needed > widest and not _holds_formulas(column):
            types.append(f"p{{{widest:.0f}pt}}")
        else:
            types.append("l")
    return types


def _cell_source(cell: Math | str, column_type: str) -> str:
    source = f"${cell.latex}$" if isinstance(cell, Math) else escape.text(cell)
    if column_type in ("l", "r"):
        return source
    if isinstance(cell, Math):  # TeX would not break a list at its commas.
        source = source.replace(", ", r",\allowbreak ")
    return rf"\parbox[t]{{\hsize}}{{\raggedright {source}\strut}}"


def _is_tall(source: str) -> bool:
    return r"\frac" in source


def _row_source(cells: Sequence[Any], column_types: list[str]) -> str:
    sources = [_cell_source(cell, column_type) for cell, column_type in zip(cells, column_types)]
    line = "    " + " & ".join(sources) + r" \\"
    if _is_tall(line):
        line += r" \addlinespace"
    return line


def _tabulars(table: PageTable, line_width: float, layout: Layout, most_rows: int) -> list[str]:
    """The rows of a table, shared among as many tabulars as it takes for each to fit a page."""
    column_types = _column_types(table, line_width)
    rows = [_row_source(cells, column_types) for cells in table_cells(table, line_width, layout)]
    if any(_is_tall(row) for row in rows):
        most_rows = max(1, most_rows // 2)

    tabulars = []
    for start in range(0, max(1, len(rows)), most_rows):  # A table with no row keeps its header.
        lines = [
            rf"  \begin{{tabular}}{{@{{}}{''.join(column_types)}@{{}}}}",
            r"    \toprule",
            _row_source(table.header, column_types),
            r"    \midrule",
            *rows[start : start + most_rows],
            r"    \bottomrule",
            r"  \end{tabular}",
        ]
        tabulars.append("\n".join(lines))
    return tabulars


def _floats(bodies: list[str], caption: str, place: str) -> list[str]:
    """The lines of one table environment for each body. Only the first has the caption."""
    lines = []
    for position, body in enumerate(bodies):
        lines += [rf"\begin{{table}}{place}", r"  \centering"]
        if position == 0:
            lines += [f"  {caption}", r"  \smallskip"]
        lines += [body, r"\end{table}"]
    return lines


def table_source(
    table: PageTable,
    line_width: float,
    budget: float,
    fresh: Iterator[str],
    caption: str | None,
    place: str,
    height: float = math.inf,
) -> str:
    """A table: centred, or floating to ``place`` if it has a ``caption``, which is LaTeX.

    Formulas too wide for their cells get ``fresh`` names, and are defined after the table. A table
    that is taller than the ``height`` of a page is cut into pieces that are not.
    """
    layout = Layout([], budget, fresh)
    most_rows = max(1, int(min(_MOST_ROWS, (height - 2 * heights.AROUND_A_TABULAR) / heights.ROW)))
    if heights.AROUND_A_TABULAR + heights.ROW * len(table.rows) <= height:
        most_rows = _MOST_ROWS
    tabulars = []
    for part in fitting(table, line_width, budget):
        tabulars += _tabulars(part, line_width, layout, most_rows)

    fits_a_page = len(tabulars) * len(table.rows) <= most_rows
    if caption is None:
        lines = [r"\begin{center}", _BETWEEN_TABULARS.join(tabulars), r"\end{center}"]
    elif fits_a_page:
        lines = _floats([_BETWEEN_TABULARS.join(tabulars)], caption, place)
    else:  # A float cannot break across pages, so a long table goes on in further ones.
        lines = _floats(tabulars, caption, place)

    where = definitions(layout, line_width - NAME_WIDTH)
    if where:
        lines += [r"\noindent where", display(where, [])]
    return "\n".join(lines)
