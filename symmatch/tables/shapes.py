"""The one step that decides what a table is. A small reader for each form does the rest.

Here the *head* is the first row of a table, the *body* is the other rows, and the *corner* is the
cell above the labels of the rows.
"""

from collections.abc import Iterable, Iterator

import networkx as nx

from symmatch.errors import mention
from symmatch.tables.edge_lists import read_adjacency_list, read_edge_list
from symmatch.tables.headers import are_default_names, named_ends
from symmatch.tables.matrices import Matrix, read_matrix
from symmatch.tables.sheet import (
    TOTAL_NAMES,
    Row,
    Sheet,
    are_distinct,
    as_flag,
    cells_in,
    first_column,
    is_entry,
    is_number,
    is_truth_word,
    numbering,
    says_no,
)

_NAMELESS_CORNERS = ("", "Unnamed: 0")  # What pandas and R put above the labels of the rows.

# In a table that is surely a matrix, this share of the cells must be entries. The others are slips.
_LEAST_SHARE_OF_ENTRIES = 0.6


def sheet_graph(sheet: Sheet) -> nx.Graph:
    """The graph in a table, which is a list of edges, a matrix or an adjacency list."""
    if sheet.options.layout == "adjacency":
        return read_adjacency_list(sheet)
    _restore_corner(sheet)
    matrix = _find_matrix(sheet)
    if matrix is None or not _is_meant_as_matrix(sheet, matrix):
        return read_edge_list(sheet)
    _mention_doubts(sheet, matrix)
    return read_matrix(sheet, matrix)


# What programs leave out of a table, or add to it.


def _restore_corner(sheet: Sheet) -> None:
    """R and others leave out the cell above the labels of the rows. Put it back."""
    head, *body = sheet.rows
    if _lacks_left_corner(head, body):
        head.cells.insert(0, "")
    elif _lacks_right_corner(head, body):
        head.cells.append("")


def _is_one_cell_short(head: Row, body: list[Row]) -> bool:
    """Whether each of several rows has one cell more than the head."""
    return len(body) > 1 and all(len(row.cells) == len(head.cells) + 1 for row in body)


def _lacks_left_corner(head: Row, body: list[Row]) -> bool:
    """Whether the first column holds labels or numbers of rows, with no cell above them."""
    beside = first_column(body)
    has_same_labels = sorted(head.cells) == sorted(beside)
    if has_same_labels and len(body) > 2 and not all(map(is_number, head.cells)):
        return True
    if len(head.cells) < 2 or not _is_one_cell_short(head, body):
        return False
    if has_same_labels:
        return True
    rows_are_numbered = beside == numbering(len(body))
    head_is_words = not any(map(is_number, head.cells))
    return rows_are_numbered and head_is_words and cells_in(body).isdisjoint(head.cells)


def _lacks_right_corner(head: Row, body: list[Row]) -> bool:
    """Whether the last column holds the labels of the head, with no cell above them."""
    if len(body) < 3 or not _is_one_cell_short(head, body):
        return False
    return sorted(head.cells) == sorted(row.cells[-1] for row in body)


def _has_row_numbers(head: Row, body: list[Row]) -> bool:
    """Whether the first column only numbers the rows, as pandas and R write it."""
    if not body or len(head.cells) < 3 or head.cells[0] not in _NAMELESS_CORNERS:
        return False
    beside = first_column(body)
    if not are_distinct(beside) or not all(cell.isdecimal() for cell in beside):
        return False
    above = head.cells[1:]
    numbers_are_labels = all(map(is_number, above)) and not are_default_names(above)
    return not numbers_are_labels


def _drop_row_numbers(sheet: Sheet) -> None:
    """Take away the first column if it only numbers the rows."""
    head, *body = sheet.rows
    if not _has_row_numbers(head, body):
        return
    mention(sheet.source, head.line, "read the first column as the numbers of the rows.")
    may_be_matrix = len(body) > 2 and len(head.cells) == len(body) + 1
    if not may_be_matrix:
        sheet.assume_header()
    for row in sheet.rows:
        del row.cells[0]
    sheet.rows[1:] = [row for row in body if row.cells]


# Where a matrix could lie.


def _find_matrix(sheet: Sheet) -> Matrix | None:
    """The matrix that the table could be read as, if any.

    Unless there are labels both above and beside it, any numbers of the rows are taken away.
    """
    layout = sheet.options.layout
    if layout == "edges":
        _drop_row_numbers(sheet)
        return None

    matrix = _first_with_entries(sheet, _labelled_on_both_sides(sheet))
    if matrix is not None:
        return matrix

    _drop_row_numbers(sheet)
    if layout is None and named_ends(sheet):
        return None
    matrix = _first_with_entries(sheet, _labelled_on_one_side_at_most(sheet))
    if matrix is not None:
        return matrix

    _refuse_unequal_labels(sheet)
    if layout == "matrix":
        raise sheet.error(sheet.rows[0], "this is no matrix: it must be square.")
    return None


def _first_with_entries(sheet: Sheet, candidates: Iterable[Matrix]) -> Matrix | None:
    """The first candidate that holds numbers.

    One that is large, asked for or under an empty corner may have slips, which its reader names.
    """
    is_surely_matrix = sheet.options.layout == "matrix" or not sheet.rows[0].cells[0]
    for matrix in candidates:
        may_have_slips = is_surely_matrix or len(matrix.rows) > 3
        least_share = _LEAST_SHARE_OF_ENTRIES if may_have_slips else 1
        if matrix.share_of_entries() >= least_share:
            return matrix
    return None


def _labelled_on_both_sides(sheet: Sheet) -> Iterator[Matrix]:
    """Candidates with labels both above and beside them, the likeliest first."""
    head, *body = sheet.rows
    size = len(body)
    width = len(head.cells)
    if not 0 < size < width or any(len(row.cells) > width for row in body):
        return
    if size < 3 and (is_number(head.cells[0]) or all(map(is_truth_word, cells_in(sheet.rows)))):
        return  # Its first row and column are entries, which happen to look like labels.

    # With three rows or more, the labels of the rows may stand in any column.
    label_places = range(width) if size > 2 else [0]
    for label_place in label_places:
        matrix = _with_labels_at(label_place, head, body)
        if matrix is not None:
            yield matrix

    beside = first_column(body)
    above = head.cells[1:]
    # R puts an X before a name that is a number.
    named_by_program = are_default_names(above) or above == [f"X{label}" for label in beside]
    if named_by_program and head.cells[0] in _NAMELESS_CORNERS and size > 2 and width == size + 1:
        why = "it is square, with a program's own names above it"
        yield Matrix(dict(enumerate(beside, 1)), body, beside, why)


def _with_labels_at(label_place: int, head: Row, body: list[Row]) -> Matrix | None:
    """The matrix whose rows have their labels in this column, if the head has each of them once."""
    row_labels = [row.cell(label_place) for row in body]
    labels = set(row_labels)
    columns = {}
    other_places = []
    for place, name in enumerate(head.cells):
        if place == label_place:
            continue
        if name in labels:
            columns[place] = name
        else:
            other_places.append(place)
    if not are_distinct(row_labels) or sorted(columns.values()) != sorted(row_labels):
        return None
    if other_places and not _are_remarks(other_places, body):
        return None
    return Matrix(columns, body, row_labels, "its rows and columns have the same labels")


def _are_remarks(places: list[int], body: list[Row]) -> bool:
    """Whether these columns hold no number, in enough rows to tell."""
    if len(body) < 3:
        return False
    for row in body:
        for place in places:
            if is_number(row.cell(place)):
                return False
    return True


def _labelled_on_one_side_at_most(sheet: Sheet) -> Iterator[Matrix]:
    """The candidate, if there is one, that is square but for a row or a column of labels."""
    rows = sheet.rows
    width = len(rows[0].cells)
    if any(len(row.cells) != width for row in rows):
        return
    if width == len(rows):
        labels = numbering(width)
        yield Matrix(dict(enumerate(labels)), rows, labels, "it is square")
    elif width == len(rows) - 1:
        labels = list(rows[0].cells)
        yield Matrix(dict(enumerate(labels)), rows[1:], labels, "it is square below its first row")
    elif width == len(rows) + 1:
        labels = first_column(rows)
        why = "it is square beside its first column"
        yield Matrix(dict(enumerate(labels, 1)), rows, labels, why)


def _refuse_unequal_labels(sheet: Sheet) -> None:
    """Refuse a table in which no matrix was found, although it is numbers with labels around."""
    head, *body = sheet.rows
    above = head.cells[1:]
    beside = first_column(body)
    is_square_under_words = len(body) > 2 and len(above) == len(body) and not is_number(above[-1])
    has_corner = not head.cells[0] or is_square_under_words
    if not body or not has_corner or not all(map(is_entry, cells_in(body, start=1))):
        return

    causes = []
    only_above = _missing_from(beside, above)
    if only_above:
        causes.append(f"{_labels_head(only_above)} a column but no row")
    only_beside = _missing_from(above, beside)
    if only_beside:
        causes.append(f"{_labels_head(only_beside)} a row but no column")
    if not causes:
        causes.append("a label is repeated, or a row is too long")
    cause = ", and ".join(causes)
    raise sheet.error(head, f"a matrix needs the same labels above and beside it, but {cause}.")


def _missing_from(present: list[str], labels: list[str]) -> list[str]:
    """Those of ``labels`` that are not among ``present``, in their order."""
    known = set(present)
    return [label for label in labels if label not in known]


def _labels_head(labels: list[str]) -> str:
    """The words "'a' heads" or "'a', 'b' head", with five labels at most."""
    listed = ", ".join(map(repr, labels[:5]))
    if len(labels) == 1:
        return f"{listed} heads"
    return f"{listed} head"


# A table that could be a matrix may still be a list of edges.


def _is_meant_as_matrix(sheet: Sheet, matrix: Matrix) -> bool:
    """Whether a table that holds a matrix is no list of edges. It is an error if nothing tells."""
    options = sheet.options
    first = sheet.rows[0]
    is_too_wide_for_edges = any(len(row.cells) > 3 for row in sheet.rows)
    if options.layout == "matrix" or not first.cells[0] or is_too_wide_for_edges:
        return True
    cells = set(matrix.cells())
    if all(map(is_truth_word, cells)):  # These could not be labels.
        return True

    holds_only_flags = all(as_flag(cell) is not None for cell in cells)
    is_pairs_of_labels = len(first.cells) == 2 and not holds_only_flags
    is_valid_matrix = options.directed or _is_symmetric(matrix)
    has_zero = any(map(says_no, cells))
    if is_pairs_of_labels or not is_valid_matrix or not has_zero:
        return False

    has_zero_in_third_column = any(says_no(row.cell(2)) for row in sheet.rows)
    options_imply_edges = options.header or (options.third_column and not has_zero_in_third_column)
    if options_imply_edges:
        return False

    cause = "is this square table a matrix or a list of edges?"
    raise sheet.error(first, f"{cause} Give --layout matrix or --layout edges.")


def _is_symmetric(matrix: Matrix) -> bool:
    """Whether the text of each cell is that of its mirror. An empty cell counts as 0."""
    rows = []
    for row in matrix.rows:
        rows.append([row.cell(place) or "0" for place in matrix.columns])
    columns = [list(column) for column in zip(*rows)]
    return rows == columns


def _mention_doubts(sheet: Sheet, matrix: Matrix) -> None:
    """Say what reading a table as this matrix leaves out, or may get wrong."""
    head = sheet.rows[0]
    left_out = []
    for place, name in enumerate(head.cells[1:], 1):
        if name and place not in matrix.columns:
            left_out.append(name)
    if left_out:
        listed = ", ".join(map(repr, left_out))
        mention(sheet.source, head.line, f"the columns {listed} are no classes.")

    last_label = matrix.row_labels[-1]
    if last_label.lower() in TOTAL_NAMES:
        note = f"{last_label!r} is read as a class. If it is a total, remove it."
        mention(sheet.source, head.line, note)

    is_pandas_pair = head.cells == ["", "0", "1"]  # pandas writes this above two edges too.
    if is_pandas_pair and sheet.options.layout is None:
        mention(sheet.source, head.line, "read as a matrix. For two edges, give --layout edges.")
