"""Tables of rates: a class and its rate on each row, or the classes across and the rates below."""

from sympy import Expr

from symmatch.errors import InputError
from symmatch.labels import Index, Label
from symmatch.models.inputs import DEFAULT, to_rate, to_rates
from symmatch.tables.sheet import Row, Sheet, is_number

_HEADERS = {"class", "classes", "label", "name", "node", "item", "type", "vertex", "id", ""}
_RATE_HEADERS = {
    "rate",
    "rates",
    "arrival rate",
    "arrival_rate",
    "alpha",
    "lambda",
    "value",
    "share",
}


def _pairs(sheet: Sheet, index: Index) -> tuple[list[Row], bool]:
    """Rows of a class and its rate, whichever way the table runs; and whether it is a bare list."""
    rows, names = sheet.rows, [str(label) for label in index.labels]
    if len(rows) == 2 and len(rows[0].cells) == len(rows[1].cells) > 2 and len(names) > 1:
        pairs = [Row(rows[1].line, list(pair)) for pair in zip(rows[0].cells, rows[1].cells)]
        return pairs[
            pairs[0].cells[0] not in names and pairs[0].cells[0].lower() in _HEADERS :
        ], False
    is_short = rows[1:] and all(len(row.cells) == len(rows[0].cells) + 1 for row in rows[1:])
    if is_short and rows[0].cells[-1].lower() in _RATE_HEADERS:
        rows[0].cells.insert(0, "")  # R leaves out the cell above the labels of the rows.
    titles = [cell.lower() for cell in rows[0].cells]
    columns = [
        [k for k, t in enumerate(titles) if t and t in kind] for kind in (_HEADERS, _RATE_HEADERS)
    ]
    if columns[0] and len(rows) > 1 and rows[0].cells[0] not in names:
        if len(columns[1]) == 1:
            sheet.keep_columns([columns[0][0], columns[1][0]])
        elif len(titles) == 1:
            raise sheet.error(rows[0], "there is a column of classes, but none of rates.")
    first = rows[0].cells
    known = first[0] in (*names, DEFAULT)
    if len(first) == 1:
        header = len(rows) == len(names) + 1 and (first[0] == "0" or not is_number(first[0]))
        header |= first[0].lower() in ("rate", "rates", "arrival rate")
    else:
        worded = first[0].lower() in _HEADERS or first[-1].lower() in _RATE_HEADERS
        complete = set(names) <= {row.cells[0] for row in rows[1:]}
        # pandas calls a Series with no name 0.
        is_name = not is_number(first[-1]) or (first[-1] == "0" and first[0].lower() in _HEADERS)
        header = len(rows) > 1 and not known and is_name and (worded or complete)
    if header:
        sheet.drop_first("a header")
    if all(len(row.cells) == 1 for row in rows) or (len(rows) == 1 and len(rows[0].cells) > 2):
        listed = [(row.line, cell) for row in rows for cell in row.cells]
        if len(listed) != len(names):
            raise sheet.error(rows[-1], f"there are {len(listed)} rates for {len(names)} classes.")
        return [Row(line, [name, cell]) for name, (line, cell) in zip(names, listed)], True
    return rows, False


def sheet_rates(sheet: Sheet, index: Index) -> tuple[dict[Label, Expr], bool]:
    """The rate of each class, and whether it is a lone column or row that follows their order."""
    rates: dict[Label, Expr] = {}
    rows, is_list = _pairs(sheet, index)
    has_commas = len(rows) == len(index.labels) and all("".join(r.cells).isdecimal() for r in rows)
    has_commas &= len({row.cells[0] for row in rows}) < len(rows)
    for row in rows:
        if len(row.cells) != 2:
            cause = f"expected a class and its rate, but found {len(row.cells)} cells"
            raise sheet.error(row, f'{cause}. Put a rate that holds the delimiter in "quotes".')
        name, value = row.cells[0], sheet.value(row, row.cells[1])
        try:
            label = name if name == DEFAULT else index.labels[index(name)]
            if rates.setdefault(label, to_rate(value, f"The rate of class {label}")) != value:
                raise InputError(
                    f"Class {label} has the rate {value} here, but {rates[label]} above."
                )
        except InputError as error:
            hint = " For a column of decimal commas, give --decimal comma." * has_commas
            raise sheet.error(row, f"{error}{hint}") from None
    try:
        return dict(zip(index.labels, to_rates(rates, index, "rate", {}))), is_list
    except InputError as error:
        raise sheet.error(sheet.rows[-1], error) from None
