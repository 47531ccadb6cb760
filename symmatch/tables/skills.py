"""Which servers each class has: a table of classes against servers, or a list of such pairs."""

import re
from typing import Any

from symmatch.errors import mention
from symmatch.labels import from_text
from symmatch.tables.headers import has_header
from symmatch.tables.sheet import Row, Sheet, as_flag

_SERVERS = re.compile(r"(server|agent|worker|operator|employee|staff|machine)s?", re.IGNORECASE)
_CLASSES = re.compile(r"(class(es)?|customer|job|call|skill|task|queue|type)s?([ _-]?\w+)?", re.I)
_RATES = re.compile(r"((arrival|service)[ _]?)?rates?|weights?|speed|lambda|mu", re.IGNORECASE)


def _has_skill(sheet: Sheet, row: Row, cell: str, column: str) -> bool:
    flag = as_flag({"": "0", "x": "1", "y": "1", "n": "0", "✓": "1"}.get(cell.lower(), cell))
    if flag is None:
        cause = f"the table holds {cell[:40]!r} in row {row.cells[0]}, column {column}."
        raise sheet.error(row, f"{cause} Write 1 or x for a skill, and 0 or nothing for none.")
    return flag


def _table(sheet: Sheet) -> tuple[list[tuple[str, str, bool]], list[dict[str, Any]]]:
    """Each row with each column, and the rates that stand beside and below them."""
    head, *body = sheet.rows
    columns = {k: name for k, name in enumerate(head.cells) if k and not _RATES.fullmatch(name)}
    rows = [row for row in body if not _RATES.fullmatch(row.cells[0])]
    for labels, where in (
        ([*columns.values()], head),
        ([row.cells[0] for row in rows], sheet.rows[-1]),
    ):
        if not labels or "" in labels or len({*labels}) < len(labels):
            raise sheet.error(where, "the labels of each side must be distinct, and none empty.")
    sheet.require_within(head)
    beside, below = (
        [k for k in range(1, len(head.cells)) if k not in columns],
        [r for r in body if r not in rows],
    )
    if beside[1:] or below[1:]:
        raise sheet.error(head, "a table of skills has at most one column of rates, and one row.")
    for label in (*columns.values(), *(row.cells[0] for row in rows)):
        if label.lower() in ("all", "total", "sum"):
            mention(
                sheet.source, None, f"{label!r} is read as a label. If it is a total, remove it."
            )
    rates = [
        {row.cells[0]: sheet.value(row, row.cell(k)) for row in rows for k in beside},
        {name: sheet.value(row, row.cell(k)) for k, name in columns.items() for row in below},
    ]
    cells = ((row, name, row.cell(k)) for row in rows for k, name in columns.items())
    return [
        (row.cells[0], name, _has_skill(sheet, row, cell, name)) for row, name, cell in cells
    ], rates


def _pairs(sheet: Sheet) -> list[tuple[str, str, bool]]:
    first = sheet.rows[0].cells
    is_named = all(_SERVERS.fullmatch(x) or _CLASSES.fullmatch(x) for x in first[:2])
    is_new = {*first[:2]}.isdisjoint(cell for row in sheet.rows[1:] for cell in row.cells)
    if (
        sheet.options.header is None and is_named and is_new and any(map(_SERVERS.fullmatch, first))
    ) or has_header(sheet):
        sheet.drop_first("a header")
    for row in sheet.rows:
        if len(row.cells) != 2 or not all(row.cells):
            cause = (
                "each row must be a class and a server, or else a class and 0 or 1 for each server"
            )
            raise sheet.error(row, f"{cause}, under a row that names the servers.")
    return [(row.cells[0], row.cells[1], True) for row in sheet.rows]


def read_skills(sheet: Sheet) -> dict[str, Any]:
    """The "graph" as the servers of each class, and any "rates" and "server_rates"."""
    options, head = sheet.options, sheet.rows[0]
    corner, rates = head.cells[0], list[dict[str, Any]]([{}, {}])
    is_table = options.layout == "matrix" or (
        not options.layout and (len(head.cells) > 2 or not corner)
    )
    if options.layout == "adjacency":
        pairs = [(row.cells[0], cell, True) for row in sheet.rows for cell in row.cells[1:] if cell]
    elif not is_table:
        pairs = _pairs(sheet)
    else:
        if all(as_flag(cell) is not None for row in sheet.rows for cell in row.cells):
            numbered = [Row(row.line, [str(k), *row.cells]) for k, row in enumerate(sheet.rows, 1)]
            sheet.rows = [Row(head.line, ["", *map(str, range(1, len(head.cells) + 1))]), *numbered]
        pairs, rates = _table(sheet)
    servers_first = (
        bool(_SERVERS.fullmatch(corner)) if options.transposed is None else options.transposed
    )
    if options.transposed is None and is_table and not _CLASSES.fullmatch(corner):
        side, option = (
            ("servers", "--no-transposed") if servers_first else ("classes", "--transposed")
        )
        mention(
            sheet.source, head.line, f"read the rows as {side}. If they are not, give {option}."
        )
    skills: dict[Any, dict[Any, int]] = {}
    for *ends, flag in pairs:
        i, k = (from_text(str(end)) for end in ends[:: -1 if servers_first else 1])
        skills.setdefault(i, {})[k] = int(flag)
    given = zip(("rates", "server_rates"), rates[:: -1 if servers_first else 1])
    return {"graph": skills} | {name: values for name, values in given if values}
