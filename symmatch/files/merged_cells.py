"""Merged cells of a workbook. Only the first cell of such a range holds the value."""

import io
import re
import zipfile
from bisect import bisect_left
from typing import NamedTuple

from symmatch.errors import mention
from symmatch.tables.sheet import Row, Sheet

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]*?ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)["']""")


class Merged(NamedTuple):
    """A range of merged cells, by the lines and the places of a `Row`."""

    lines: range
    places: range


def sheet_xml(data: bytes, title: str) -> bytes:
    """The part of a workbook that holds one sheet."""
    from openpyxl.reader.workbook import WorkbookParser

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parser = WorkbookParser(archive, "xl/workbook.xml", keep_links=False)
        parser.parse()
        parts = {sheet.name: relation.target for sheet, relation in parser.find_sheets()}
        return archive.read(parts[title])


def merged_ranges(content: bytes) -> list[Merged]:
    """Those in a sheet's XML. openpyxl gives them only if it makes every cell, however many."""
    from openpyxl.utils import range_boundaries

    ranges = []
    for reference in _MERGED.findall(content):
        left, top, right, bottom = range_boundaries(reference.decode())
        ranges.append(Merged(range(top, bottom + 1), range(left - 1, right)))
    return ranges


def _copy_over(sheet: Sheet, rows: list[Row], places: list[int]) -> None:
    """Give the value of the first of these cells to the others."""
    value = rows[0].cell(places[0])
    for row in rows:
        row.cells.extend([""] * (places[-1] + 1 - len(row.cells)))
        for place in places:
            if not row.cells[place]:
                row.cells[place] = value
                sheet.copied.add((row.line, place))


def drop_merged_title(sheet: Sheet, ranges: list[Merged]) -> None:
    """Set aside a first row that is one cell, merged across the table."""
    first, *rest = sheet.rows
    if len(first.cells) > 1 or not any(len(row.cells) > 1 for row in rest):
        return
    if any(first.line in merged.lines and len(merged.places) > 1 for merged in ranges):
        sheet.drop_title()


def fill_merged(sheet: Sheet, ranges: list[Merged]) -> None:
    """Give each cell of a merged range below the first row the value that the range shows.

    A range stops at the columns that the first row heads. One that runs across from the labels
    is the heading of a section, and is set aside if its row holds nothing else.
    """
    head, *body = sheet.rows
    lines = [row.line for row in body]
    first_filled = None
    sections = set()
    for merged in ranges:
        start = bisect_left(lines, merged.lines.start)
        rows = body[start : bisect_left(lines, merged.lines.stop)]
        left = merged.places.start - sheet.margin
        if not rows or rows[0].line != merged.lines.start or left < 0 or not rows[0].cell(left):
            continue
        if left == 0 and len(merged.places) > 1 and len(rows[0].cells) == 1:
            sections.add(rows[0].line)
            continue
        places = [left]
        if left > 0:
            right = min(merged.places.stop - sheet.margin, len(head.cells))
            places += [place for place in range(left + 1, right) if head.cells[place]]
        if len(rows) * len(places) > 1:
            _copy_over(sheet, rows, places)
            first_filled = min(first_filled or rows[0].line, rows[0].line)
    if first_filled is not None:
        mention(sheet.source, first_filled, "read merged cells as if each held the value.")
    if sections:
        sheet.rows = [row for row in sheet.rows if row.line not in sections]
        mention(sheet.source, min(sections), "left out the rows that are one merged heading.")
