"""One sheet of an Excel workbook as a table, through openpyxl."""

import io
import re
import warnings
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any

from symmatch.errors import mention, problem, unknown
from symmatch.files.guards import check_xml, reading
from symmatch.files.merged_cells import drop_merged_title, fill_merged, merged_ranges, sheet_xml
from symmatch.files.recognition import not_read
from symmatch.tables.sheet import Options, Row, Sheet, to_row

LARGEST_UNPACKED = 50_000_000  # In bytes.
MOST_CELLS = 5_000_000  # In one sheet, with the empty ones between them.

# The end of a cell that has a formula, <f>, but an empty value, <v>, or none.
_FORMULA_WITHOUT_VALUE = re.compile(rb"(?:</f>|<f[^<>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(?:row|col)\s[^<>]*hidden=["'](?:1|true)""")
# What may stand before the first < of XML: byte-order marks, the zeros of UTF-16, and spaces.
_BEFORE_XML = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"


def workbook_sheet(path: Path, data: bytes, options: Options, option: str = "--sheet") -> Sheet:
    """The sheet that the options name, or else the first that holds anything.

    ``option`` is what a note tells the user to give for another sheet.
    """
    may_lack_values = _check_archive(path, data)
    with reading(path, "workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # On styles and the like.
        with _open_book(data) as book:
            titles = [worksheet.title for worksheet in book.worksheets]
            title, rows = _choose_sheet(path, book, titles, options.sheet)
        content = sheet_xml(data, title)
        merged = merged_ranges(content)
        if may_lack_values:
            with _open_book(data, with_formulas=True) as book:
                _require_values(path, formula_rows=_rows(path, book[title]), value_rows=rows)
    if len(titles) > 1 and options.sheet is None:
        others = ", ".join(repr(other) for other in titles[:10] if other != title)
        mention(path, None, f"read the sheet {title!r}. For {others}, give {option} NAME.")
    if _HIDDEN.search(content):
        mention(
            path, None, "its hidden rows and columns are read too. Delete any that do not count."
        )
    sheet = Sheet(path, [row for row in rows if row.line > options.skip], options)
    drop_merged_title(sheet, merged)
    sheet.drop_titles()
    fill_merged(sheet, merged)
    return sheet


def _check_archive(path: Path, data: bytes) -> bool:
    """Refuse a zip archive that is no workbook, or is past the limits.

    Returns whether some formula was saved without its value, which the same pass finds out.
    """
    if not zipfile.is_zipfile(io.BytesIO(data)):
        raise not_read(path, "a damaged workbook or archive", "it has no list of its parts")
    with reading(path, "workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            kind = "a zip archive or a binary workbook"
            raise not_read(path, kind, "it has no part workbook.xml")
        if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
            cause = f"it unpacks to over {LARGEST_UNPACKED:,} bytes. Save the sheet as CSV."
            raise problem(path, None, cause)
        may_lack_values = False
        for name in archive.namelist():
            content = archive.read(name)
            if _is_xml_part(name, content):
                check_xml(path, content, "workbook")
                if _FORMULA_WITHOUT_VALUE.search(content):
                    may_lack_values = True
    return may_lack_values


def _is_xml_part(name: str, content: bytes) -> bool:
    """Whether a part of a workbook is XML. Drawings in VML look like it, but may be malformed."""
    return content[:100].lstrip(_BEFORE_XML).startswith(b"<") and not name.endswith(".vml")


def _open_book(data: bytes, with_formulas: bool = False) -> closing[Any]:
    """The workbook, whose cells hold the saved values of formulas, or the formulas themselves."""
    import openpyxl

    source = io.BytesIO(data)
    return closing(openpyxl.load_workbook(source, read_only=True, data_only=not with_formulas))


def _choose_sheet(
    path: Path, book: Any, titles: list[str], wanted: str | None
) -> tuple[str, list[Row]]:
    """The title and the rows of the ``wanted`` sheet, or else of the first that holds anything."""
    if wanted is None:
        candidates = titles
    elif wanted in titles:
        candidates = [wanted]
    else:
        raise problem(path, None, unknown("sheet", wanted, titles))
    for title in candidates:
        rows = _rows(path, book[title])
        if rows:
            return title, rows
    return titles[0], []


def _rows(path: Path, worksheet: Any) -> list[Row]:
    """The rows of one of openpyxl's sheets, but for the empty ones."""
    worksheet.reset_dimensions()  # What a file declares may be too little, or far too much.
    rows = []
    cell_count = 0
    for number, values in enumerate(worksheet.iter_rows(values_only=True), 1):
        cell_count += len(values) + 1  # One more, so that empty rows count too.
        if cell_count > MOST_CELLS:
            raise problem(path, number, f"the sheet has more than {MOST_CELLS:,} cells.")
        row = to_row(number, values)
        if row.cells:
            rows.append(row)
    return rows


def _require_values(path: Path, formula_rows: list[Row], value_rows: list[Row]) -> None:
    """Refuse a formula that has no value. The two lists are one sheet, read in both ways."""
    values_by_line = {row.line: row for row in value_rows}
    for row in formula_rows:
        values = values_by_line.get(row.line, Row(row.line, []))
        for place, cell in enumerate(row.cells):
            is_formula = cell.startswith("=")
            may_give_nothing = '""' in cell  # As =IF(A1 > 0, 1, "") does.
            if is_formula and not may_give_nothing and not values.cell(place):
                advice = "Open the workbook in a spreadsheet program and save it."
                raise problem(path, row.line, f"a formula has no value. {advice}")
