"""Equations as LaTeX displays that need only amsmath and amssymb."""

from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any

import sympy
from sympy import Expr
from sympy.core.relational import Relational

from symmatch.analysis.limits.expansions import Expansion
from symmatch.render.content.blocks import Block, Equations, Math, Note
from symmatch.render.latex.line_breaks import Layout, Piece, fresh_names, pack
from symmatch.render.notation.widths import width

_RELATIONS = {"<": "<", ">": ">", "<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_SIGN = 14  # A relation with its spaces.

#: What goes left of the alignment point, and the lines that go right of it.
Row = tuple[str, list[str]]


def formulas_in(values: Iterable[Any]) -> list[Any]:
    found: list[Any] = []
    for value in values:
        if isinstance(value, Expansion):
            found += value.coefficients
        elif isinstance(value, sympy.Basic):
            found.append(value)
    return found


def names_for(blocks: Iterable[Block]) -> Iterator[str]:
    """Names for the parts of the formulas of a whole document."""
    rows = (row for block in blocks if not isinstance(block, Note) for row in block.rows)
    return fresh_names(formulas_in(cell for row in rows for cell in row))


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


def value_lines(layout: Layout, value: Any, room: float) -> list[str]:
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
        lines = [value_lines(layout, relation, room - 45) for relation in value.args]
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
        return [value_lines(layout, value, room)]
    cases = []
    for k, (formula, condition) in enumerate(value.args):
        lines = value_lines(layout, formula, room)
        note = [r"\text{otherwise}"]
        if condition != sympy.true:
            note = value_lines(layout, condition, room - 80)
            note[0] = rf"\text{{{'otherwise, ' * bool(k)}if }} {note[0]}"
        if "gathered" not in lines[-1] and width(lines[-1] + note[0]) + 25 <= room:
            lines[-1] += r" \quad " + note.pop(0)
        cases.append(lines + note)
    return cases


def equation_rows(
    block: Equations, line_width: float, budget: float, fresh: Iterator[str]
) -> tuple[list[Row], list[Row]]:
    """The rows of the equations, and those of the definitions that go after "where"."""
    names = {symbol: name.latex for symbol, name in block.names.items()}
    values = [value for _, value in block.rows]
    layout = Layout(formulas_in(values), budget, fresh, names)
    if len(values) > 1 and all(
        left is None and isinstance(v, Relational) for left, v in block.rows
    ):
        sides = [[layout.printer.line(side) for side in v.args] for v in values]
        if sum(max(map(width, column)) for column in zip(*sides)) + _SIGN + 25 <= line_width:
            rows = [(a, [f"{_RELATIONS[v.rel_op]} {b}"]) for (a, b), v in zip(sides, values)]
            return rows, definitions(layout, line_width - max(width(a) for a, _ in sides))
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
    return rows, definitions(layout, room)


def definitions(layout: Layout, room: float) -> list[Row]:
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


def packed(rows: list[Row], room: float) -> list[Row]:
    """The rows, with short ones side by side. ``room`` is what a whole line has."""
    room -= max((width(left) for left, _ in rows), default=0)
    found: list[Row] = []
    for left, lines in rows:
        before = found[-1][1] if found else []
        if (
            left
            and len(before) == len(lines) == 1
            and found[-1][0]
            and "gathered" not in before[0] + lines[0]
        ):
            together = rf"{before[0]}, \quad \quad {left} {lines[0]}"
            if width(together) <= room:
                before[0] = together
                continue
        found.append((left, list(lines)))
    return found


def display(
    rows: list[Row], where: list[Row], label: str | None = None, numbered: bool = False
) -> str:
    """An environment. A ``label`` numbers its last row, and ``numbered`` every row."""
    star, tag = (
        "*" * (label is None and not numbered),
        "" if label is None else rf" \label{{{label}}}",
    )
    if len(rows) == 1 and len(rows[0][1]) == 1 and not where:
        body = f"{rows[0][0]} {rows[0][1][0]}".strip()
        return f"\\begin{{equation{star}}}\n  {body}{tag}\n\\end{{equation{star}}}"
    lines, ends = aligned(rows + where), [*accumulate(len(lines) for _, lines in rows + where)]
    last, source = ends[len(rows) - 1], []
    unbreakable = {end + step for end in (0, *ends) for step in (-2, -1, 1, 2)} - {*ends}
    for k, line in enumerate(lines, 1):
        has_number = k == last or (numbered and k in ends[: len(rows)])
        source.append(f"  {line}" + (tag * (k == last) if has_number or star else r" \notag"))
        if k < len(lines):
            # A page ends between two formulas, or else within one that is very long.
            may_break = (len(lines) > 6 or (numbered and k != last)) and k not in unbreakable
            source[-1] += r" \displaybreak[0] \\" if may_break else r" \\"
        if k == last and where:
            source.append(r"  \intertext{where}")
    return "\n".join([rf"\begin{{align{star}}}", *source, rf"\end{{align{star}}}"])
