"""Tables of rates: a class and its rate on each row, or the classes across and the rates below.

A lone row or column of rates, with no classes, follows the order of the classes.
"""

from sympy import Expr

from symmatch.errors import InputError, advised
from symmatch.labels import Index, Label
from symmatch.models.inputs import DEFAULT, to_rates
from symmatch.numbers.rates import to_rate
from symmatch.tables.sheet import Row, Sheet, are_distinct, first_column, is_number

# What a header may put above the classes, and above the rates.
_CLASS_HEADERS = {"class", "classes", "label", "name", "node", "item", "type", "vertex", "id", ""}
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
# In a lone column, a word such as "alpha" could be a rate itself. These could not.
_SURE_RATE_HEADERS = {"rate", "rates", "arrival rate"}
_NAMELESS_SERIES = "0"  # What pandas puts above a Series that has no name.


def sheet_rates(sheet: Sheet, index: Index) -> tuple[dict[Label, Expr], bool]:
    """The rate of each class, and whether it is a lone column or row that follows their order."""
    names = [str(label) for label in index.labels]
    if _runs_across(sheet, names):
        return _read_pairs(sheet, _pairs_across(sheet, names), index), False

    _restore_corner(sheet)
    _keep_named_columns(sheet, names)
    if _has_header(sheet, names):
        sheet.drop_header()
    if _is_bare_list(sheet):
        return _read_pairs(sheet, _pairs_in_order(sheet, names), index), True
    return _read_pairs(sheet, sheet.rows, index), False


# From each form of table to rows of a class and its rate. ``names`` are the classes, as text.


def _runs_across(sheet: Sheet, names: list[str]) -> bool:
    """Whether the table is a row of classes above a row of rates."""
    if len(sheet.rows) != 2 or len(names) < 2:
        return False
    above, below = sheet.rows
    return len(above.cells) > 2 and len(above.cells) == len(below.cells)


def _pairs_across(sheet: Sheet, names: list[str]) -> list[Row]:
    """A row for each column of a table that runs across, but for a first column of headers."""
    above, below = sheet.rows
    pairs = [Row(below.line, [name, rate]) for name, rate in zip(above.cells, below.cells)]
    corner = above.cells[0]
    if corner not in names and corner.lower() in _CLASS_HEADERS:
        return pairs[1:]
    return pairs


def _restore_corner(sheet: Sheet) -> None:
    """R leaves out the cell above the labels of the rows. Put it back."""
    head, *body = sheet.rows
    if not body or head.cells[-1].lower() not in _RATE_HEADERS:
        return
    if all(len(row.cells) == len(head.cells) + 1 for row in body):
        head.cells.insert(0, "")


def _places_of(headers: set[str], head: Row) -> list[int]:
    """The places at which the first row has one of these headers, other than an empty one."""
    return [place for place, cell in enumerate(head.cells) if cell and cell.lower() in headers]


def _keep_named_columns(sheet: Sheet, names: list[str]) -> None:
    """If a header names a column of classes and one of rates, keep just these, in that order."""
    head, *body = sheet.rows
    class_places = _places_of(_CLASS_HEADERS, head)
    rate_places = _places_of(_RATE_HEADERS, head)
    if not class_places or not body or head.cells[0] in names:
        return
    if len(rate_places) == 1:
        sheet.keep_columns([class_places[0], rate_places[0]])
    elif len(head.cells) == 1:
        raise sheet.error(head, "there is a column of classes, but none of rates.")


def _has_header(sheet: Sheet, names: list[str]) -> bool:
    """Whether the first row is a header, and holds no rate."""
    head, *body = sheet.rows
    first_cell = head.cells[0]
    last_cell = head.cells[-1]
    if len(head.cells) == 1:
        if first_cell.lower() in _SURE_RATE_HEADERS:
            return True
        may_be_name = first_cell == _NAMELESS_SERIES or not is_number(first_cell)
        return may_be_name and len(body) == len(names)

    if not body or first_cell in names or first_cell == DEFAULT:
        return False
    heads_classes = first_cell.lower() in _CLASS_HEADERS
    if is_number(last_cell):
        return heads_classes and last_cell == _NAMELESS_SERIES
    heads_rates = last_cell.lower() in _RATE_HEADERS
    all_classes_are_below = set(names) <= set(first_column(body))
    return heads_classes or heads_rates or all_classes_are_below


def _is_bare_list(sheet: Sheet) -> bool:
    """Whether the table is one column or one row of rates, with no classes."""
    is_one_column = all(len(row.cells) == 1 for row in sheet.rows)
    is_one_row = len(sheet.rows) == 1 and len(sheet.rows[0].cells) > 2
    return is_one_column or is_one_row


def _pairs_in_order(sheet: Sheet, names: list[str]) -> list[Row]:
    """A row for each rate of a bare list, with the class that has the same position."""
    count = sum(len(row.cells) for row in sheet.rows)
    if count != len(names):
        raise sheet.error(sheet.rows[-1], f"there are {count} rates for {len(names)} classes.")
    pairs: list[Row] = []
    for row in sheet.rows:
        for rate in row.cells:
            position = len(pairs)
            pairs.append(Row(row.line, [names[position], rate]))
    return pairs


# From those rows to rates.


def _read_pairs(sheet: Sheet, pairs: list[Row], index: Index) -> dict[Label, Expr]:
    """The rate of every class of ``index``, from rows of a class and its rate."""
    rates: dict[Label, Expr] = {}
    for row in pairs:
        if len(row.cells) != 2:
            cause = f"expected a class and its rate, but found {len(row.cells)} cells"
            raise sheet.error(row, f'{cause}. Put a rate that holds the delimiter in "quotes".')
        name, cell = row.cells
        value = sheet.value(row, cell)
        try:
            _add_rate(rates, name, value, index)
        except InputError as error:
            if _may_be_cut_at_decimal_commas(pairs, index):
                error = advised(error, "For a column of decimal commas, give --decimal comma.")
            raise sheet.error(row, error) from None
    try:
        rates_in_order = to_rates(rates, index, "rate", {})
    except InputError as error:
        raise sheet.error(sheet.rows[-1], error) from None
    return dict(zip(index.labels, rates_in_order))


def _add_rate(rates: dict[Label, Expr], name: str, value: Expr, index: Index) -> None:
    """Record the rate of the class that is spelt ``name``. If it has one, the two must agree."""
    label = DEFAULT if name == DEFAULT else index.labels[index(name)]
    rate = to_rate(value, f"The rate of class {label}")
    if label not in rates:
        rates[label] = rate
    if rates[label] != value:
        raise InputError(f"Class {label} has the rate {value} here, but {rates[label]} above.")


def _may_be_cut_at_decimal_commas(pairs: list[Row], index: Index) -> bool:
    """Whether these could be a column such as 0,2 0,3 0,5, whose commas were read as delimiters."""
    has_row_for_each_class = len(pairs) == len(index.labels)
    are_digits = all("".join(row.cells).isdecimal() for row in pairs)
    return has_row_for_each_class and are_digits and not are_distinct(first_column(pairs))
