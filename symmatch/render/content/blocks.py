"""A result as notes, equations and tables, before it takes the form of text or LaTeX."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sympy import Add, Expr, Mul

from symmatch.labels import Label, braces, in_list, in_order
from symmatch.models.metric import Key
from symmatch.numbers.printing import to_text
from symmatch.render.notation import escape
from symmatch.render.notation.formulas import Printer
from symmatch.render.notation.unicode import respelt, subscripted

NO_BREAK = "\u00a0"


class Math(NamedTuple):
    """A name in mathematics, as plain text and as LaTeX."""

    text: str
    latex: str
    spelling: str | None = None  #: for a terminal, where `respelt` would take a label for a formula

    @property
    def unicode(self) -> str:
        """The name in Greek letters and subscripts."""
        return respelt(self.text) if self.spelling is None else self.spelling


@dataclass
class Note:
    """A sentence or two."""

    text: str
    latex: str | None = None  #: its own LaTeX, if it holds mathematics
    unicode: str | None = None
    in_list: bool = False  #: whether it is one item of a list


def _inline(latex: str) -> str:
    """Mathematics in a sentence, where a long list may break at its commas."""
    return "$" + (latex.replace(", ", r",\allowbreak ") if len(latex) > 40 else latex) + "$"


def sentence(*pieces: str | Math) -> Note:
    """A note from words and mathematics."""
    latex = (escape.text(p) if isinstance(p, str) else _inline(p.latex) for p in pieces)
    plain = "".join(p if isinstance(p, str) else p.text for p in pieces)
    spelt = (
        p
        if isinstance(p, str)
        else p.unicode.replace(" ", NO_BREAK)
        if len(p.unicode) < 40
        else p.unicode
        for p in pieces
    )
    return Note(plain, "".join(latex), "".join(spelt))


def listed(items: Sequence[Math]) -> list[str | Math]:
    """The pieces of "a, b and c"."""
    joints = ["", *[", "] * (len(items) - 2), " and "]
    return [piece for pair in zip(joints, items) for piece in pair]


@dataclass
class Equations:
    """Rows of a left-hand side, or None, and an expression, a relation or an expansion."""

    rows: list[tuple[Math | None, Any]]
    names: dict[Expr, Math] = field(default_factory=dict)  #: how some symbols print

    def __post_init__(self) -> None:
        self.rows = [(left, _one_fraction(value)) for left, value in self.rows]


def _one_fraction(value: Any) -> Any:
    """SymPy divides a polynomial by a number term by term. Put it back over one bar."""
    if (
        not isinstance(value, Add)
        or sum(not t.as_coeff_Mul()[0].is_Integer for t in value.args) < 2
    ):
        return value
    powers = (factor.as_base_exp() for term in value.args for factor in Mul.make_args(term))
    if not all(
        base.is_Rational or (base.is_Symbol and n.is_Integer and n > 0) for base, n in powers
    ):
        return value
    return Mul(*value.primitive(), evaluate=False)


@dataclass
class Table:
    """Rows of cells, each a text, a `Math` or an expression."""

    header: list[str]
    rows: list[list[Any]]
    caption: Note | None = None  #: for a table that floats

    def columns(self, kept: Sequence[int]) -> "Table":
        """Only these columns."""
        rows = [[row[k] for k in kept] for row in self.rows]
        return Table([self.header[k] for k in kept], rows, self.caption)

    def for_reading(self) -> "Table":
        """Without the decimals that add nothing, and with the others padded to align."""
        columns = [list(column) for column in zip(*self.rows)]
        idle = {
            k
            for k, column in enumerate(columns)
            if k
            and self.header[k] in ("Decimal", "")
            and any(isinstance(c, Digits) for c in column)
            if all(map(_is_simple, columns[k - 1])) or not any(map(_is_fraction, columns[k - 1]))
        }
        table = Table(self.header, [[*row] for row in zip(*map(_aligned, columns))], self.caption)
        return table.columns([k for k in range(len(self.header)) if k not in idle])

    def split(self, widths: Sequence[float], room: float) -> list["Table"]:
        """Tables that fit, each with the first column. An untitled column stays with its own."""
        groups: list[list[int]] = []
        for k in range(1, len(self.header)):
            groups[-1].append(k) if groups and not self.header[k] else groups.append([k])
        parts = [[0, *groups[0]]] if groups else [[0]]
        for group in groups[1:]:
            fits = sum(widths[k] for k in parts[-1] + group) <= room
            parts[-1].extend(group) if fits else parts.append([0, *group])
        return [self.columns(part) for part in parts]


class Digits(str):
    """A decimal. Spaces after it stand for the digits that align it with those around it."""


def _is_simple(value: Any) -> bool:
    return not isinstance(value, Expr) or (
        value.is_Rational and value.q <= 40 and abs(value) < 1000
    )


def _is_fraction(value: Any) -> bool:
    return isinstance(value, Expr) and value.is_number and not value.is_Integer


def _aligned(column: list[Any]) -> list[Any]:
    def tail(cell: str) -> int:
        return len(cell.lstrip("-0123456789"))

    most = max((tail(cell) for cell in column if isinstance(cell, Digits)), default=0)
    return [Digits(c + " " * (most - tail(c))) if isinstance(c, Digits) else c for c in column]


Block = Note | Equations | Table

_LETTERS = {
    "empty_probability": ("pi(empty)", r"\pi(\varnothing)"),
    "mean_unmatched": ("L{}", "L{}"),
    "mean_matching_time": ("E[T{}]", r"\mathbb{{E}}[T{}]"),
    "waiting_probability": ("omega{}", r"\omega{}"),
    "loss_probability": ("P(loss{})", r"P^{{\mathrm{{loss}}}}{}"),
    "abandonment_probability": ("P(abandon{})", r"P^{{\mathrm{{ab}}}}{}"),
    "matching_rate": ("m{}", "m{}"),
    "mean_number": ("L{}", "L{}"),
    "mean_sojourn_time": ("E[T{}]", r"\mathbb{{E}}[T{}]"),
    "server_mean_unmatched": ("L'{}", "L'{}"),
    "server_mean_matching_time": ("E[T'{}]", r"\mathbb{{E}}[T'{}]"),
    "server_waiting_probability": ("omega'{}", r"\omega'{}"),
    "server_occupancy": ("U{}", "U{}"),
    "count": ("X{}", "X{}"),
    "time": ("T{}", "T{}"),
}


def notation(key: Key) -> Math:
    """The paper's symbol for a metric."""
    name, *labels = key
    plain, latex = _LETTERS[name]
    if not labels:
        return Math(plain.format(""), latex.format(""))
    labels = [*map(in_list, labels)]
    subscript = ",".join(map(escape.math_label, labels))
    spelling = respelt(plain.format("@")).replace("@", subscripted("", ",".join(labels)))
    return Math(plain.format("_" + ",".join(labels)), latex.format(f"_{{{subscript}}}"), spelling)


def as_math(expression: Any, template: str = "{}", latex_template: str | None = None) -> Math:
    """A short expression as a name, set in a template if one is given."""
    name = expression
    if not isinstance(name, Math):
        name = Math(to_text(expression), Printer().line(expression))
    spelling = name.spelling and respelt(template).replace("{}", name.spelling)
    latex = (latex_template or template).replace("{}", name.latex)
    return Math(template.replace("{}", name.text), latex, spelling)


def class_set(classes: Iterable[Label]) -> Math:
    """A set of classes."""
    ordered = in_order(classes)
    return Math(braces(ordered, None), escape.math_set(ordered), braces(ordered, None))


def edge_name(edge: Sequence[Label], directed: bool) -> Math:
    """An arc with its arrow. An edge with a dash, or as a set if labels may hold dashes."""
    i, j = map(in_list, edge)
    a, b = map(escape.math_label, (i, j))
    plain = (i + j).isalnum()
    if directed:
        return Math(f"{i}>{j}" if plain else f"{i} > {j}", rf"{a} \to {b}", f"{i} → {j}")
    if plain:
        return Math(f"{i}-{j}", rf"{a}\text{{--}}{b}", f"{i}–{j}")
    return Math(f"{{{i}, {j}}}", rf"\{{{a},{b}\}}", f"{{{i}, {j}}}")


def joined(items: Sequence[Math]) -> Math:
    """Names with commas between them."""
    return Math(
        *(", ".join(texts) for texts in zip(*((m.text, m.latex, m.unicode) for m in items)))
    )


def decimal(value: Expr, digits: int = 6) -> str:
    """A number to some significant digits, whatever its size; nothing for a formula."""
    if value.is_Float or not value.is_Rational and (value.free_symbols or not value.is_finite):
        return ""
    return rounded(value, digits)


def rounded(value: Expr, digits: int) -> str:
    """The same for a float too. A number near 1, such as a load, keeps what tells it from 1."""
    if 0 < (gap := abs(value.evalf(40) - 1)) < 0.01 and gap > 1e-30:
        digits = max(digits, 1 - math.floor(math.log10(gap)))
    mantissa, mark, exponent = str(value.evalf(digits)).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent


def as_decimal(text: str) -> Math:
    """A rounded number as mathematics."""
    mantissa, _, exponent = text.lower().partition("e")
    return Math(text, rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa)


def number_table(header: list[str], rows: Iterable[list[Any]]) -> Table:
    """A table whose last column of values gains a column of decimals, or says it is numeric."""
    rows = list(rows)
    if any(row[-1].is_Float for row in rows):
        return Table([*header[:-1], f"{header[-1]} (numeric)"], rows)
    decimals = [decimal(row[-1]) for row in rows]
    if not any(decimals):
        return Table(header, rows)
    return Table([*header, "Decimal"], [[*row, Digits(text)] for row, text in zip(rows, decimals)])
