"""The one step that decides whether a table is a list of edges, a matrix or an adjacency list.

Here the *head* is the first row of a table, the *body* is the other rows, and the *corner* is the
cell above the labels of the rows.
"""

from collections.abc import Iterator
from dataclasses import replace

import networkx as nx

from symmatch.errors import quoted
from symmatch.io.tables.cells import is_mark, is_number, is_yes_or_no, numbering, plain, says_no
from symmatch.io.tables.edge_lists import named_ends, read_adjacency_list, read_edge_list
from symmatch.io.tables.headings import RATE_ROLES, Role, role_in_series, role_of
from symmatch.io.tables.matrices import Matrix, read_matrix
from symmatch.io.tables.pairs import are_default_names
from symmatch.io.tables.table import Row, Table
from symmatch.io.tables.tidying import cells_in, tidied, with_header
from symmatch.labels import braces

_WIDEST_EDGE = 3  # Two classes and a weight.


def table_graph(table: Table, weighted: bool = False, for_a_model: bool = False) -> nx.Graph:
    """The graph in a table. If ``weighted``, the rates are to come from weights on its edges."""
    layout = table.options.layout
    last_rows = cells_in(table.rows[1:][-20:])

    def is_header(cells: list[str]) -> bool:
        ends = [cells[place] for place in named_ends(cells)]
        # Above "class 3", the cells "class 1" and "class 2" are labels too.
        alike = {
            role_in_series(cell) for cell in last_rows - set(cells) if role_of(cell) is Role.UNKNOWN
        }
        are_labels = any(role_of(e) is Role.UNKNOWN and role_in_series(e) in alike for e in ends)
        return layout != "matrix" and bool(ends) and not are_labels

    if layout == "adjacency" and table.rows:
        has_header = table.options.header is None and is_header(table.rows[0].cells)
        return read_adjacency_list(with_header(table) if has_header else table)
    table = tidied(table, is_header)
    if table.head is None:
        _refuse_rates(table)
    if table.head is None and layout != "edges" and not table.options.columns:
        matrix = _find_matrix(table)
        if matrix is not None:
            return read_matrix(table, matrix)
    return read_edge_list(_without_row_numbers(table), weighted, for_a_model)


def _refuse_rates(table: Table) -> None:
    """Refuse a table whose first row, or whose first cell in the last row, speaks of rates."""
    if table.options.labels == "exact" or table.options.columns:
        return
    for cell in [*table.rows[0].cells, table.rows[-1].cells[0]]:
        if role_of(cell) in RATE_ROLES and role_of(cell) is not Role.WEIGHT:
            advice = "Keep the graph in one table, and the rates in another."
            raise table.error(f"{quoted(cell)} heads rates, but this is read as a graph. {advice}")


def _has_nameless_corner(head: Row) -> bool:
    return head.cells[0] in ("", "Unnamed: 0")  # As pandas and R write it.


def _without_row_numbers(table: Table) -> Table:
    """The table without a first column that only numbers its rows, under what is then a header."""
    if table.head is not None or table.width < 3 or not _has_nameless_corner(table.rows[0]):
        return table
    if not all(row.cells[0].isdecimal() for row in table.rows[1:]):
        return table
    rows = [Row(row.line, row.cells[1:]) for row in table.rows if row.cells[1:]]
    table = replace(table, rows=rows)
    return table if table.options.header is False else with_header(table)


# Where a matrix could lie.


def _find_matrix(table: Table) -> Matrix | None:
    """The matrix that a table is, or None if it is a list of edges."""
    for matrix in _candidates(table):
        texts = [cell for column in matrix.columns() for cell in column.cells]
        widest_list = _WIDEST_EDGE + 1 if _has_nameless_corner(table.rows[0]) else _WIDEST_EDGE
        is_wide = table.width > widest_list
        # A wide table may have slips in it, which its reader will name.
        least_marks = len(texts) / 2 if is_wide or table.options.layout else len(texts)
        is_known = {text: is_mark(text) for text in set(texts)}
        if sum(is_known[text] for text in texts) >= least_marks:
            return matrix if is_wide or _is_meant_as_matrix(table, matrix) else None
    _refuse_unequal_labels(table)
    if table.options.layout == "matrix":
        raise table.error("this is no matrix: it must be square, and hold numbers.")
    return None


def _candidates(table: Table) -> Iterator[Matrix]:
    """The ways to see a matrix in a table, the likeliest first."""
    rows, width = table.rows, table.width
    if len(rows) > 1 and table.options.header is not False:
        if len(rows) <= width:
            yield from _with_the_same_labels(table)
        if table.options.sides and width > 2 and not is_number(rows[0].cells[0]):
            yield from _with_labels_of_two_sides(table)
    if _has_nameless_corner(rows[0]):
        rows, width = [Row(row.line, row.cells[1:]) for row in rows], width - 1
        if not all(row.cells[0].isdecimal() for row in table.rows[1:]):
            return
    if abs(len(rows) - width) > 1 and not table.options.sides:
        return
    if any(len(row.cells) != width for row in rows):
        return
    if len(rows) == width + 1 and table.options.header is not False:
        yield Matrix("", rows[0].cells, rows[1:], dict(enumerate(rows[0].cells)))
    elif table.options.header or (len(rows) == width and not any(map(is_mark, rows[0].cells))):
        return
    elif len(rows) == width - 1 and not table.options.sides:
        labels = [row.cells[0] for row in rows]
        yield Matrix("", labels, rows, dict(enumerate(labels, 1)))
    elif len(rows) == width or (table.options.sides and width > 2):
        yield Matrix("", numbering(len(rows)), rows, dict(enumerate(numbering(width))))


def _with_the_same_labels(table: Table) -> Iterator[Matrix]:
    """Those whose rows have the labels of the head, in any order and in any one column."""
    head, *body = table.rows
    if len(body) < 3 and all(map(is_mark, head.filled)) and head.cells[0]:
        return  # Its first row and column are entries, which happen to look like labels.
    for label_place in range(table.width if len(body) > 2 else 1):
        beside = [row.cell(label_place) for row in body]
        if len(set(beside)) < len(beside):
            continue
        spelt = plain if len(set(map(plain, beside))) == len(beside) else str
        row_of = {spelt(label): row for label, row in zip(beside, body)}
        others = [place for place in range(table.width) if place != label_place]
        places = [place for place in others if spelt(head.cell(place)) in row_of]
        remarks = [table.column(place) for place in set(others) - set(places)]
        if sorted(spelt(head.cell(place)) for place in places) != sorted(map(spelt, beside)):
            continue
        if remarks and (len(body) < 3 or any(is_number(c) for r in remarks for c in r.cells)):
            continue
        table.mention_left_out(replace(c, heading=c.cells[0]) for c in remarks)
        rows = [row_of[spelt(head.cells[place])] for place in places]
        labels = [row.cell(label_place) for row in rows]
        yield Matrix(head.cell(label_place), labels, rows, dict(zip(places, labels)))
        return

    beside = [row.cells[0] for row in body]
    # R puts an X before a name that is a number.
    by_a_program = are_default_names(head.cells[1:]) or head.cells[1:] == [f"X{i}" for i in beside]
    if (
        by_a_program
        and _has_nameless_corner(head)
        and len(body) > 2
        and table.width == len(body) + 1
    ):
        yield Matrix("", beside, body, dict(enumerate(beside, 1)))


def _with_labels_of_two_sides(table: Table) -> Iterator[Matrix]:
    """The one with labels above and beside it, unless it could be edges with their weights."""
    head, *body = table.rows
    if table.width > _WIDEST_EDGE or all(map(is_yes_or_no, cells_in(body, start=1))):
        above = {place: head.cell(place) for place in range(1, table.width)}
        yield Matrix(head.cells[0], [row.cells[0] for row in body], body, above)


def _refuse_unequal_labels(table: Table) -> None:
    """Refuse a table in which no matrix was found, although it is marks with labels around."""
    head, *body = table.rows
    above, beside = head.cells[1:], [row.cells[0] for row in body]
    has_row_numbers = _has_nameless_corner(head) and all(map(str.isdecimal, beside))
    is_labelled = not head.cells[0] or (len(above) > 2 and not any(map(is_mark, above)))
    if not body or not is_labelled or not all(map(is_mark, cells_in(body, start=1))):
        return
    if has_row_numbers and len(above) <= _WIDEST_EDGE:
        return
    unpaired = set(above) ^ set(beside)
    cause = f"{braces(unpaired, 6)} stand on one side only" if unpaired else "a label is repeated"
    advice = table.advice(
        "If the rows and the columns are two sides, give --sides, or --kind for a table of skills.",
        "A table of skills makes a CallCenter, a ServerPool or a BipartiteModel.",
    )
    raise table.error(f"a matrix has the same labels above and beside it, but {cause}. {advice}")


def _is_meant_as_matrix(table: Table, matrix: Matrix) -> bool:
    """Whether a matrix that is as narrow as a list of edges is none. A doubt is an error."""
    options = table.options
    head = table.rows[0]
    columns = [[cell or "0" for cell in column.cells] for column in matrix.columns()]
    texts = {cell for column in columns for cell in column}
    has_corner = head not in matrix.rows and 0 not in matrix.column_labels
    if options.layout == "matrix" or (has_corner and not are_default_names(head.cells[1:])):
        return True
    if all(len(text) > 1 and is_yes_or_no(text) and not is_number(text) for text in texts):
        return True  # Words such as "true" are no labels.

    is_symmetric = columns == [list(row) for row in zip(*columns)]
    is_pairs = len(columns) == 2 and not all(map(is_yes_or_no, texts))
    if is_pairs or not (is_symmetric or options.directed or options.sides):
        return False
    if not any(map(says_no, texts)) or options.third_column:
        return False
    has_no_loop = all(says_no(column[k]) for k, column in enumerate(columns[: len(matrix.rows)]))
    if has_corner and len(columns) > 2 and has_no_loop:
        return True  # As pandas writes one. Its first two rows would be the same edge.
    advice = table.advice(
        "Give --layout matrix or --layout edges.",
        "Pass frame.to_numpy() for a matrix, or call the columns 'source' and 'target'.",
    )
    raise table.error(f"is this square table a matrix, or a list of edges? {advice}")
