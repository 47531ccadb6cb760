"""Any result as LaTeX that needs only amsmath, amssymb and booktabs."""

import re
from collections.abc import Iterator
from typing import Any

from symmatch.analysis.closed_forms.closed_form import ClosedForm
from symmatch.budget import valid_budget
from symmatch.errors import InputError, one_of, truth
from symmatch.numbers.expressions import length
from symmatch.render.content.blocks import Block, Equations, Math, Note, Table
from symmatch.render.content.closed_forms import describe_closed_form
from symmatch.render.content.results import as_formulas, describe
from symmatch.render.latex.displays import (
    Row,
    display,
    equation_rows,
    formulas_in,
    names_for,
    packed,
    value_lines,
)
from symmatch.render.latex.line_breaks import SIZE, Layout
from symmatch.render.latex.tables import table_source
from symmatch.render.latex.web import for_the_web, web_source
from symmatch.render.notation import escape
from symmatch.render.notation.formulas import Printer
from symmatch.render.notation.widths import ARTICLE, valid_width, width


def words(note: Note) -> str:
    """A note, for text mode."""
    return note.latex or escape.text(note.text)


def valid_label(label: str | None) -> str | None:
    """``label``, provided that LaTeX can take it."""
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._+/ -]+", str(label)):
        raise InputError(
            f"A label may hold letters, digits, spaces and :._+/- but {label!r} has more."
        )
    return label


def captioned(caption: object, label: str | None = None) -> str:
    """The commands for a caption, which is LaTeX, and for a label."""
    if not isinstance(caption, str):
        raise InputError(f"A caption is a text, not {caption!r}.")
    return rf"\caption{{{caption}}}" + (rf" \label{{{label}}}" if label else "")


def _goes_on(block: Block | None) -> bool:
    """Whether this is the rest of a sentence that a display has begun."""
    return isinstance(block, Note) and block.text[:1].islower()


def _punctuated(rows: list[Row], last: str) -> list[Row]:
    ends = [*"," * (len(rows) - 1), last]
    return [(left, [*lines[:-1], lines[-1] + end]) for (left, lines), end in zip(rows, ends)]


def typeset(
    blocks: list[Block],
    line_width: float = ARTICLE,
    budget: float = 1,
    label: str | None = None,
    caption: str | None = None,
    article: Iterator[str] | None = None,
) -> str:
    """Blocks as LaTeX. The label and the caption go on the first table, or the label on the first
    display. Blocks that are part of an ``article`` take its names for their parts. They run on as
    prose, in which every equation has a number and every table its caption.
    """
    tables = [block for block in blocks if isinstance(block, Table)]
    if caption is not None and not tables:
        raise InputError("A caption is for a table, but this result has only formulas.")
    main = next((b for b in (*tables, *blocks) if not isinstance(b, Note)), None)
    prose, fresh = article is not None, article or names_for(blocks)
    floating, sources = prose or caption is not None or label is not None, []
    where: list[Row] = []
    for before, block, following in zip([None, *blocks], blocks, [*blocks[1:], None]):
        own = label if block is main else None
        if isinstance(block, Note):
            text, leads_in = words(block), isinstance(following, Equations)
            if where and isinstance(before, Equations):  # The definitions have begun.
                text = re.sub(r"^with\b", "and", text)
            if prose:
                sources.append(r"\noindent " * isinstance(before, Table) + text)
            elif leads_in and width(text, True) <= line_width:
                sources.append(rf"\noindent {text}")
            else:
                # A slide would take a group in braces for its title.
                hang = r"\hangindent=1em " * block.in_list
                sources.append(rf"\begingroup\raggedright {hang}{text}\par\endgroup")
        elif isinstance(block, Table):
            text = words(block.caption or Note(f"Values by {block.header[0].lower() or 'key'}."))
            text = caption if block is main and caption is not None else text
            title = captioned(text, own) if floating else None
            sources.append(table_source(block, line_width, budget, fresh, title, "[H]" * prose))
        else:
            room = line_width - (30 if own or prose else 0)
            rows, where = equation_rows(block, room - 3 * prose, budget, fresh)
            if prose:
                end = "," if _goes_on(following) else "."
                rows = _punctuated(packed(rows, room - 3), "," if where else end)
                where = _punctuated(where, end)
            sources.append(display(rows, where, own, prose))
    return "\n".join(sources)


def latex(
    thing: Any,
    *,
    bare: bool = False,
    lhs: Any = None,
    label: str | None = None,
    width: float = ARTICLE,
    budget: float = 1,
    caption: str | None = None,
    dialect: str = "latex",
) -> str:
    r"""A formula, a model or a result as LaTeX that fits a line of ``width`` points.

    ``lhs`` is LaTeX, or an expression, to put before an equals sign. ``label`` numbers the
    display. ``bare`` gives only the mathematics, on one line and with no environment.
    ``caption`` is LaTeX for a table. The ``dialect`` "katex" gives one piece of mathematics that
    KaTeX and MathJax accept, to put between dollar signs.

    >>> print(latex("-7/(rho - 1) - 8", lhs="L"))
    \begin{equation*}
      L = \frac{7}{1 - \rho} - 8
    \end{equation*}
    """
    width = valid_width(width)
    bare = truth(bare, "bare")
    valid_label(label)
    budget = valid_budget(budget)
    left = Math("", lhs if isinstance(lhs, str) else Printer().line(lhs))
    web = one_of("dialect", dialect, ("latex", "katex")) == "katex"
    if web and (label, caption) != (None, None):
        raise InputError("KaTeX has no labels and no captions. Leave them out.")

    def finish(blocks: list[Block]) -> str:
        return (
            web_source(blocks, width, budget)
            if web
            else typeset(blocks, width, budget, label, caption)
        )

    if isinstance(thing, ClosedForm) and lhs is not None and not bare:
        return finish(describe_closed_form(thing, left))
    blocks = as_formulas(thing) if bare or lhs is not None else describe(thing)
    if not blocks:
        raise InputError("There is nothing to typeset.")
    if not bare and lhs is None:
        return finish(blocks)
    block = blocks[0]
    if (
        len(blocks) > 1
        or not isinstance(block, Equations)
        or (lhs is not None and len(block.rows) > 1 and not isinstance(thing, ClosedForm))
    ):
        raise InputError("The options bare and lhs apply to formulas, and lhs to a single one.")
    if lhs is not None:
        block.rows[0] = (left, block.rows[0][1])
    if not bare:
        return finish(blocks)
    SIZE.check(sum(map(length, formulas_in(value for _, value in block.rows))) / 2, budget)
    layout = Layout(
        [], budget, names_for(blocks), {x: name.latex for x, name in block.names.items()}
    )
    lines = [
        (name, " ".join(value_lines(layout, value, float("inf")))) for name, value in block.rows
    ]
    source = r", \quad ".join(f"{name.latex} = {line}" if name else line for name, line in lines)
    return for_the_web(source) if web else source
