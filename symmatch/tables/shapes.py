"""The one step that decides what a table is. A small reader for each form does the rest."""

from collections.abc import Iterator

import networkx as nx

from symmatch.errors import InputError, mention
from symmatch.tables.edge_lists import read_adjacency_list, read_edge_list
from symmatch.tables.headers import are_default_names, named_ends
from symmatch.tables.matrices import Frame, read_matrix
from symmatch.tables.sheet import Sheet, as_flag, is_entry, is_number

_NO_NAME = ("", "Unnamed: 0")  # What pandas and R put above the labels of the rows.


def _are_row_numbers(cells: list[str]) -> bool:
    return len({*cells}) == len(cells) and all(cell.isdecimal() for cell in cells)


def _with_its_corner(sheet: Sheet) -> None:
    """R and others leave out the cell above the labels of the rows. Put it back."""
    head, *body = sheet.rows
    sides = [row.cells[0] for row in body]
    is_short = all(len(row.cells) == len(head.cells) + 1 for row in body) and len(body) > 1
    is_numbered = sides == [str(k) for k in range(1, len(body) + 1)]
    is_named = not any(map(is_number, head.cells)) and {*head.cells}.isdisjoint(
        c for r in body for c in r.cells
    )
    is_square = (
        len(body) > 2
        and not all(map(is_number, head.cells))
        and sorted(head.cells) == sorted(sides)
    )
    if is_square or (
        is_short
        and len(head.cells) > 1
        and (sorted(head.cells) == sorted(sides) or is_numbered and is_named)
    ):
        head.cells.insert(0, "")
    elif is_short and len(body) > 2 and sorted(head.cells) == sorted(r.cells[-1] for r in body):
        head.cells.append("")


def _labelled(sheet: Sheet) -> Iterator[tuple[Frame, str]]:
    """Matrices with labels both above and beside them."""
    head, *body = sheet.rows
    size = len(body)
    if not 0 < size < len(head.cells) or any(len(row.cells) > len(head.cells) for row in body):
        return
    if size < 3 and is_number(head.cells[0]):
        return  # Its first row and column are entries, which happen to look like labels.
    for side in range(len(head.cells) if size > 2 else 1):
        rows = [(row.cell(side), row) for row in body]
        labels = {label for label, _ in rows}
        columns = {k: name for k, name in enumerate(head.cells) if name in labels and k != side}
        others = [k for k in range(len(head.cells)) if k not in columns and k != side]
        are_remarks = size > 2 and not any(is_number(row.cell(k)) for row in body for k in others)
        if len(labels) == len(columns) == len({*columns.values()}) == size and (
            are_remarks or not others
        ):
            yield Frame(columns, rows), "its rows and columns have the same labels"
    sides = [row.cells[0] for row in body]
    is_default = are_default_names(head.cells[1:]) or head.cells[1:] == [f"X{x}" for x in sides]
    if is_default and head.cells[0] in _NO_NAME and len(head.cells) == size + 1 > 3:
        frame = Frame(dict(enumerate(sides, 1)), [*zip(sides, body)])
        yield frame, "it is square, with a program's own names above it"


def _plain(sheet: Sheet) -> Iterator[tuple[Frame, str]]:
    """Matrices with labels on one side at most."""
    rows, width = sheet.rows, len(sheet.rows[0].cells)
    if any(len(row.cells) != width for row in rows):
        return
    numbered = [str(k) for k in range(1, len(rows) + 1)]
    if width == len(rows):
        yield Frame(dict(enumerate(numbered)), [*zip(numbered, rows)]), "it is square"
    elif width == len(rows) - 1:
        frame = Frame(dict(enumerate(rows[0].cells)), [*zip(rows[0].cells, rows[1:])])
        yield frame, "it is square below its first row"
    elif width == len(rows) + 1:
        sides = [row.cells[0] for row in rows]
        frame = Frame(dict(enumerate(sides, 1)), [*zip(sides, rows)])
        yield frame, "it is square beside its first column"


def _fitting(sheet: Sheet, frames: Iterator[tuple[Frame, str]]) -> tuple[Frame, str] | None:
    """The first that holds numbers. A wide one may have a few slips, which its reader names."""
    is_sure = sheet.options.layout == "matrix" or not sheet.rows[0].cells[0]
    for frame, why in frames:
        least = 0.6 if is_sure or len(frame.rows) > 3 else 1
        if frame.share_of_entries() >= least:
            return frame, why
    return None


def _mismatch(sheet: Sheet) -> InputError | None:
    """The error for a table of numbers whose labels above and beside it are not the same."""
    head, *body = sheet.rows
    above, beside = head.cells[1:], [row.cells[0] for row in body]
    has_corner = not head.cells[0] or len(above) == len(beside) > 2 and not is_number(above[-1])
    if not has_corner or not body or not all(is_entry(c) for row in body for c in row.cells[1:]):
        return None
    only = [
        [*map(repr, (x for x in a if x not in b))][:5]
        for a, b in ((above, {*beside}), (beside, {*above}))
    ]
    causes = [
        f"{', '.join(labels)} {'head' if labels[1:] else 'heads'} a {kind} but no {other}"
        for labels, kind, other in zip(only, ("column", "row"), ("row", "column"))
        if labels
    ]
    cause = ", and ".join(causes) or "a label is repeated, or a row is too long"
    return sheet.error(head, f"a matrix needs the same labels above and beside it, but {cause}.")


def _drop_row_numbers(sheet: Sheet) -> None:
    head, *body = sheet.rows
    if (
        head.cells[0] not in _NO_NAME
        or not body
        or not _are_row_numbers([r.cells[0] for r in body])
    ):
        return
    is_labelled = all(map(is_number, head.cells[1:])) and not are_default_names(head.cells[1:])
    if len(head.cells) > 2 and not is_labelled:
        mention(sheet.source, head.line, "read the first column as the numbers of the rows.")
        sheet.options = (
            sheet.options if len(head.cells) == len(body) + 1 > 3 else sheet.with_header()
        )
        for row in sheet.rows:
            del row.cells[0]


def _matrix_in(sheet: Sheet) -> tuple[Frame, str] | None:
    """The matrix that the table is, with the reason; None for a list of edges."""
    options, is_list = sheet.options, sheet.options.layout == "edges"
    _with_its_corner(sheet)
    found = None if is_list else _fitting(sheet, _labelled(sheet))
    if not found:
        _drop_row_numbers(sheet)
        if is_list or (named_ends(sheet) and not options.layout):
            return None
        found = _fitting(sheet, _plain(sheet))
    if not found:
        if (mismatch := _mismatch(sheet)) or options.layout:
            raise mismatch or sheet.error(sheet.rows[0], "this is no matrix: it must be square.")
        return None
    frame, first = found[0], sheet.rows[0]
    if options.layout or not first.cells[0] or max(len(row.cells) for row in sheet.rows) > 3:
        return found
    # So narrow a table could be a list of edges too. Truth values could not be labels.
    cells = {row.cell(k) for _, row in frame.rows for k in frame.columns}
    if all(as_flag(cell) is not None and not is_number(cell) for cell in cells):
        return found
    grid = [[row.cell(k) or "0" for k in frame.columns] for _, row in frame.rows]
    is_symmetric = options.directed or grid == [[*column] for column in zip(*grid)]
    is_pairs = len(first.cells) == 2 and None in map(as_flag, cells)
    if is_pairs or not is_symmetric:
        return None
    is_weighted = options.third_column and not any(as_flag(r.cell(2)) is False for r in sheet.rows)
    if is_weighted or sheet.options.header or not any(as_flag(c) is False for c in cells):
        return None
    cause = "is this square table a matrix or a list of edges?"
    raise sheet.error(first, f"{cause} Give --layout matrix or --layout edges.")


def sheet_graph(sheet: Sheet) -> nx.Graph:
    """The graph in a table, which is a list of edges, a matrix or an adjacency list."""
    if sheet.options.layout == "adjacency":
        return read_adjacency_list(sheet)
    if (found := _matrix_in(sheet)) is None:
        return read_edge_list(sheet)
    (frame, why), head = found, sheet.rows[0]
    if others := [x for k, x in enumerate(head.cells[1:], 1) if x and k not in frame.columns]:
        mention(
            sheet.source, head.line, f"the columns {', '.join(map(repr, others))} are no classes."
        )
    if (last := frame.rows[-1][0]).lower() in ("all", "total", "sum"):
        mention(
            sheet.source, head.line, f"{last!r} is read as a class. If it is a total, remove it."
        )
    if head.cells == ["", "0", "1"] and not sheet.options.layout:
        mention(sheet.source, head.line, "read as a matrix. For two edges, give --layout edges.")
    way_out = "give --directed"
    if len(frame.rows) == 3 and are_default_names(head.cells[1:]):
        way_out += ". If each row is an edge, give --layout edges"
    try:
        return read_matrix(sheet, frame, way_out)
    except InputError as error:
        raise InputError(f"{error} (It is read as a matrix because {why}.)") from None
