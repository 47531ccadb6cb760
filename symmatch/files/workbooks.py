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
from symmatch.files.recognition import not_read
from symmatch.tables.sheet import Options, Row, Sheet, to_row

LARGEST_UNPACKED = 50_000_000  # In bytes.
MOST_CELLS = 5_000_000  # In one sheet, with the empty ones between them.

_NO_VALUE = re.compile(rb"(?:</f>|<f[^<>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")


def _check_parts(path: Path, data: bytes) -> bool:
    """Refuse what is past the limits. Says whether some formula was never worked out."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        raise not_read(path, "a damaged workbook or archive", "it has no list of its parts")
    with reading(path, "workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise not_read(
                path, "a zip archive or a binary workbook", "it has no part workbook.xml"
            )
        if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
            cause = f"it unpacks to over {LARGEST_UNPACKED:,} bytes. Save the sheet as CSV."
            raise problem(path, None, cause)
        unworked = False
        for name in archive.namelist():
            content = archive.read(name)
            is_xml = content[:100].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
            if is_xml and not name.endswith(".vml"):
                check_xml(path, content, "workbook")
                unworked |= bool(_NO_VALUE.search(content))
    return unworked


def _rows(path: Path, sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # What a file declares may be too little, or far too much.
    rows, cells = [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (cells := cells + 1 + len(values)) > MOST_CELLS:
            raise problem(path, number, f"the sheet has more than {MOST_CELLS:,} cells.")
        if (row := to_row(number, values)).cells:
            rows.append(row)
    return rows


def _book(data: bytes, with_formulas: bool = False) -> closing[Any]:
    import openpyxl

    source = io.BytesIO(data)
    return closing(openpyxl.load_workbook(source, read_only=True, data_only=not with_formulas))


def _require_values(path: Path, formulas: list[Row], values: list[Row]) -> None:
    known = {row.line: row for row in values}
    for row in formulas:
        cells = known.get(row.line, Row(0, []))
        if any(
            cell.startswith("=") and '""' not in cell and not cells.cell(k)
            for k, cell in enumerate(row.cells)
        ):
            cause = (
                "a formula has no value. Open the workbook in a spreadsheet program and save it."
            )
            raise problem(path, row.line, cause)


def workbook_sheet(path: Path, data: bytes, options: Options, option: str = "--sheet") -> Sheet:
    """The sheet that the options name, or else the first that holds anything."""
    unworked = _check_parts(path, data)
    with reading(path, "workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # On styles and the like.
        with _book(data) as book:
            titles = [sheet.title for sheet in book.worksheets]
            if options.sheet is not None and options.sheet not in titles:
                raise problem(path, None, unknown("sheet", options.sheet, titles))
            chosen = (
                (t, _rows(path, book[t])) for t in ([options.sheet] if options.sheet else titles)
            )
            title, rows = next((pair for pair in chosen if pair[1]), (titles[0], []))
        if unworked:
            with _book(data, with_formulas=True) as book:
                _require_values(path, _rows(path, book[title]), rows)
    if titles[1:] and not options.sheet:
        others = ", ".join(repr(other) for other in titles[:10] if other != title)
        mention(path, None, f"read the sheet {title!r}. For {others}, give {option} NAME.")
    sheet = Sheet(path, [row for row in rows if row.line > options.skip], options)
    sheet.drop_titles()
    return sheet
