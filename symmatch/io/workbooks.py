"""One sheet of an Excel workbook as a table, through openpyxl."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from symmatch.errors import mention, problem, unknown
from symmatch.io.guards import check_xml, reading
from symmatch.io.recognition import not_read
from symmatch.io.tables.cells import as_cell, has_two_readings, is_number
from symmatch.io.tables.options import Options
from symmatch.io.tables.table import Merged, Row, Table, to_row

LARGEST_UNPACKED = 50_000_000  # In bytes.
MOST_CELLS = 5_000_000  # In one sheet, with the empty ones between them.

_MERGED = re.compile(rb"""mergeCell\s[^<>]*?ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>]")
# A program that writes formulas but cannot work them out asks the next one to do so.
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
# What may stand before the first < of XML: byte-order marks, the zeros of UTF-16, and spaces.
_BEFORE_XML = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"


def workbook_table(path: Path, data: bytes, options: Options, option: str = "--sheet") -> Table:
    """The sheet that the options name, or else the first visible one that holds a table.

    ``option`` is what the user gives for another sheet.
    """
    parts = _checked_parts(path, data)
    with reading(path, "workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # On styles and the like.
        sheet = _chosen_sheet(path, _load(data, data_only=True), options.sheet, option)
        rows = [row for row in _rows(path, sheet) if row.line > options.skip]
        if any(map(_FORMULA.search, parts.values())):
            is_calculated = not _NEVER_CALCULATED.search(parts["xl/workbook.xml"])
            _require_values(path, sheet, _load(data, data_only=False)[sheet.title], is_calculated)
        _refuse_hidden_cells(path, sheet, rows)
        return Table(path, _with_merged_cells(path, sheet, rows), options)


def _checked_parts(path: Path, data: bytes) -> dict[str, bytes]:
    """The XML parts of a zip archive, provided that it is a workbook within the limits."""
    from openpyxl.worksheet.cell_range import CellRange

    if not zipfile.is_zipfile(io.BytesIO(data)):
        raise not_read(path, "a damaged workbook or archive", "it has no list of its parts")
    with reading(path, "workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise not_read(path, "a zip archive or a binary workbook", "it has no workbook.xml")
        if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
            cause = f"it unpacks to over {LARGEST_UNPACKED:,} bytes. Save the sheet as CSV."
            raise problem(path, None, cause)
        parts = {}
        merged_cells = 0  # openpyxl makes every cell of a merged range.
        for name in archive.namelist():
            content = archive.read(name)
            # Drawings in VML look like XML, but may be malformed.
            if content[:100].lstrip(_BEFORE_XML).startswith(b"<") and not name.endswith(".vml"):
                check_xml(path, content, "workbook")
                parts[name] = content
                sizes = (CellRange(ref.decode()).size for ref in _MERGED.findall(content))
                merged_cells += sum(size["rows"] * size["columns"] for size in sizes)
    if merged_cells > MOST_CELLS / 10:
        raise problem(path, None, "it merges too many cells. Save the sheet as CSV.")
    return parts


def _load(data: bytes, data_only: bool) -> Any:
    """The workbook, whose cells hold the saved values of formulas, or the formulas themselves."""
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(data), data_only=data_only, keep_links=False)


def _as_text(value: object) -> str:
    """The number 1.125 gets a last 0, so that its point cannot be taken to group thousands."""
    text = as_cell(value)
    return f"{text}0" if isinstance(value, float) and has_two_readings(text) else text


def _rows(path: Path, sheet: Any, last: int | None = None) -> list[Row]:
    """The rows of one of openpyxl's sheets, but for the empty ones."""
    height = min(last or sheet.max_row, sheet.max_row)
    if height * sheet.max_column > MOST_CELLS:
        cause = f"the sheet {sheet.title!r} has more than {MOST_CELLS:,} cells. Save it as CSV."
        raise problem(path, None, cause)
    values = sheet.iter_rows(max_row=height, values_only=True)
    rows = (to_row(number, map(_as_text, row)) for number, row in enumerate(values, 1))
    return [row for row in rows if row.cells]


def _chosen_sheet(path: Path, book: Any, wanted: str | None, option: str) -> Any:
    titles = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        if wanted not in titles:
            raise problem(path, None, unknown("sheet", wanted, titles))
        return book[wanted]
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    tops = {sheet.title: _rows(path, sheet, last=100) for sheet in visible}
    # A sheet of nothing but lines of words is a cover, and holds no table.
    filled = [
        title
        for title, rows in tops.items()
        if any(len(row.filled) > 1 or is_number(row.filled[0]) for row in rows)
    ]
    if not filled:
        return (visible or book.worksheets)[0]
    # The first row of several cells is usually the header.
    heads = [next((row.filled for row in tops[t] if len(row.filled) > 1), t) for t in filled]
    if heads[0] in heads[1:]:
        twin = filled[heads.index(heads[0], 1)]
        cause = f"the sheets {filled[0]!r} and {twin!r} hold the same kind of table."
        raise problem(path, None, f"{cause} Choose one with {option} NAME.")
    if len(filled) > 1:
        others = ", ".join(map(repr, filled[1:10]))
        advice = f"For {others}, give {option} NAME."
        mention(path, None, f"the first table is in the sheet {filled[0]!r}. {advice}")
    return book[filled[0]]


def _require_values(path: Path, values: Any, formulas: Any, is_calculated: bool) -> None:
    """Refuse a formula that has no value. The two arguments are one sheet, read in both ways."""
    for row in formulas.iter_rows():
        for cell in row:
            if cell.data_type != "f":
                continue
            value = values[cell.coordinate].value
            may_give_nothing = is_calculated and '""' in str(cell.value)  # As =IF(A1, 1, "") does.
            if (value is None and not may_give_nothing) or (value == 0 and not is_calculated):
                cause = f"the formula in cell {cell.coordinate} was never calculated."
                advice = "Open the workbook in a spreadsheet program, recalculate it and save it."
                raise problem(path, cell.row, f"{cause} {advice}")


def _refuse_hidden_cells(path: Path, sheet: Any, rows: list[Row]) -> None:
    """A row or a column may be hidden because it no longer counts, or only to tidy the view."""
    advice = "is hidden, and holds data. Show it if it counts, or else delete it."
    for row in rows:
        if row.line in sheet.row_dimensions and sheet.row_dimensions[row.line].hidden:
            raise problem(path, row.line, f"row {row.line}, {row.excerpt()!r}, {advice}")
    for letter, columns in sheet.column_dimensions.items():
        if columns.hidden and any(any(row.cells[columns.min - 1 : columns.max]) for row in rows):
            raise problem(path, None, f"column {letter} {advice}")


def _with_merged_cells(path: Path, sheet: Any, rows: list[Row]) -> list[Row]:
    """The rows, in which each cell of a merged range has the value that the range shows.

    A row that is one cell, merged across from the table's left edge, is a title and is left out.
    """
    left_edge = min((row.cells.index(row.filled[0]) for row in rows), default=0)
    row_at = {row.line: row for row in rows}
    for merged in sorted(sheet.merged_cells.ranges, key=lambda merged: merged.min_row):
        left, top, right, bottom = merged.bounds
        first = row_at.get(top, Row(top, []))
        value = first.cell(left - 1)
        if value and left - 1 == left_edge and right > left and len(first.filled) == 1:
            mention(path, top, f"passed over {value[:60]!r}, which is merged across the table.")
            del row_at[top]
            continue
        for line in range(top, bottom + 1) if value else []:
            cells = row_at.setdefault(line, Row(line, [])).cells
            cells += [""] * (right - len(cells))
            for place in range(left - 1, right):
                cells[place] = cells[place] or Merged(value)
    return [row_at[line] for line in sorted(row_at)]
