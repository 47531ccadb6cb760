"""What the text of one cell may be: a number with either decimal mark, or a mark for yes or no."""

import re
import unicodedata

_NUMBER = re.compile(
    r"[-+−]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?(?:\s?%|/[0-9]+)?"
)
# In 1,250.5 or 1.250.000, both marks or one of them twice leave no doubt which groups thousands.
_SURELY_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?P<mark>[,.])[0-9]{3}"
    r"(?:(?:(?P=mark)[0-9]{3})+|(?:(?P=mark)[0-9]{3})*(?!(?P=mark))[,.][0-9]+)"
)
_PERHAPS_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[,.][0-9]{3}")
# What may group thousands, for each value of the option `decimal`.
_GROUP_MARKS = {"point": "[, ']", "comma": "[. ']", None: "[ ']"}
_DECIMAL_COMMA = re.compile(r"(?<![A-Za-z_]),(?=[0-9])")
_ONE = re.compile(r"1([.,]0+)?(e[-+]?0+)?")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")

TICKS = {*"✓✔☑✅√🗸●•■◉★+"}
CROSSES = {*"✗✘❌✕✖☒❎"}
EXES = {"x", "×"}
_YES = {"yes", "y", "true", "t", *TICKS}
_NO = {"no", "n", "false", "f", *"☐□"}
_MISSING = {"n/a", "na", "nan", "<na>", "none", "null"}
_DASHES = {*"-–—−", "--"}


def as_cell(value: object) -> str:
    """A value as text. Spreadsheets hold whole numbers as floats, so 2.0 is written 2."""
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return unicodedata.normalize("NFC", str(value)).strip()


def one_line(cell: str) -> str:
    """The label in a cell, which may have been broken over several lines."""
    return " ".join(cell.split()) if "\n" in cell else cell


def plain(cell: str) -> str:
    """A cell in small letters, and without the selector that makes a sign an emoji."""
    return one_line(cell).replace("\ufe0f", "").casefold()


def numbering(count: int, start: int = 1) -> list[str]:
    """The cells that number ``count`` rows or columns.

    >>> numbering(3)
    ['1', '2', '3']
    """
    return [str(number) for number in range(start, start + count)]


# Numbers.


def is_number(cell: str) -> bool:
    """Whether a cell is a plain number, a fraction or a percentage."""
    return bool(_NUMBER.fullmatch(cell) or _SURELY_GROUPED.fullmatch(cell))


def has_two_readings(cell: str) -> bool:
    """Whether it is one such as 1,250 or 1.250, whose mark may group thousands."""
    return _PERHAPS_GROUPED.fullmatch(cell) is not None


def with_decimal_points(cell: str, decimal: str | None) -> str:
    """A number or a formula with points before its decimals, and its thousands not grouped.

    ``decimal`` is the mark that the user named, if any.

    >>> with_decimal_points("1.250,5", None), with_decimal_points("1,250", "point")
    ('1250.5', '1250')
    """
    grouped = _SURELY_GROUPED.fullmatch(cell)
    if grouped:
        return cell.replace(grouped["mark"], "").replace(",", ".")
    group_mark = _GROUP_MARKS[decimal]
    if re.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}(?:{group_mark}[0-9]{{3}})+(?:[.,][0-9]+)?", cell):
        cell = re.sub(group_mark, "", cell)
    has_quoted_name = "`" in cell  # Such a name may hold commas.
    if decimal == "point" or has_quoted_name:
        return cell
    return _DECIMAL_COMMA.sub(".", cell)


def rough_value(cell: str) -> float:
    """About what a cell is worth, for comparisons only. A sign such as x counts as 1."""
    if not is_number(cell):
        return 0 if says_no(cell) else 1
    digits = with_decimal_points(cell, None).replace("−", "-")
    numerator, _, denominator = digits.rstrip("% ").partition("/")
    return float(numerator) / (100 if "%" in cell else float(denominator or 1) or 1)


# Marks.


def is_error(cell: str) -> bool:
    """Whether a cell shows a spreadsheet's error, such as #N/A or #DIV/0!."""
    return _SPREADSHEET_ERROR.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Whether a cell is a program's word for a missing value, such as NA."""
    return plain(cell) in _MISSING


def is_dash(cell: str) -> bool:
    """Whether a cell is a dash of any length."""
    return cell in _DASHES


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or holds only a dash or a word for a missing value."""
    return not cell or is_dash(cell) or is_missing(cell)


def says_yes(cell: str) -> bool:
    """Whether a cell is 1, yes, true, a tick or the like. An x may mean either."""
    return plain(cell) in _YES or _ONE.fullmatch(plain(cell)) is not None


def says_no(cell: str) -> bool:
    """Whether a cell is blank, or is 0, no, false, a cross or the like."""
    if is_number(cell):
        return not re.search("[1-9]", re.split("[eE/]", cell)[0])
    return is_blank(cell) or plain(cell) in _NO or plain(cell) in CROSSES


def is_yes_or_no(cell: str) -> bool:
    """Whether a cell is one of those two, or an x."""
    return says_yes(cell) or says_no(cell) or plain(cell) in EXES


def is_mark(cell: str) -> bool:
    """Whether a cell could stand in a matrix or a grid: it is a number, a yes or a no."""
    return is_number(cell) or is_yes_or_no(cell)
