"""Blocks as LaTeX environments that need only amsmath, amssymb and booktabs."""

import re
from collections.abc import Iterable
from typing import Any

import sympy
from sympy import Expr
from sympy.core.relational import Relational

from symmatch.analysis.closed_forms.closed_form import ClosedForm
from symmatch.analysis.limits.expansions import Expansion
from symmatch.budget import valid_budget
from symmatch.errors import InputError, real_number, truth
from symmatch.numbers.expressions import length
from symmatch.numbers.printing import to_text
from symmatch.render.content.blocks import Block, Equations, Math, Note, Table
from symmatch.render.content.closed_forms import describe_closed_form
from symmatch.render.content.results import as_formulas, describe
from symmatch.render.latex.line_breaks import SIZE, Layout, Piece, pack
from symmatch.render.notation import escape
from symmatch.render.notation.formulas import Printer
from symmatch.render.notation.widths import width

ARTICLE = 345.0  # The line of a default article, in points.
_RELATIONS = {"<": "<", ">": ">", "<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_SIGN = 14  # A relation with its spaces.
_ROWS = 28  # Of one tabular, which cannot break across pages.

#: What goes left of the alignment point, and the lines that go right of it.
Row = tuple[str, list[str]]


def _formulas(values: Iterable[Any]) -> list[Any]:
    found: list[Any] = []
    for value in values:
        if isinstance(value, Expansion):
            found += value.coefficients
        elif isinstance(value, sympy.Basic):
            found.append(value)
    return found


def _expansion_lines(layout: Layout, expansion: Expansion, room: float) -> list[str]:
    """The terms by rising power, and the order of the remainder."""
    printer, small = layout.printer, expansion.small
    products = (
        sympy.Mul(*sympy.Mul.make_args(c), small**n, evaluate=False)
        if n and c != 1
        else c * small**n
        for c, n in expansion.terms
    )
    pieces = layout.terms(products, room)
    if not pieces:
        return ["0"]
    rest = printer.line(small ** (expansion.order + len(expansion.coefficients)))
    remainder = rf"O\left({rest}\right)" if "(" in rest or "frac" in rest else f"O({rest})"
    return pack([*pieces, Piece(f"+ {remainder}")], room - 12)


def _lines(layout: Layout, value: Any, room: float) -> list[str]:
    """The lines of whatever may stand on a right-hand side."""
    if isinstance(value, Math):
        return [value.latex]
    if isinstance(value, Expansion):
        return _expansion_lines(layout, value, room)
    if isinstance(value, Relational):
        whole = layout.printer.line(value)
        if width(whole) <= room:
            return [whole]
        first, *rest = layout.lines(value.rhs, room - 2 * _SIGN)
        return [*layout.lines(value.lhs, room), f"{{}} {_RELATIONS[value.rel_op]} {first}", *rest]
    if isinstance(value, sympy.And):
        lines = [_lines(layout, relation, room - 45) for relation in value.args]
        texts = [
            rf"\text{{and }} {line}" if k and not n else line
            for k, part in enumerate(lines)
            for n, line in enumerate(part)
        ]
        return pack((Piece(text, r" \quad ") for text in texts), room - 12)
    return layout.lines(value, room) if isinstance(value, Expr) else [layout.printer.line(value)]


def _cases(layout: Layout, value: Any, room: float) -> list[list[str]]:
    """The lines of a value, or of each case of a Piecewise with its condition."""
    if not isinstance(value, sympy.Piecewise):
        return [_lines(layout, value, room)]
    cases = []
    for k, (formula, condition) in enumerate(value.args):
        lines = _lines(layout, formula, room)
        note = [r"\text{otherwise}"]
        if condition != sympy.true:
            note = _lines(layout, condition, room - 80)
            note[0] = rf"\text{{{'otherwise, ' * bool(k)}if }} {note[0]}"
        if "gathered" not in lines[-1] and width(lines[-1] + note[0]) + 25 <= room:
            lines[-1] += r" \quad " + note.pop(0)
        cases.append(lines + note)
    return cases


def equation_rows(
    block: Equations, line_width: float, budget: float
) -> tuple[list[Row], list[Row]]:
    """The rows of the equations, and those of the definitions that go after "where"."""
    names = {symbol: name.latex for symbol, name in block.names.items()}
    values = [value for _, value in block.rows]
    layout = Layout(_formulas(values), budget, names)
    if len(values) > 1 and all(
        left is None and isinstance(v, Relational) for left, v in block.rows
    ):
        sides = [[layout.printer.line(side) for side in v.args] for v in values]
        if sum(max(map(width, column)) for column in zip(*sides)) + _SIGN + 25 <= line_width:
            rows = [(a, [f"{_RELATIONS[v.rel_op]} {b}"]) for (a, b), v in zip(sides, values)]
            return rows, _definitions(layout, line_width - max(width(a) for a, _ in sides))
    lefts = [left.latex if left else "" for left, _ in block.rows]
    room = line_width - max(
        [22.0, *(width(left) for left in lefts if width(left) < line_width / 2)]
    )
    rows = []
    for left, value in zip(lefts, values):
        if width(left) >= line_width / 2:
            rows.append(("", [left]))
        shown = left if width(left) < line_width / 2 else ""
        for first, *rest in _cases(layout, value, room - _SIGN):
            rows.append((shown, [f"= {first}" if left else first, *rest]))
    return rows, _definitions(layout, room)


def _definitions(layout: Layout, room: float) -> list[Row]:
    return [
        (name, [f"= {first}", *rest]) for name, (first, *rest) in layout.definitions(room - _SIGN)
    ]


def aligned(rows: list[Row]) -> list[str]:
    """The rows as the lines of an alignment."""
    return [
        f"{left} &{line}".strip() if not k else rf"&\quad {line}"
        for left, lines in rows
        for k, line in enumerate(lines)
    ]


def _display(rows: list[Row], where: list[Row], label: str | None) -> str:
    star, tag = ("*", "") if label is None else ("", rf" \label{{{label}}}")
    if len(rows) == 1 and len(rows[0][1]) == 1 and not where:
        body = f"{rows[0][0]} {rows[0][1][0]}".strip()
        return f"\\begin{{equation{star}}}\n  {body}{tag}\n\\end{{equation{star}}}"
    lines, last = aligned(rows + where), len(aligned(rows)) - 1
    source = []
    for k, line in enumerate(lines):
        source.append(f"  {line}" + (tag if k == last else r" \notag" if tag else ""))
        if k < len(lines) - 1:
            source[-1] += r" \displaybreak[0] \\" if len(lines) > 6 else r" \\"
        if k == last and where:
            source.append(r"  \intertext{where}")
    return "\n".join([rf"\begin{{align{star}}}", *source, rf"\end{{align{star}}}"])


def table_cells(
    table: Table, line_width: float, budget: float
) -> tuple[list[list[Any]], list[Row]]:
    """The cells as text or as `Math`, and the definitions of the values that were too wide."""
    layout = Layout([], budget)
    SIZE.check(sum(length(f) for row in table.rows for f in _formulas(row)) / 20, budget)

    def fixed(cell: Any) -> float:
        if isinstance(cell, Math):
            return width(cell.latex)
        return width(escape.text(cell), True) if isinstance(cell, str) else 0

    columns = list(zip(table.header, *table.rows))
    flexible = [any(isinstance(cell, Expr) for cell in column) for column in columns]
    taken = sum(
        12 + (0 if free else min(line_width / 3, max(map(fixed, column))))
        for free, column in zip(flexible, columns)
    )
    room = (line_width - taken) / max(1, sum(flexible))

    def shown(cell: Any) -> Any:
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

    cells = [[shown(cell) for cell in row] for row in table.rows]
    return cells, _definitions(layout, line_width - 22)


def _table(table: Table, line_width: float, budget: float, label: str | None) -> str:
    cells, where = table_cells(table, line_width, budget)
    if where and table.spare_first:
        table = Table(table.header[1:], [row[1:] for row in table.rows])
        cells, where = table_cells(table, line_width, budget)

    def source(cell: Any) -> str:
        if isinstance(cell, Math):  # Braces would keep a long set from breaking at its commas.
            return (
                "$" + cell.latex.replace(", ", r",\allowbreak ") + "$"
                if width(cell.latex) > line_width / 3
                else f"${cell.latex}$"
            )
        return f"${cell}$" if re.fullmatch(r"-[0-9.]+", cell) else escape.text(cell)

    def row(entries: list[Any], kinds: list[str]) -> str:
        texts = [
            source(cell)
            if kind == "l"
            else rf"{{\raggedright {source(cell)}\par}}\vspace{{-\baselineskip}}"
            for cell, kind in zip(entries, kinds)
        ]
        tall = any(r"\frac" in text for text in texts)
        return "    " + " & ".join(texts) + (r" \\ \addlinespace" if tall else r" \\")

    widths = [
        max(width(c.latex) if isinstance(c, Math) else width(escape.text(c), True) for c in column)
        for column in zip(table.header, *cells)
    ]
    crowded = sum(widths) + 12 * len(widths) > line_width
    free = [
        any(isinstance(cell, Expr) for cell in column) for column in zip(table.header, *table.rows)
    ]
    kinds = [
        f"p{{{line_width / 3:.0f}pt}}" if crowded and w > line_width / 3 and not f else "l"
        for w, f in zip(widths, free)
    ]
    lines = []
    step = (
        _ROWS // 2
        if any(isinstance(c, Math) and r"\frac" in c.latex for r in cells for c in r)
        else _ROWS
    )
    for start in range(0, max(1, len(cells)), step):
        if start:  # A group of rows that is cut in two is named again.
            cells[start][0] = next((row[0] for row in cells[start::-1] if row[0]), "")
        lines += [r"  \par\medskip"] * bool(start)
        lines += [
            rf"  \begin{{tabular}}{{{''.join(kinds)}}}",
            r"    \toprule",
            row(table.header, kinds),
        ]
        lines += [
            r"    \midrule",
            *(row(entries, kinds) for entries in cells[start : start + step]),
        ]
        lines += [r"    \bottomrule", r"  \end{tabular}"]
    if label is None:
        lines = [r"\begin{center}", *lines, r"\end{center}"]
    else:
        noun = escape.text(table.header[0] or "Value")
        caption = rf"  \caption{{{noun}{'es' if noun.endswith('s') else 's'}.}} \label{{{label}}}"
        lines = [r"\begin{table}", r"  \centering", *lines, caption, r"\end{table}"]
    return "\n".join(lines + ([r"\noindent where", _display(where, [], None)] if where else []))


def typeset(
    blocks: list[Block], line_width: float = ARTICLE, budget: float = 1, label: str | None = None
) -> str:
    """Blocks as LaTeX. The label goes on the first that is not a note."""
    sources = []
    for block, following in zip(blocks, [*blocks[1:], None]):
        if isinstance(block, Note):
            words = block.latex or escape.text(block.text)
            leads_in = isinstance(following, Equations) and width(words, True) <= line_width
            sources.append(rf"\noindent {words}" if leads_in else rf"{{\raggedright {words}\par}}")
            continue
        if isinstance(block, Table):
            sources.append(_table(block, line_width, budget, label))
        else:
            room = line_width - (30 if label else 0)
            sources.append(_display(*equation_rows(block, room, budget), label))
        label = None
    return "\n".join(sources)


def latex(
    thing: Any,
    *,
    bare: bool = False,
    lhs: Any = None,
    label: str | None = None,
    width: float = ARTICLE,
    budget: float = 1,
) -> str:
    r"""A formula, a model or a result as LaTeX that fits a line of ``width`` points.

    ``lhs`` is LaTeX, or an expression, to put before an equals sign. ``label`` numbers the
    display. ``bare`` gives only the mathematics, on one line and with no environment.

    >>> print(latex("-7/(rho - 1) - 8", lhs="L"))
    \begin{equation*}
      L = \frac{7}{1 - \rho} - 8
    \end{equation*}
    """
    width = real_number(width, "The line width")
    if width < 150:
        raise InputError(
            f"The line width is in points, from 150 up; an article has 345. Not {width:g}."
        )
    bare = truth(bare, "bare")
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._+/ -]+", str(label)):
        raise InputError(
            f"A label may hold letters, digits, spaces and :._+/- but {label!r} has more."
        )
    budget = valid_budget(budget)
    left = Math("", lhs if isinstance(lhs, str) else Printer().line(lhs))
    if isinstance(thing, ClosedForm) and lhs is not None and not bare:
        return typeset(describe_closed_form(thing, left), width, budget, label)
    blocks = as_formulas(thing) if bare or lhs is not None else describe(thing)
    if not blocks:
        raise InputError("There is nothing to typeset.")
    if not bare and lhs is None:
        return typeset(blocks, width, budget, label)
    block = blocks[0]
    if (
        len(blocks) > 1
        or not isinstance(block, Equations)
        or (lhs is not None and len(block.rows) > 1 and not isinstance(thing, ClosedForm))
    ):
        raise InputError("The options bare and lhs apply to formulas, and lhs to a single one.")
    if lhs is not None:
        block.rows[0] = (left, block.rows[0][1])
    if not bare:
        return typeset(blocks, width, budget, label)
    SIZE.check(sum(map(length, _formulas(value for _, value in block.rows))) / 2, budget)
    layout = Layout([], budget, {symbol: name.latex for symbol, name in block.names.items()})
    lines = [(name, " ".join(_lines(layout, value, float("inf")))) for name, value in block.rows]
    return r", \quad ".join(f"{name.latex} = {line}" if name else line for name, line in lines)
