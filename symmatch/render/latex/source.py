"""Any result as LaTeX that needs only amsmath, amssymb and booktabs."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from symmatch.analysis.closed_forms.closed_form import ClosedForm
from symmatch.arguments import as_bool, one_of
from symmatch.budget import valid_budget
from symmatch.errors import InputError, quoted
from symmatch.numbers.symbols.expressions import length
from symmatch.render.latex import heights
from symmatch.render.latex.displays import (
    EquationRow,
    display,
    equation_rows,
    formulas_in,
    given_names,
    names_for,
    packed,
    sign_in,
    value_lines,
)
from symmatch.render.latex.line_breaks import SIZE, Layout
from symmatch.render.latex.tables import table_source
from symmatch.render.latex.web import for_the_web, web_source
from symmatch.render.notation import escape
from symmatch.render.notation.formulas import Printer
from symmatch.render.notation.user_latex import math_latex, text_latex
from symmatch.render.notation.widths import ARTICLE, room_of, width
from symmatch.render.pages.blocks import Block, Equations, Math, Note, PageTable
from symmatch.render.pages.decimals import with_numbers_rounded
from symmatch.render.pages.options import page_options, refuse_options
from symmatch.render.pages.page import Page, PageNames
from symmatch.render.pages.results.describe import as_formulas, page_of
from symmatch.render.pages.results.metrics import describe_closed_form
from symmatch.render.pages.sentences import latex_of

# The room that is kept free at the end of a display's lines, in points.
_EQUATION_NUMBER = 30
_PUNCTUATION = 3


def valid_label(label: str | None) -> str | None:
    """``label``, provided that LaTeX can take it."""
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._+/ -]+", str(label)):
        raise InputError(
            f"A label may hold letters, digits, spaces and :._+/- but {quoted(label)} has more."
        )
    return label


def captioned(caption: str, label: str | None = None) -> str:
    """The commands for a caption, which is LaTeX, and for a label."""
    source = rf"\caption{{{caption}}}"
    if label:
        source += rf" \label{{{label}}}"
    return source


def _default_caption(table: PageTable) -> str:
    """The caption of a floating table for which the user has given none."""
    if table.caption:
        return latex_of(table.caption)
    first_title = getattr(table.header[0], "text", table.header[0]).lower() or "key"
    return escape.text(f"Values by {first_title}.")


def _continues_a_sentence(block: Block | None) -> bool:
    """Whether this is the rest of a sentence that a display has begun."""
    return isinstance(block, Note) and block.continues


def _punctuated(rows: list[EquationRow], final_mark: str) -> list[EquationRow]:
    """The rows with a comma after each, except for the last, which gets ``final_mark``."""
    punctuated = []
    for number, row in enumerate(rows, start=1):
        mark = final_mark if number == len(rows) else ","
        *lines, last = row.lines
        punctuated.append(EquationRow(row.left, [*lines, last + mark]))
    return punctuated


@dataclass
class _Typesetter:
    """Sets the blocks of one result, in their order. There is a method for each kind of block."""

    line_width: float
    height: float
    budget: float
    fresh: Iterator[str]  #: names for the parts of formulas
    is_prose: bool  #: whether the blocks run on as the sentences of an article
    is_statement: bool  #: whether they are a proposition or the like, which also runs on
    tables_float: bool
    has_definitions: bool = False  #: whether the latest display ended with "where" and definitions

    @property
    def runs_on(self) -> bool:
        return self.is_prose or self.is_statement

    def note(self, note: Note, before: Block | None, following: Block | None) -> str:
        if isinstance(before, Equations) and self.has_definitions:
            note = note.after_definitions or note
        text = latex_of(note)
        if note.is_headed:
            return rf"\par\medskip\noindent {text}"
        if self.runs_on:
            if isinstance(before, PageTable):
                return rf"\noindent {text}"
            return text
        leads_to_display = isinstance(following, Equations)
        if leads_to_display and width(text, in_text=True) <= self.line_width:
            return rf"\noindent {text}"
        if note.in_list:
            text = rf"\hangindent=1em {text}"
        # A slide would take a group in braces for its title.
        return rf"\begingroup\raggedright {text}\par\endgroup"

    def table(self, table: PageTable, label: str | None, caption: str | None) -> str:
        heading = None
        if self.tables_float:
            if caption is None:
                caption = _default_caption(table)
            heading = captioned(caption, label)
        place = "[H]" if self.is_prose else ""
        return table_source(
            table, self.line_width, self.budget, self.fresh, heading, place, self.height
        )

    def equations(self, block: Equations, label: str | None, following: Block | None) -> str:
        room = self.line_width
        if label or self.is_prose:
            room -= _EQUATION_NUMBER
        if self.runs_on:
            room -= _PUNCTUATION
        rows, where = equation_rows(block, room, self.budget, self.fresh)
        self.has_definitions = bool(where)
        if self.runs_on:
            final_mark = "," if _continues_a_sentence(following) else "."
            rows = packed(rows, room)
            if where:
                rows = _punctuated(rows, ",")
                where = _punctuated(where, final_mark)
            else:
                rows = _punctuated(rows, final_mark)
        source = display(rows, where, label, numbered=self.is_prose)
        if self.is_prose and (where or _continues_a_sentence(following)):
            # No page ends between a formula and the words that explain it.
            return f"\\begingroup\\postdisplaypenalty=10000\n{source}\\endgroup\\ignorespaces"
        return source


def _main_block(blocks: list[Block]) -> Block | None:
    """The block that a label or a caption is for: the first table, or else the first display."""
    for kind in (PageTable, Equations):
        for block in blocks:
            if isinstance(block, kind):
                return block
    return None


def _height_of(block: Block, source: str, line_width: float) -> float:
    if isinstance(block, Note):
        return heights.of_text(latex_of(block), line_width)
    return heights.of_tables(source) if isinstance(block, PageTable) else heights.of_display(source)


def typeset(
    page: Page,
    line_width: float = ARTICLE,
    budget: float = 1,
    label: str | None = None,
    caption: str | None = None,
    is_prose: bool = False,
    height: float = math.inf,
) -> str:
    """A page as LaTeX that fits a line of ``line_width`` points.

    The label and the caption go on the first table, or the label on the first display.
    In the prose of an article, every equation has a number and every table its caption.
    """
    blocks = page.blocks
    main = _main_block(blocks)
    if not isinstance(main, PageTable):
        refuse_options("a result that has no table", caption=caption)
    if main is None:
        refuse_options("a result that has no table and no displayed formula", label=label)
    if caption is not None:
        caption = text_latex(caption, "A caption")
    tables_float = is_prose or caption is not None or label is not None
    is_statement = any(isinstance(block, Note) and block.is_headed for block in blocks)
    fresh = names_for(page)
    typesetter = _Typesetter(
        line_width, height, budget, fresh, is_prose, is_statement, tables_float
    )

    sources = []
    for before, block, following in zip([None, *blocks], blocks, [*blocks[1:], None]):
        block_label, block_caption = (label, caption) if block is main else (None, None)
        if isinstance(block, Note):
            sources.append(typesetter.note(block, before, following))
        elif isinstance(block, PageTable):
            sources.append(typesetter.table(block, block_label, block_caption))
        else:
            sources.append(typesetter.equations(block, block_label, following))
    each = [_height_of(block, source, line_width) for block, source in zip(blocks, sources)]
    needed = sum(each)
    if not heights.fits(needed, height):
        sources = heights.with_breaks(sources, each, height)
    if is_statement:  # In a narrow column, its formulas leave few places to break a line.
        sources = [r"\begingroup\emergencystretch=4em", *sources, r"\par\endgroup"]
    return heights.within("\n".join(sources), needed, height)


def _left_hand_side(lhs: Any) -> Math | None:
    """The option ``lhs`` of `latex`, which is LaTeX already if it is a text."""
    if lhs is None:
        return None
    if isinstance(lhs, str):
        return Math("", math_latex(lhs))
    return Math("", Printer().line(lhs))


def _require_content(blocks: list[Block]) -> list[Block]:
    if not blocks:
        raise InputError("There is nothing to typeset.")
    return blocks


def _formulas_only(result: Any, left: Math | None, names: PageNames) -> Equations:
    """A result's formulas without any words, with ``left`` as the first left-hand side if given."""
    block, *others = map(with_numbers_rounded, _require_content(as_formulas(result, names)))
    refusal = "The options bare and lhs apply to formulas, and lhs to a single one."
    if others or not isinstance(block, Equations):
        raise InputError(refusal)
    if left is not None:
        # The further rows of a closed form only define the names in its first.
        is_single_formula = len(block.rows) <= 1 or isinstance(result, ClosedForm)
        if not is_single_formula:
            raise InputError(refusal)
        _, value = block.rows[0]
        block.rows[0] = (left, value)
    return block


def _page(result: Any, left: Math | None) -> Page:
    """What there is to say about a result, with ``left`` as its left-hand side if given."""
    if left is None:
        page = page_of(result)
        _require_content(page.blocks)
        return page
    if isinstance(result, ClosedForm):
        return Page.about(result, lambda names: describe_closed_form(result, names, left))
    names = PageNames(result)
    return Page([_formulas_only(result, left, names)], names)


def _on_one_line(block: Equations, names: PageNames, budget: float) -> str:
    """Equations with commas between them, however long, and with no environment."""
    formulas = formulas_in(value for _, value in block.rows)
    SIZE.check(sum(length(formula) for formula in formulas) / 2, budget)
    layout = Layout([], budget, names_for(Page([block], names)), given_names(block))
    equations = []
    for row, (left, value) in enumerate(block.rows):
        right = " ".join(value_lines(layout, value, math.inf))
        if left:
            equations.append(f"{left.latex} {sign_in(block, row)} {right}")
        else:
            equations.append(right)
    return r", \quad ".join(equations)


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
    height: float | None = None,
    digits: int | None = None,
    notation: Mapping[Any, str] | None = None,
    headings: Mapping[str, str] | None = None,
) -> str:
    r"""Write a formula, a model or a result as LaTeX that fits a line of a given width.

    Long formulas are broken into lines, and tables are laid out to fit. Writing the source needs no
    TeX. Compiling it needs only amsmath, amssymb and booktabs.

    Parameters
    ----------
    thing : formula, model, result, or a list or mapping of those
        What to write. A formula is a SymPy expression or a text.
    bare : bool, default False
        Whether to give only the mathematics, on one line and with no environment. It takes no
        label, caption, width, height or headings.
    lhs : str or sympy.Expr, optional
        LaTeX, or an expression, to put before an equals sign. It applies to a single formula.
    label : str, optional
        The key by which the document refers to the result. It numbers a display, or makes a table
        float.
    width : float, default 345
        The width of the line, in points of 10-point type. The default is that of an article, and
        307 stands for a beamer slide.
    budget : float, default 1
        The factor on the limit on the length of the formulas.
    caption : str, optional
        The caption of a table, which then floats. It is text, with any mathematics between dollar
        signs, and a backslash starts a command of LaTeX.
    dialect : {"latex", "katex"}, default "latex"
        "katex" gives one piece of mathematics that KaTeX and MathJax accept. It takes no label, no
        caption and no height.
    height : float, optional
        The room that there is, in points. By default it has no limit, or is 235 on a slide. A
        result that is a little taller is set in smaller type. One that is much taller says so in a
        comment, and warns.
    digits : int, optional
        The significant digits of a decimal, from 1 to 30, which are 4 by default. A number that is
        given alone stays exact unless this is given too.
    notation : mapping, optional
        Your own symbols: LaTeX for a metric's name, for "slack", or for a parameter or its letter,
        as in ``{"mean_matching_time": "W"}``.
    headings : mapping, optional
        Your own words for a column, by its metric's name or its usual heading, as in
        ``{"Class": "Blood type"}``.

    Returns
    -------
    str
        The LaTeX source, with no preamble.

    Raises
    ------
    InputError
        If the thing has no form as mathematics, if an option is not valid or does not suit it, or
        if two different symbols would print alike.
    BudgetError
        If the formulas are too long for the budget.

    Examples
    --------
    >>> import symmatch as sm
    >>> print(sm.latex("-7/(rho - 1) - 8", lhs="L"))
    \begin{equation*}
      L = \frac{7}{1 - \rho} - 8
    \end{equation*}
    >>> print(sm.latex("1/(1 - rho)", bare=True, notation={"rho": r"\varrho"}))
    \frac{1}{1 - \varrho}
    """
    width, tallest = room_of(width, height)
    bare = as_bool(bare, "bare")
    valid_label(label)
    budget = valid_budget(budget)
    is_for_web = one_of("dialect", dialect, ("latex", "katex")) == "katex"
    if is_for_web:
        refuse_options("KaTeX", label=label, caption=caption, height=height)
    if bare:
        given_width = None if width == ARTICLE else width
        layout = {"label": label, "caption": caption, "width": given_width, "height": height}
        refuse_options("bare mathematics", headings=headings, **layout)

    with page_options(thing, digits, notation, headings):
        left = _left_hand_side(lhs)
        if bare:
            names = PageNames(thing)
            source = _on_one_line(_formulas_only(thing, left, names), names, budget)
            return for_the_web(source) if is_for_web else source
        page = _page(thing, left)
        if not any(isinstance(block, PageTable) for block in page.blocks):
            refuse_options("a result that has no table", headings=headings)
        if is_for_web:
            return web_source(page, width, budget)
        return typeset(page, width, budget, label, caption, height=tallest)
