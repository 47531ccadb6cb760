"""Equations as LaTeX displays that need only amsmath and amssymb.

Widths are in points, and ``room`` is the width that a line may take.
"""

from collections.abc import Iterable, Iterator
from itertools import accumulate, count
from typing import Any, NamedTuple

import sympy
from sympy import Expr
from sympy.core.relational import Relational

from symmatch.analysis.heavy_traffic.expansions import Expansion
from symmatch.render.latex.line_breaks import INDENT, Layout, Piece, holds_stack, pack
from symmatch.render.notation import escape
from symmatch.render.notation.widths import width
from symmatch.render.pages.blocks import Equations, Math, Note
from symmatch.render.pages.page import LONG_PARTS, Page

_RELATIONS = {"<": "<", ">": ">", "<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_MOST_LINES_ON_ONE_PAGE = 6  # A longer display may go on to the next page.

# The room that is kept free for things around a formula.
NAME_WIDTH = 22.0  # The name of a part, such as A_{12}.
_SIGN = 14  # A relation with its spaces.
_AND = 45  # The word between two relations.
_OTHERWISE_IF = 80  # The words before the condition of a case.
_SPARE = 25  # Where two things share a line.


class EquationRow(NamedTuple):
    """One equation: what goes left of the alignment point, and the lines that go right of it."""

    left: str
    lines: list[str]


class Alignment(NamedTuple):
    """The rows of some equations, and those of the definitions that go after "where"."""

    rows: list[EquationRow]
    where: list[EquationRow]


def formulas_in(values: Iterable[Any]) -> list[Any]:
    """The SymPy objects among the cells of a table or the sides of equations."""
    formulas: list[Any] = []
    for value in values:
        if isinstance(value, Expansion):
            formulas.extend(value.coefficients)
        elif isinstance(value, sympy.Basic):
            formulas.append(value)
    return formulas


def names_for(page: Page) -> Iterator[str]:
    """Names for the parts of a page's formulas. It refuses symbols that LaTeX would set alike."""
    rows = (row for block in page.blocks if not isinstance(block, Note) for row in block.rows)
    page.names.notice(formulas_in(cell for row in rows for cell in row))
    page.names.require_distinct()
    parts = (page.names.next_part(LONG_PARTS) for _ in count())
    return (f"{escape.symbol(part.letter)}_{{{part.subscript}}}" for part in parts)


def given_names(block: Equations) -> dict[Expr, str]:
    """The LaTeX of the symbols that a block names itself."""
    return {symbol: name.latex for symbol, name in block.names.items()}


def sign_in(block: Equations, row: int) -> str:
    """What stands between the two sides of one row."""
    return r"\approx" if row in block.rounded_rows else "="


def value_lines(layout: Layout, value: Any, room: float) -> list[str]:
    """The lines of whatever may stand on a right-hand side."""
    if isinstance(value, Math):
        return [value.latex]
    if isinstance(value, Expansion):
        return _expansion_lines(layout, value, room)
    if isinstance(value, Relational):
        return _relation_lines(layout, value, room)
    if isinstance(value, sympy.And):
        return _conjunction_lines(layout, value, room)
    if isinstance(value, Expr):
        return layout.lines(value, room)
    return [layout.printer.line(value)]


def _expansion_lines(layout: Layout, expansion: Expansion, room: float) -> list[str]:
    """The terms by rising power, and the order of the remainder."""
    terms = []
    for coefficient, exponent in expansion.terms:
        power = expansion.small**exponent
        if exponent == 0 or coefficient == 1:
            terms.append(coefficient * power)
        else:  # SymPy would multiply out a product such as 2 (1 - rho).
            terms.append(sympy.Mul(*sympy.Mul.make_args(coefficient), power, evaluate=False))
    if not terms:
        return ["0"]
    pieces = layout.term_pieces(terms, room)

    next_exponent = expansion.order + len(expansion.coefficients)
    order = layout.printer.line(expansion.small**next_exponent)
    if "(" in order or "frac" in order:
        pieces.append(Piece(rf"+ O\left({order}\right)"))
    else:
        pieces.append(Piece(f"+ O({order})"))
    return pack(pieces, room - INDENT)


def _relation_lines(layout: Layout, relation: Relational, room: float) -> list[str]:
    """An equality or an inequality. If it is too long, its sign opens a new line."""
    one_line = layout.printer.line(relation)
    if width(one_line) <= room:
        return [one_line]
    first, *rest = layout.lines(relation.rhs, room - 2 * _SIGN)
    left_lines = layout.lines(relation.lhs, room)
    return [*left_lines, f"{{}} {_RELATIONS[relation.rel_op]} {first}", *rest]


def _conjunction_lines(layout: Layout, conjunction: sympy.And, room: float) -> list[str]:
    """Relations with "and" between them, as many on a line as fit."""
    texts: list[str] = []
    for relation in conjunction.args:
        first, *rest = value_lines(layout, relation, room - _AND)
        if texts:
            first = rf"\text{{and }} {first}"
        texts += [first, *rest]
    return pack([Piece(text, joint=r" \quad ") for text in texts], room - INDENT)


def _condition_lines(layout: Layout, condition: Any, room: float, is_first: bool) -> list[str]:
    """The words and relations that say when a case of a Piecewise holds."""
    if condition == sympy.true:
        return [r"\text{otherwise}"]
    first, *rest = value_lines(layout, condition, room - _OTHERWISE_IF)
    words = "if" if is_first else "otherwise, if"
    return [rf"\text{{{words} }} {first}", *rest]


def _cases(layout: Layout, value: Any, room: float) -> list[list[str]]:
    """The lines of each case of a Piecewise, with its condition. Any other value is one case."""
    if not isinstance(value, sympy.Piecewise):
        return [value_lines(layout, value, room)]
    cases: list[list[str]] = []
    for formula, condition in value.args:
        *lines, last = value_lines(layout, formula, room)
        opening, *rest = _condition_lines(layout, condition, room, is_first=not cases)
        can_share_a_line = not holds_stack(last) and width(last + opening) + _SPARE <= room
        if can_share_a_line:
            cases.append([*lines, rf"{last} \quad {opening}", *rest])
        else:
            cases.append([*lines, last, opening, *rest])
    return cases


def equation_rows(
    block: Equations, line_width: float, budget: float, fresh: Iterator[str]
) -> Alignment:
    """The equations in lines that fit. Parts that are repeated or too wide get ``fresh`` names."""
    values = [value for _, value in block.rows]
    layout = Layout(formulas_in(values), budget, fresh, given_names(block))
    are_relations = all(
        left is None and isinstance(value, Relational) for left, value in block.rows
    )
    if are_relations and len(values) > 1:
        alignment = _aligned_at_their_signs(layout, values, line_width)
        if alignment is not None:
            return alignment
    return _aligned_after_left_sides(layout, block, line_width)


def _aligned_at_their_signs(
    layout: Layout, relations: list[Relational], line_width: float
) -> Alignment | None:
    """Relations on one line each, with their signs in a column; None if that is too wide."""
    lefts = [layout.printer.line(relation.lhs) for relation in relations]
    rights = [layout.printer.line(relation.rhs) for relation in relations]
    left_width = max(width(left) for left in lefts)
    right_width = max(width(right) for right in rights)
    if left_width + right_width + _SIGN + _SPARE > line_width:
        return None
    rows = [
        EquationRow(left, [f"{_RELATIONS[relation.rel_op]} {right}"])
        for left, relation, right in zip(lefts, relations, rights)
    ]
    return Alignment(rows, definitions(layout, line_width - left_width))


def _aligned_after_left_sides(layout: Layout, block: Equations, line_width: float) -> Alignment:
    """Each value right of its left-hand side. One that takes half a line gets a line to itself."""
    lefts = [left.latex if left else "" for left, _ in block.rows]
    short_lefts = [left for left in lefts if width(left) < line_width / 2]
    left_width = max((width(left) for left in short_lefts), default=0)
    room = line_width - max(left_width, NAME_WIDTH)

    rows = []
    for row, (left, (_, value)) in enumerate(zip(lefts, block.rows)):
        equals = f"{sign_in(block, row)} " if left else ""
        if width(left) >= line_width / 2:
            rows.append(EquationRow("", [left]))
            left = ""
        for first, *rest in _cases(layout, value, room - _SIGN):
            rows.append(EquationRow(left, [equals + first, *rest]))
    return Alignment(rows, definitions(layout, room))


def definitions(layout: Layout, room: float) -> list[EquationRow]:
    """A row for each name that the layout has given. ``room`` is what is right of the names."""
    rows = []
    for definition in layout.definitions(room - _SIGN):
        first, *rest = definition.lines
        rows.append(EquationRow(definition.name, [f"= {first}", *rest]))
    return rows


def aligned(rows: list[EquationRow]) -> list[str]:
    """The rows as the lines of an alignment."""
    lines = []
    for row in rows:
        first, *rest = row.lines
        lines.append(f"{row.left} &{first}".strip())
        lines.extend(rf"&\quad {line}" for line in rest)
    return lines


def _is_one_low_line(row: EquationRow) -> bool:
    """Whether a row is a whole equation that could stand beside another."""
    return bool(row.left) and len(row.lines) == 1 and not holds_stack(row.lines[0])


def packed(rows: list[EquationRow], room: float) -> list[EquationRow]:
    """The rows, with short ones side by side. ``room`` is what a whole line has."""
    room -= max((width(row.left) for row in rows), default=0)
    packed_rows: list[EquationRow] = []
    for row in rows:
        if packed_rows and _is_one_low_line(packed_rows[-1]) and _is_one_low_line(row):
            previous = packed_rows[-1]
            together = rf"{previous.lines[0]}, \quad \quad {row.left} {row.lines[0]}"
            if width(together) <= room:
                packed_rows[-1] = EquationRow(previous.left, [together])
                continue
        packed_rows.append(row)
    return packed_rows


def _last_lines(rows: list[EquationRow]) -> list[int]:
    """The number of the last line of each row. Lines count from 1."""
    return list(accumulate(len(row.lines) for row in rows))


def _bad_page_ends(rows: list[EquationRow]) -> set[int]:
    """The lines after which a new page would part one or two lines from the rest of their row.

    So a page ends between two formulas, or else within one that is very long.
    """
    borders = {0, *_last_lines(rows)}
    near_a_border: set[int] = set()
    for border in borders:
        near_a_border.update((border - 2, border - 1, border + 1, border + 2))
    return near_a_border - borders


def display(
    rows: list[EquationRow],
    where: list[EquationRow],
    label: str | None = None,
    numbered: bool = False,
) -> str:
    """An equation or an align environment, with the definitions ``where`` after the rows.

    A ``label`` numbers the last of the rows, and ``numbered`` every one. Definitions get no number.
    """
    has_numbers = numbered or label is not None
    star = "" if has_numbers else "*"
    tag = "" if label is None else rf" \label{{{label}}}"
    if len(rows) == 1 and len(rows[0].lines) == 1 and not where:
        body = f"{rows[0].left} {rows[0].lines[0]}".strip()
        return f"\\begin{{equation{star}}}\n  {body}{tag}\n\\end{{equation{star}}}"

    lines = aligned(rows + where)
    ends_of_rows = _last_lines(rows)
    bad_page_ends = _bad_page_ends(rows + where)
    is_long = len(lines) > _MOST_LINES_ON_ONE_PAGE
    source = [rf"\begin{{align{star}}}"]
    for number, line in enumerate(lines, start=1):
        ends_equations = number == ends_of_rows[-1]
        has_number = ends_equations or (numbered and number in ends_of_rows)
        if ends_equations:
            line += tag
        if has_numbers and not has_number:
            line += r" \notag"
        if number < len(lines):
            may_span_pages = (is_long or numbered) and not ends_equations
            if may_span_pages and number not in bad_page_ends:
                line += r" \displaybreak[0]"
            line += r" \\"
        source.append(f"  {line}")
        if ends_equations and where:
            source.append(r"  \intertext{where}")
    source.append(rf"\end{{align{star}}}")
    return "\n".join(source)
