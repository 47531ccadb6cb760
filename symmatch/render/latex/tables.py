"""Tables as LaTeX that needs only booktabs."""

from collections.abc import Iterator
from typing import Any

from sympy import Expr

from symmatch.numbers.expressions import length
from symmatch.numbers.printing import to_text
from symmatch.render.content.blocks import Digits, Math, Table, as_decimal
from symmatch.render.latex.displays import Row, definitions, display, formulas_in
from symmatch.render.latex.line_breaks import SIZE, Layout
from symmatch.render.notation import escape
from symmatch.render.notation.formulas import Printer
from symmatch.render.notation.widths import width

_ROWS = 28  # Of one tabular, which cannot break across pages.
_GAP = 12  # Between two columns, in points.


def digits_source(number: Digits) -> str:
    """A decimal as mathematics, padded as it says."""
    mantissa, _, exponent = number.rstrip().partition("e")
    pad = len(number) - len(number.rstrip())
    if exponent:
        return as_decimal(number.rstrip()).latex
    hidden = ("0" * pad if "." in mantissa else "." + "0" * (pad - 1)) if pad else ""
    return mantissa + (rf"\phantom{{{hidden}}}" if hidden else "")


def _cell_width(cell: Any) -> float:
    if isinstance(cell, Expr):
        return width(to_text(cell) if cell.is_Rational else Printer().line(cell))
    if isinstance(cell, Digits):
        return 5 * len(cell) + 20 * ("e" in cell)
    return width(cell.latex) if isinstance(cell, Math) else width(escape.text(cell), True)


def fitting(table: Table, line_width: float, budget: float) -> list[Table]:
    """The table as it is read, in as many parts as it takes to fit."""
    SIZE.check(sum(length(f) for row in table.rows for f in formulas_in(row)) / 20, budget)
    table = table.for_reading()
    widths = [max(map(_cell_width, column)) for column in zip(table.header, *table.rows)]
    return table.split([_GAP + min(w, line_width / 3) for w in widths], line_width + _GAP)


def table_cells(table: Table, line_width: float, layout: Layout) -> list[list[Any]]:
    """The cells as text or as `Math`. The layout gets names for the values that are too wide."""
    columns = list(zip(table.header, *table.rows))
    needs = [max(map(_cell_width, column)) for column in columns]
    flexible = [
        w > 60 and any(isinstance(c, Expr) for c in column) for w, column in zip(needs, columns)
    ]
    taken = sum(_GAP + (0 if free else min(line_width / 3, w)) for free, w in zip(flexible, needs))
    room = max(60, (line_width + _GAP - taken) / max(1, sum(flexible)))

    def shown(cell: Any) -> Any:
        if isinstance(cell, Digits) and cell:
            return Math("", digits_source(cell))
        if not isinstance(cell, Expr):
            return cell
        source = layout.printer.line(cell)
        slashed = to_text(cell) if cell.is_Rational and cell not in layout.printer.names else ""
        if slashed and width(slashed) <= room:
            source = slashed  # A slash keeps the row low.
        elif r"\frac" in source and width(source) <= room:
            source = rf"\displaystyle {source}"
        return Math(
            "", source if width(source) <= room or cell.is_Symbol else layout.abbreviate(cell)
        )

    return [[shown(cell) for cell in row] for row in table.rows]


def _tabulars(table: Table, line_width: float, layout: Layout) -> list[str]:
    cells, columns = table_cells(table, line_width, layout), list(zip(table.header, *table.rows))
    widths = [max(map(_cell_width, column)) for column in columns]
    crowded = sum(widths) + _GAP * (len(widths) - 1) > line_width
    kinds = []
    for column, needs in zip(columns, widths):
        wraps = crowded and needs > line_width / 3 and not any(isinstance(c, Expr) for c in column)
        numbers = any(isinstance(cell, Digits) for cell in column)
        kinds.append("r" if numbers else f"p{{{line_width / 3:.0f}pt}}" if wraps else "l")

    def source(cell: Any, kind: str) -> str:
        if kind in "lr":
            return f"${cell.latex}$" if isinstance(cell, Math) else escape.text(cell)
        text = source(cell, "l").replace(", ", r",\allowbreak " if isinstance(cell, Math) else ", ")
        return rf"\parbox[t]{{\hsize}}{{\raggedright {text}\strut}}"

    def row(entries: list[Any]) -> str:
        texts = [*map(source, entries, kinds)]
        tall = any(r"\frac" in text for text in texts)
        return "    " + " & ".join(texts) + (r" \\ \addlinespace" if tall else r" \\")

    rows = [*map(row, cells)]
    step = _ROWS // 2 if any(r"\frac" in text for text in rows) else _ROWS
    head = [
        rf"  \begin{{tabular}}{{@{{}}{''.join(kinds)}@{{}}}}",
        r"    \toprule",
        row(table.header),
    ]
    return [
        "\n".join(
            [*head, r"    \midrule", *rows[k : k + step], r"    \bottomrule", r"  \end{tabular}"]
        )
        for k in range(0, max(1, len(rows)), step)
    ]


def table_source(
    table: Table,
    line_width: float,
    budget: float,
    fresh: Iterator[str],
    caption: str | None,
    place: str,
) -> str:
    """A table: centred, or floating to ``place`` if it has a ``caption``, which is LaTeX."""
    layout = Layout([], budget, fresh)
    parts = [
        t
        for part in fitting(table, line_width, budget)
        for t in _tabulars(part, line_width, layout)
    ]
    if caption is None:
        sources = [
            "\n".join([r"\begin{center}", "\n  \\par\\medskip\n".join(parts), r"\end{center}"])
        ]
    else:  # A float cannot break across pages, so a long table goes on in further ones.
        step = len(parts) if len(parts) * len(table.rows) <= _ROWS else 1
        sources = [
            "\n".join(
                [
                    rf"\begin{{table}}{place}",
                    r"  \centering",
                    *[f"  {caption}", r"  \smallskip"] * (not k),
                    "\n  \\par\\medskip\n".join(parts[k : k + step]),
                    r"\end{table}",
                ]
            )
            for k in range(0, len(parts), step)
        ]
    where: list[Row] = definitions(layout, line_width - 22)
    return "\n".join(sources + ([r"\noindent where", display(where, [])] if where else []))
