"""Tables with one edge on each row, or one class with its neighbours."""

import ast
import re
from typing import NamedTuple

import networkx as nx
from sympy import Expr

from symmatch.errors import InputError, mention
from symmatch.labels import Label, from_text
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.signs import sign
from symmatch.tables.adjacency import adjacency_rows
from symmatch.tables.headers import WEIGHT_NAMES, has_header, named_ends
from symmatch.tables.sheet import (
    Row,
    Sheet,
    are_distinct,
    as_flag,
    cells_in,
    first_column,
    is_entry,
    numbering,
    says_no,
)

# Whether a word in a column of directions, as Gephi writes one, makes an edge one-way.
_IS_ONE_WAY = {"directed": True, "undirected": False, "mutual": False}
_JOINS = ("-", "--", "->")
_EDGE_IN_ONE_CELL = re.compile(r"([^\s-]+) ?(->|--?) ?([^\s-]+)")
# Names for a column of flags, in which 1 means that a pair is compatible.
_FLAG_NAME = re.compile(
    r"(is[ _]?|can[ _]?|has[ _]?)?(compat\w*|match(e[ds])?|adjacent|connected|allowed"
    r"|link(ed)?|edge|possible|feasible)",
    re.IGNORECASE,
)
# The start of a name such as "incompatible", under which 1 may mean the opposite.
_NEGATION = re.compile("in|un|no|forbid", re.IGNORECASE)
_FLAG_LETTERS = {"y": "1", "t": "1", "n": "0", "f": "0"}
# The zeros in 01 and 1.0.
_NEEDLESS_ZEROS = re.compile(r"^0+(?=[0-9])|(?<=[0-9])[.,]0+$")


class _Columns(NamedTuple):
    """The places in a row of the parts of an edge. None stands for a column that is not there."""

    ends: list[int]  #: the source and the target
    weight: int | None
    flag: int | None  #: says whether the pair is compatible
    direction: int | None  #: says whether the edge is one-way
    are_named: bool  #: whether a header names the ends. If so, any other column is left out


class _NonEdge(NamedTuple):
    """Two classes that a row says are not compatible."""

    row: Row
    source: Label
    target: Label


def read_edge_list(sheet: Sheet) -> nx.Graph:
    """The graph of a table with an edge on each row. A weight of 0 in a column means no edge."""
    columns = _find_columns(sheet)
    are_one_way = []
    for row in sheet.rows:
        join = _take_out_join(row)
        are_one_way.append(_is_one_way(sheet, row, columns, join))
    is_directed = sheet.options.directed or any(are_one_way)
    graph = nx.DiGraph() if is_directed else nx.Graph()

    non_edges = []
    for row, is_one_way in zip(sheet.rows, are_one_way):
        source, target = _ends(sheet, row, columns)
        weight = _weight(sheet, row, columns)
        # networkx writes attributes only after true edges, whatever their weights.
        is_zero_in_column = weight == 0 and not _has_attributes(row)
        if _is_flagged_incompatible(sheet, row, columns) or is_zero_in_column:
            graph.add_nodes_from([source, target])
            non_edges.append(_NonEdge(row, source, target))
            continue
        _add_edge(sheet, row, graph, source, target, weight)
        if is_directed and not is_one_way:
            _add_edge(sheet, row, graph, target, source, weight)

    _refuse_contradictions(sheet, graph, non_edges)
    if non_edges and columns.flag is None:
        mention(sheet.source, non_edges[0].row.line, "read 0 as no edge, here and below.")
    _mention_odd_labels(sheet, graph)
    return graph


def read_adjacency_list(sheet: Sheet) -> nx.Graph:
    """The graph of a table in which each row is a class and then some of its neighbours."""
    if sheet.options.header:
        sheet.drop_header()
    graph = nx.DiGraph() if sheet.options.directed else nx.Graph()
    for name, neighbours in adjacency_rows(sheet, "class "):
        label = from_text(name)
        graph.add_node(label)
        graph.add_edges_from((label, from_text(neighbour)) for neighbour in neighbours)
    _mention_odd_labels(sheet, graph)
    return graph


# What each column holds.


def _find_columns(sheet: Sheet) -> _Columns:
    """What each column of a list of edges holds. This takes away the header, if there is one."""
    third_column = sheet.options.third_column
    ends = named_ends(sheet)
    are_named = ends is not None
    if ends is None:
        ends = [0, 1]
    head = None
    width = len(sheet.rows[0].cells)
    if are_named or has_header(sheet):
        head = sheet.drop_header()

    others = [place for place in range(width) if place not in ends]
    direction = _direction_column(sheet, others)
    if direction is not None:
        others.remove(direction)

    weight = None
    flag = None
    if head is not None and third_column != "ignore":
        weight = _weight_column(head, others)
        if weight is not None:
            others.remove(weight)
        flag = _flag_column(sheet, head, ends, others)
    if weight is None and third_column == "weight":
        if others:
            weight = others[0]
        elif not are_named:
            weight = width  # The first row has no weight, but those below may have.

    if head is not None and are_named:
        sheet.use_columns(head, [*ends, weight, flag, direction])
    return _Columns(ends, weight, flag, direction, are_named)


def _direction_column(sheet: Sheet, places: list[int]) -> int | None:
    """The first of these columns that holds only words such as "directed"."""
    for place in places:
        if all(row.cell(place).lower() in _IS_ONE_WAY for row in sheet.rows):
            return place
    return None


def _weight_column(head: Row, places: list[int]) -> int | None:
    """The first of these columns that the header calls a weight."""
    for place in places:
        if head.cells[place].lower() in WEIGHT_NAMES:
            return place
    return None


def _flag_column(sheet: Sheet, head: Row, ends: list[int], places: list[int]) -> int | None:
    """The one of these columns whose 0 and 1 say which pairs are compatible, if that is sure."""
    # A table of all the pairs can tell the edges only by its one other column.
    must_tell_edges = len(places) == 1 and _lists_every_pair(sheet, ends)
    for place in places:
        name = head.cells[place]
        flags = {as_flag(row.cell(place)) for row in sheet.rows}
        holds_only_flags = None not in flags
        holds_both_flags = flags == {True, False}
        by_name = _FLAG_NAME.fullmatch(name) and (holds_only_flags or "compat" in name.lower())
        by_content = holds_both_flags and must_tell_edges and not _NEGATION.match(name)
        if by_name or by_content:
            mention(sheet.source, head.line, f"read {name!r} as whether a pair is compatible.")
            return place
        if holds_both_flags:
            note = f"if 0 under {name!r} means no edge, name that column 'compatible'."
            mention(sheet.source, head.line, note)
    return None


def _lists_every_pair(sheet: Sheet, ends: list[int]) -> bool:
    """Whether the table has four classes or more, and a row for each pair of them."""
    labels: set[str] = set()
    pairs = set()
    for row in sheet.rows:
        pair = frozenset(map(row.cell, ends))
        labels.update(pair)
        if len(pair) == 2:
            pairs.add(pair)
    size = len(labels)
    return size >= 4 and len(pairs) == size * (size - 1) // 2


# What one row says.


def _take_out_join(row: Row) -> str | None:
    """Rewrite a row such as 1-2, 1 -- 2 or 1 -> 2 as two cells, and return what joined them."""
    cells = row.cells
    if len(cells) == 1:
        edge = _EDGE_IN_ONE_CELL.fullmatch(cells[0])
        if edge:
            cells[:] = edge.groups()
    if len(cells) == 3 and cells[1] in _JOINS:
        return cells.pop(1)
    return None


def _is_one_way(sheet: Sheet, row: Row, columns: _Columns, join: str | None) -> bool:
    """Whether a row is an arc: by a column of directions, its arrow, or else the options."""
    if columns.direction is not None:
        return _IS_ONE_WAY[row.cell(columns.direction).lower()]
    return join == "->" or sheet.options.directed


def _ends(sheet: Sheet, row: Row, columns: _Columns) -> tuple[Label, Label]:
    """The source and the target of a row."""
    source, target = map(row.cell, columns.ends)
    if not source or not target:
        cause = f"an edge needs two classes, but this row has only {row.excerpt()!r}."
        raise sheet.error(row, cause)
    return from_text(source), from_text(target)


def _has_attributes(row: Row) -> bool:
    """Whether the third cell is a dictionary, as networkx writes after an edge."""
    return row.cell(2).startswith("{")


def _weight(sheet: Sheet, row: Row, columns: _Columns) -> Expr | None:
    """The weight in a row, if it has one. Cells that have no known meaning are refused."""
    if sheet.options.third_column == "ignore":
        return None
    if columns.are_named:
        if columns.weight is None:
            return None
        return sheet.entry(row, row.cell(columns.weight))

    if len(row.cells) == 3 and _has_attributes(row):
        return _attribute_weight(sheet, row)
    for place in range(2, len(row.cells)):
        if place not in (columns.weight, columns.flag, columns.direction):
            raise _extra_cells_error(sheet, row)
    if columns.weight is None or not row.cell(columns.weight):
        return None
    return sheet.entry(row, row.cell(columns.weight))


def as_literal(attributes: str) -> str:
    """Attributes that networkx wrote, cut to a safe length, and with np.float64(2.5) as 2.5."""
    return re.sub(r"np\.\w+\(([^()]*)\)", r"\1", attributes[:2000])


def _attribute_weight(sheet: Sheet, row: Row) -> Expr | None:
    """The weight among the attributes that networkx writes after an edge."""
    text = row.cells[2]
    if text == "{}":
        return None
    try:
        attributes = ast.literal_eval(as_literal(text))
        if "weight" not in attributes:
            return None
        return to_expression(attributes["weight"])
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        advice = sheet.advice_on_layout("Give --third-column ignore.")
        raise sheet.error(row, f"cannot read the attributes {text[:60]}. {advice}") from None


def _is_flagged_incompatible(sheet: Sheet, row: Row, columns: _Columns) -> bool:
    """Whether there is a column of flags, and it says 0 in this row."""
    if columns.flag is None:
        return False
    cell = row.cell(columns.flag)
    cell = _FLAG_LETTERS.get(cell.lower(), cell)
    if not cell or not is_entry(cell):
        raise sheet.error(row, f"is this pair compatible? Write 1 or 0 in place of {cell[:40]!r}.")
    return bool(sheet.entry(row, cell) == 0)


def _add_edge(
    sheet: Sheet, row: Row, graph: nx.Graph, source: Label, target: Label, weight: Expr | None
) -> None:
    """Add the edge of a row, unless its weight is negative or differs from an earlier one."""
    if weight is None:
        graph.add_edge(source, target)
        return
    if sign(weight) == -1:
        raise sheet.error(row, f"the weight {weight} is negative. Remove the row if it is no edge.")
    earlier = graph.get_edge_data(source, target, default={}).get("weight")
    if earlier is not None and earlier != weight:
        cause = f"the edge {source}-{target} has the weight {weight} here, but {earlier} above."
        raise sheet.error(row, cause)
    graph.add_edge(source, target, weight=weight)


# Errors and notes about the whole table.


def _extra_cells_error(sheet: Sheet, row: Row) -> InputError:
    """The error for cells after an edge. It offers an option only if that would lose nothing."""
    rows = sheet.rows
    firsts = first_column(rows)
    labels = cells_in(rows, stop=2)
    extras = cells_in(rows, start=2)
    widths = {len(other.cells) for other in rows}
    has_one_width = len(widths) == 1
    extras_hold_labels = not extras.isdisjoint(labels)
    only_first_is_long = row is rows[0] and {len(other.cells) for other in rows[1:]} == {2}
    may_be_adjacency_list = are_distinct(firsts) and extras <= labels

    if only_first_is_long and not may_be_adjacency_list:
        advice = f"If it is a title or a line of counts, give --skip {row.line}."
    elif widths == {3} and all(map(is_entry, extras)):
        return sheet.error(row, f"is {row.cells[2]!r} a weight? {_advice_on_weights(sheet)}")
    elif has_one_width and _are_row_numbers(firsts) and extras_hold_labels:
        advice = "If the first column only numbers the rows, remove it."
    elif are_distinct(firsts) and extras_hold_labels:
        advice = sheet.advice_on_layout(
            "If each row is a class with its neighbours, give --layout adjacency."
        )
    elif not extras_hold_labels and (has_one_width or not sheet.spaced):
        advice = sheet.advice_on_layout("If the others are remarks, give --third-column ignore.")
    else:
        advice = 'Put a label that holds a space or the delimiter in "quotes".'
    cause = f"an edge has two classes, but this row has {len(row.cells)} cells."
    return sheet.error(row, f"{cause} {advice}")


def _advice_on_weights(sheet: Sheet) -> str:
    """What to do about a table of three columns, of which the third holds values."""
    seconds = {row.cells[1] for row in sheet.rows}
    thirds = {row.cells[2] for row in sheet.rows}
    if any(map(says_no, thirds)):  # To ignore a 0 would make an edge of it.
        advice = "Give --third-column weight."
    else:
        advice = "Give --third-column weight, or ignore."
    if _are_row_numbers(first_column(sheet.rows)) and not thirds.isdisjoint(seconds):
        otherwise = sheet.advice_on_layout(f"If not: {advice}")
        return f"If the first column only numbers the rows, remove it. {otherwise}"
    return advice


def _are_row_numbers(cells: list[str]) -> bool:
    """Whether there are several cells, and they count up from 0 or from 1."""
    count = len(cells)
    return count > 1 and cells in (numbering(count, start=0), numbering(count, start=1))


def _refuse_contradictions(sheet: Sheet, graph: nx.Graph, non_edges: list[_NonEdge]) -> None:
    """Refuse a pair that is no edge in one row, and an edge in another."""
    for row, source, target in non_edges:
        if graph.has_edge(source, target):
            message = f"{source} and {target} are no edge here, but are one elsewhere."
            if not graph.is_directed():
                message += f" For one-way matching, {sheet.way_to_directed()}."
            raise sheet.error(row, message)


def _mention_odd_labels(sheet: Sheet, graph: nx.Graph) -> None:
    """Labels that look like slips stay classes, but not in silence."""
    for label in map(str, graph):
        if label.count("(") != label.count(")"):
            mention(sheet.source, None, f"{label!r} is read as a class, with its stray bracket.")
            return  # A table that is cut at the wrong places would give many more notes.
    for label in {"NA", "NaN", "nan"}.intersection(graph):
        mention(sheet.source, None, f"{label!r} is read as a class, and not as a missing value.")
    _mention_lookalikes(sheet, graph)


def _mention_lookalikes(sheet: Sheet, graph: nx.Graph) -> None:
    """Name the first two labels that are as alike as Medici and medici, or 1 and 1.0."""
    by_spelling: dict[str, Label] = {}
    for label in graph:
        spelling = _NEEDLESS_ZEROS.sub("", str(label).casefold())
        if spelling in by_spelling:
            twin = by_spelling[spelling]
            mention(sheet.source, None, f"{twin!r} and {label!r} are read as two classes.")
            return
        by_spelling[spelling] = label
