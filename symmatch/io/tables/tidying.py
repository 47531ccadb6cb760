"""The one way from a table as people keep it to its header and its rows of data.

It passes over titles, margins, a row of units, a repeated header and totals.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from symmatch.errors import mention, problem
from symmatch.io.tables import headings
from symmatch.io.tables.cells import is_dash, is_mark, is_number, numbering, plain, rough_value
from symmatch.io.tables.headings import NUMBER_ROLES, Role, role_in_series, role_of
from symmatch.io.tables.table import Row, Table, to_row

_MOST_TITLES = 20  # Rows above a table.
_IN_BRACKETS = re.compile(r"\[[^,]*\]|\([^,]*\)")
_MAY_BE_A_TOTAL = re.compile("total|sum|overall|average|all")

#: Whether some cells are the header of the kind of table that is being read.
IsHeader = Callable[[list[str]], bool]


def tidied(table: Table, is_header: IsHeader, labels: Collection[str] = ()) -> Table:
    """The table with only its data in its rows, and with its ``head`` if its headings are known.

    ``labels`` are known to be classes, in small letters, and are never taken for totals.
    """
    if not table.rows:
        raise problem(table.source, None, "it holds no data.")
    start = _known_header(table, is_header)
    titles = table.rows[: _count_titles(table) if start is None else start]
    for title in titles:
        mention(table.source, title.line, f"passed over {title.excerpt()!r}, above the table.")
    rows = _with_corner(_without_margin(table.rows[len(titles) :]))
    table = replace(table, rows=rows, title=titles[-1].excerpt() if titles else table.title)
    if table.options.labels != "exact":
        table = _without_totals(table, labels)
    if start is not None:
        return _without_other_headers(with_header(table), table.rows[0])
    head, *body = table.rows
    if body[1:] and not body[0].cell(0) and _holds_units(head, body):  # As below a matrix's labels.
        table = with_header(table)
        return replace(table, head=None, rows=[table.first_row, *table.rows])
    return table


def cells_in(rows: Iterable[Row], start: int = 0, stop: int | None = None) -> set[str]:
    """The cells of these rows, in the columns from ``start`` to just before ``stop``."""
    return {cell for row in rows for cell in row.cells[start:stop]}


# Titles and margins.


def _known_header(table: Table, is_header: IsHeader) -> int | None:
    """The place of the row whose headings are known best, if there is one near the top."""
    if table.options.header is False:
        return None
    named = {plain(name) for name in table.options.columns or ()}
    scores = {}
    for place, row in enumerate(table.rows[:_MOST_TITLES]):
        if named and named <= set(map(plain, row.cells)):
            return place
        if is_header(row.cells):
            known = [cell for cell in row.filled if role_in_series(cell) is not Role.UNKNOWN]
            scores[place] = len(known), len(row.filled)
    if not scores:
        return None
    place = max(scores, key=lambda place: scores[place])
    return place if _stands_apart(table.rows, place) else None


def _stands_apart(rows: list[Row], place: int) -> bool:
    """Whether known headings are no labels, as "class 1" may be, and no data stands above them."""
    head, above = rows[place], [row for row in rows[:place] if len(row.filled) > 1]
    known = {cell for cell in head.filled if role_in_series(cell) is not Role.UNKNOWN}
    body = [row for row in rows[place + 1 :] if row.cells != head.cells]
    if body and _holds_more_headings(head, body):
        body = body[1:]
    below = cells_in(body) - {""}
    if not known.isdisjoint(below | cells_in(above)):
        return False
    for row in above:
        is_data = row.filled[0] in below or any(c in below and not is_mark(c) for c in row.filled)
        if is_data or (len(known) == 1 and len(row.cells) >= len(head.cells)):
            return False
    return True


def _count_titles(table: Table) -> int:
    """The number of rows at the top that hold no label, and are unlike the table in shape."""
    rows = table.rows
    # Counted from the bottom, so that a tie goes to the table and not to its titles.
    widths = Counter(len(row.cells) for row in reversed(rows[-1000:]))
    ((usual_width, _),) = widths.most_common(1)
    for count, row in enumerate(rows[: min(_MOST_TITLES, len(rows) - 1)]):
        words, (following, *rest) = row.filled, rows[count + 1 :]
        is_corner_of_two = len(row.cells) == usual_width == 2 and not row.cells[0]
        is_lone_cell = len(words) == 1 and usual_width > 1 and not is_corner_of_two
        is_sentence = table.delimiter == " " and len(words) > usual_width + 1
        is_above_a_matrix = (
            len(following.cells) > max(3, len(row.cells))
            and not any(map(is_mark, words))
            and cells_in(rest, stop=1).issuperset(following.cells[1:])
        )
        if not (is_lone_cell or is_sentence or is_above_a_matrix) or is_number(words[0]):
            return count
        if not cells_in([following, *rest]).isdisjoint(words[:2]):
            return count
    return min(_MOST_TITLES, len(rows) - 1)


def _without_margin(rows: list[Row]) -> list[Row]:
    """The rows without the empty columns at their left."""
    margin = 0
    while not any(row.cell(margin) for row in rows):
        margin += 1
    return [Row(row.line, row.cells[margin:]) for row in rows] if margin else rows


def _with_corner(rows: list[Row]) -> list[Row]:
    """R and others leave out the cell above the labels or the numbers of the rows. Put it back."""
    head, *body = rows
    if len(body) < 2 or not head.cells[0]:
        return rows
    is_short = all(len(row.cells) == len(head.cells) + 1 for row in body)
    is_words = not any(map(is_number, head.cells))
    if len(head.cells) == len(body) and (is_short or (is_words and len(body) > 2)):
        lacks_corner = sorted(head.cells) == sorted(row.cells[0] for row in body)
    else:
        lacks_corner = False
    if is_short and is_words and not lacks_corner:
        are_numbered = [row.cells[0] for row in body] == numbering(len(body))
        lacks_corner = are_numbered and cells_in(body).isdisjoint(head.cells)
    return [Row(head.line, ["", *head.cells]), *body] if lacks_corner else rows


# Totals.


def adds_up(totals: list[str], parts: list[list[str]]) -> bool:
    """Whether each of the ``totals`` is the sum of its ``parts``, or counts those not 0."""
    sizes = [[rough_value(cell) for cell in cells] for cells in parts]
    for total_of in (sum, lambda values: sum(map(bool, values))):
        are_equal = [math.isclose(rough_value(t), total_of(s)) for t, s in zip(totals, sizes)]
        if all(are_equal) and any(rough_value(total) > 1 for total in totals):
            return True
    return False


def _is_total(cells: list[str], parts: list[list[str]], is_last: bool) -> bool:
    """Whether a row holds totals of the ``parts``. Words other than "total" may also be labels."""
    words = [cell for cell in cells if cell and not is_number(cell) and not is_dash(cell)]
    if len(words) != 1:
        return False
    if "total" in plain(words[0]):
        return True
    places = [place for place, cell in enumerate(cells) if is_number(cell)]
    if plain(words[0]) != "all" and is_last and any(rough_value(cells[k]) > 1 for k in places):
        return True
    addends = [[line[place] for line in parts if place < len(line)] for place in places]
    return adds_up([cells[place] for place in places], addends)


def _without_totals(table: Table, labels: Collection[str]) -> Table:
    first, *body = table.rows
    texts = [cell for row in table.rows for cell in row.cells]
    if not _MAY_BE_A_TOTAL.search(" ".join(texts).lower()):
        return table
    words = {cell for cell in set(texts) if _MAY_BE_A_TOTAL.search(cell.lower())}
    words = {word for word in words if role_of(word) is Role.TOTAL or plain(word) == "all"}
    words = {word for word in words if plain(word) not in labels}
    parts = [row.cells for row in body if words.isdisjoint(row.cells)]
    rows = [first]
    for row in body:
        if not words.isdisjoint(row.cells) and _is_total(row.cells, parts, row is body[-1]):
            mention(table.source, row.line, f"passed over the totals {row.excerpt()!r}.")
        else:
            rows.append(row)

    kept = list(range(table.width))
    for place, heading in enumerate(first.cells):
        if heading in words and _sums_other_columns(rows, place):
            mention(table.source, first.line, f"passed over the totals under {heading!r}.")
            kept.remove(place)
    return replace(table, rows=[to_row(row.line, map(row.cell, kept)) for row in rows])


def _sums_other_columns(rows: list[Row], place: int) -> bool:
    """Whether a column adds up two or more columns of marks. Alone, "Total" heads the values."""
    head, *body = rows
    places = [k for k in range(1, len(head.cells)) if k != place]
    places = [k for k in places if role_of(head.cells[k]) is Role.UNKNOWN]
    places = [k for k in places if all(is_mark(row.cell(k)) for row in body)]
    addends = [[row.cell(k) for k in places] for row in body]
    return len(places) > 1 and adds_up([row.cell(place) for row in body], addends)


# The header.


def with_header(table: Table) -> Table:
    """The table with its first row as its head. A row of units, or of more headings, joins it."""
    head, *body = table.rows
    if body and (_holds_units(head, body) or _holds_more_headings(head, body)):
        mention(table.source, body[0].line, "read this row as a part of the header.")
        head, body = _joined(head, body[0]), body[1:]
    if not body:
        raise table.error("there is nothing below the header.")
    return replace(table, head=head, rows=body)


def _without_other_headers(table: Table, header: Row) -> Table:
    """The header may recur, as where files were joined. That of another table is refused."""
    rows = [row for row in table.rows if row.cells != header.cells]
    for above, row in zip(rows, rows[1:]):
        follows_a_gap = row.line > above.line + 1 and len(row.filled) > 1
        if follows_a_gap and all(role_of(cell) is not Role.UNKNOWN for cell in row.filled):
            is_data = any(not set(row.filled).isdisjoint(o.cells) for o in rows if o is not row)
            if not is_data:
                cause = f"{row.excerpt()!r} seems to head a second table."
                raise table.error(f"{cause} Keep one in a file, or in a sheet.", row.line)
    if not rows:
        raise table.error("there is nothing below the header.")
    return replace(table, rows=rows)


def _is_sign_of_a_unit(cell: str) -> bool:
    return is_dash(cell) or plain(cell) in ("", "%", "#", "unit", "units")


def _holds_units(head: Row, body: list[Row]) -> bool:
    """Whether the first row below a header holds only units, such as "[-]" or "per minute"."""
    cells = [body[0].cell(place) for place in range(len(head.cells))]
    words = [cell for cell in cells if not _is_sign_of_a_unit(cell)]
    bare_words = [word for word in words if not _IN_BRACKETS.fullmatch(word)]
    if len(bare_words) == len(cells) or not all(map(headings.is_a_unit, bare_words)):
        return False
    return cells_in(body[1:]).isdisjoint(words)


def _holds_more_headings(head: Row, body: list[Row]) -> bool:
    """Whether the first row below a header has no label, and has words above columns of marks."""
    lower, *rest = body
    if not rest or not head.cells[0] or lower.cells[0] not in ("", head.cells[0]):
        return False
    places = [k for k, cell in enumerate(lower.cells) if cell not in ("", head.cell(k))]
    if not places or any(is_mark(lower.cells[place]) for place in places):
        return False
    return all(is_mark(row.cell(place)) for row in rest for place in places)


def _joined(upper: Row, lower: Row) -> Row:
    """One header of two rows. A heading of the upper row may span several columns."""
    joined = []
    spanning = ""
    for place in range(max(len(upper.cells), len(lower.cells))):
        above, below = upper.cell(place), lower.cell(place)
        spanning = above or spanning
        if _is_sign_of_a_unit(below) or below == above:
            joined.append(above)
        elif headings.is_a_unit(below.strip("[]()")):
            joined.append(f"{above} ({below.strip('[]()')})")
        elif _IN_BRACKETS.fullmatch(below):
            joined.append(f"{above} {below}" if headings.unit_of(below) else above)
        elif role_of(spanning) in NUMBER_ROLES:
            joined.append(f"{spanning} ({below})")
        else:
            joined.append(below if lower.cells.count(below) == 1 else f"{spanning} {below}")
    return Row(upper.line, joined)
