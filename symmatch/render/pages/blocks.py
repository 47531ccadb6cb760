"""A result as notes, equations and tables, before it takes the form of text or LaTeX."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sympy import Add, Expr, Mul

from symmatch.errors import InputError, quoted
from symmatch.render.notation import escape
from symmatch.render.notation.settings import current
from symmatch.render.notation.unicode import respelt
from symmatch.render.notation.user_latex import text_of

NO_BREAK = "\u00a0"
_MOST_ROWS = 60  # That a notebook or a prompt shows.

# The headings of a column that only rounds the column before it.
_DECIMAL_HEADINGS = ("Decimal", "")


@dataclass(frozen=True)
class Math:
    """A piece of mathematics, as plain text and as LaTeX."""

    text: str
    latex: str
    spelling: str | None = None  #: for a terminal, where `respelt` would take a label for a formula
    lowered: str | None = None  #: for a terminal, how an index looks as a subscript
    is_words: bool = False  #: whether it is only words, which an axis shows in its own font

    @property
    def unicode(self) -> str:
        """The text in Greek letters and subscripts."""
        if self.spelling is None:
            return respelt(self.text)
        return self.spelling


class Rounded(Math):
    """A decimal that only approximates its value."""


@dataclass
class Note:
    """A sentence or two."""

    text: str
    latex: str | None = None  #: its own LaTeX, if it holds mathematics
    unicode: str | None = None
    in_list: bool = False  #: whether it is one item of a list
    continues: bool = False  #: whether it goes on with a sentence that a display has begun
    is_headed: bool = False  #: whether it opens a proposition, a proof or the like
    #: What to say in its place after a display that has brought definitions of its own.
    after_definitions: "Note | None" = None


@dataclass
class Equations:
    """Rows of a left-hand side, or None, and an expression, a relation or an expansion."""

    rows: list[tuple[Math | None, Any]]
    names: dict[Expr, Math] = field(default_factory=dict)  #: how some symbols print
    is_in_full: bool = False  #: whether its numbers stay exact, however long they are
    rounded_rows: frozenset[int] = frozenset()  #: the positions of those that get the sign ≈

    def __post_init__(self) -> None:
        self.rows = [(left, _one_fraction(value)) for left, value in self.rows]


def is_monomial(term: Expr) -> bool:
    """Whether it is a fraction times whole powers of symbols."""
    for factor in Mul.make_args(term):
        base, power = factor.as_base_exp()
        is_power_of_symbol = base.is_Symbol and power.is_Integer and power > 0
        if not (base.is_Rational or is_power_of_symbol):
            return False
    return True


def _one_fraction(value: Any) -> Any:
    """SymPy divides a polynomial by a number term by term. Put it back over one bar."""
    if not isinstance(value, Add) or current().in_decimals:
        return value
    coefficients = [term.as_coeff_Mul()[0] for term in value.args]
    fractions = [coefficient for coefficient in coefficients if not coefficient.is_Integer]
    if len(fractions) < 2 or not all(map(is_monomial, value.args)):
        return value
    return Mul(*value.primitive(), evaluate=False)


class Digits(str):
    """A decimal. Spaces after it stand for the digits that align it with those around it."""


@dataclass
class PageTable:
    """Rows of cells, each a text, a `Math` or an expression."""

    header: list[Any]  #: texts, or `Math`
    rows: list[list[Any]]
    caption: Note | None = None  #: for a table that floats

    def columns(self, kept: Sequence[int]) -> "PageTable":
        """Only these columns."""
        rows = [[row[k] for k in kept] for row in self.rows]
        return PageTable([self.header[k] for k in kept], rows, self.caption)

    def _column(self, k: int) -> list[Any]:
        return [row[k] for row in self.rows]

    def _adds_nothing(self, k: int) -> bool:
        """Whether it is a column of decimals for values that are easy to read as they are."""
        is_decimals = k > 0 and self.header[k] in _DECIMAL_HEADINGS
        if not is_decimals or not any(isinstance(cell, Digits) for cell in self._column(k)):
            return False
        values = self._column(k - 1)
        return all(map(_is_simple, values)) or not any(map(_is_fraction, values))

    def for_reading(self) -> "PageTable":
        """Without the decimals that add nothing, and with the others padded to align."""
        kept = [k for k in range(len(self.header)) if not self._adds_nothing(k)]
        columns = [_aligned(self._column(k)) for k in kept]
        rows = [list(row) for row in zip(*columns)]
        header = [heading_for(self.header[k]) for k in kept]
        _require_different(header)
        return PageTable(header, rows, self.caption)

    def _column_groups(self) -> list[list[int]]:
        """The columns after the first. An untitled one stays with the one before it."""
        groups: list[list[int]] = []
        for k in range(1, len(self.header)):
            if groups and not self.header[k]:
                groups[-1].append(k)
            else:
                groups.append([k])
        return groups

    def split(self, widths: Sequence[float], room: float) -> list["PageTable"]:
        """Tables that fit the room side by side, each with the first column."""
        parts = [[0]]
        for group in self._column_groups():
            is_first = parts == [[0]]
            if is_first or sum(widths[k] for k in parts[-1] + group) <= room:
                parts[-1].extend(group)
            else:
                parts.append([0, *group])
        return [self.columns(part) for part in parts]


def as_heading(text: str) -> str | Math:
    """The user's words for a heading, with any mathematics between dollar signs."""
    if "$" not in text:
        return text
    latex, plain = "", ""
    for position, stretch in enumerate(text.split("$")):
        if position % 2:
            latex, plain = latex + stretch, plain + text_of(stretch, "a heading")
        elif stretch:
            latex, plain = rf"{latex}\text{{{escape.text(stretch)}}}", plain + stretch
    return Math(plain, latex)


def heading_for(usual: Any) -> Any:
    """The heading that the user has chosen for a column, or else its usual one."""
    chosen = current().headings.get(usual) if isinstance(usual, str) else None
    return usual if chosen is None else as_heading(chosen)


def _require_different(header: list[Any]) -> None:
    for heading in map(as_heading, current().headings.values()):
        if header.count(heading) > 1:
            words = getattr(heading, "text", heading)
            raise InputError(
                f"Two columns would have the heading {quoted(words)}. Change one of them."
            )


def _is_simple(value: Any) -> bool:
    if not isinstance(value, Expr):
        return True
    return bool(value.is_Rational and value.q <= 40 and abs(value) < 1000)


def _is_fraction(value: Any) -> bool:
    return isinstance(value, Expr) and value.is_number and not value.is_Integer


def _aligned(column: list[Any]) -> list[Any]:
    """The column, with its decimals padded so that their points line up."""

    def after_whole_part(cell: str) -> int:
        return len(cell.lstrip("<>-0123456789"))

    decimals = [cell for cell in column if isinstance(cell, Digits)]
    longest = max(map(after_whole_part, decimals), default=0)
    padded = []
    for cell in column:
        if isinstance(cell, Digits):
            cell = Digits(cell + " " * (longest - after_whole_part(cell)))
        padded.append(cell)
    return padded


Block = Note | Equations | PageTable


def shortened(blocks: list[Block]) -> list[Block]:
    """The blocks, each long one cut to its first rows and followed by a count of the others."""
    kept: list[Block] = []
    for block in blocks:
        if isinstance(block, Note) or len(block.rows) <= _MOST_ROWS:
            kept.append(block)
        else:
            kept.append(replace(block, rows=block.rows[:_MOST_ROWS]))  # type: ignore[arg-type]
            kept.append(Note(f"and {len(block.rows) - _MOST_ROWS} more rows"))
    return kept
