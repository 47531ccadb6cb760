"""A result as notes, equations and tables, before it takes the form of text or LaTeX."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sympy import Add, Expr, Mul

from symmatch.analysis.metrics.table import Key
from symmatch.labels import Label, braces, in_list, in_order
from symmatch.numbers.printing import to_text
from symmatch.render.notation import escape
from symmatch.render.notation.formulas import Printer


class Math(NamedTuple):
    """A name in mathematics, as plain text and as LaTeX."""

    text: str
    latex: str


@dataclass
class Note:
    """A sentence or two."""

    text: str
    latex: str | None = None  #: its own LaTeX, if it holds mathematics


def sentence(*pieces: str | Math) -> Note:
    """A note from words and mathematics."""
    latex = (escape.text(p) if isinstance(p, str) else f"${p.latex}$" for p in pieces)
    return Note("".join(p if isinstance(p, str) else p.text for p in pieces), "".join(latex))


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
    spare_first: bool = False  #: whether the first column may go, to leave room on a page


Block = Note | Equations | Table

_LETTERS = {
    "empty_probability": ("pi(empty)", r"\pi(\varnothing)"),
    "mean_unmatched": ("L{}", "L{}"),
    "mean_matching_time": ("E[T{}]", r"\mathbb{{E}}[T{}]"),
    "waiting_probability": ("omega{}", r"\omega{}"),
    "loss_probability": ("P(loss{})", r"P^{{\mathrm{{loss}}}}{}"),
    "abandonment_probability": ("P(abandon{})", r"P^{{\mathrm{{ab}}}}{}"),
    "matching_rate": ("m{}", "m{}"),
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
    return Math(plain.format("_" + ",".join(map(str, labels))), latex.format(f"_{{{subscript}}}"))


def as_math(expression: Any, template: str = "{}", latex_template: str | None = None) -> Math:
    """A short expression as a name, set in a template if one is given."""
    plain, latex = (
        expression
        if isinstance(expression, Math)
        else (to_text(expression), Printer().line(expression))
    )
    return Math(template.replace("{}", plain), (latex_template or template).replace("{}", latex))


def class_set(classes: Iterable[Label]) -> Math:
    """A set of classes."""
    ordered = in_order(classes)
    return Math(braces(ordered, None), escape.math_set(ordered))


def decimal(value: Expr) -> str:
    """A number to six significant digits, whatever its size; nothing for a formula."""
    if value.is_Float or not value.is_Rational and (value.free_symbols or not value.is_finite):
        return ""
    mantissa, mark, exponent = str(value.evalf(6)).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent


def number_table(header: list[str], rows: Iterable[list[Any]]) -> Table:
    """A table whose last column of values gains a column of decimals, or says it is numeric."""
    rows = list(rows)
    if any(row[-1].is_Float for row in rows):
        return Table([*header[:-1], f"{header[-1]} (numeric)"], rows)
    decimals = [decimal(row[-1]) for row in rows]
    if not any(decimals):
        return Table(header, rows)
    return Table([*header, "Decimal"], [[*row, text] for row, text in zip(rows, decimals)])
