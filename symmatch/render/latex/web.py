"""Results as one piece of mathematics for KaTeX and MathJax, and so for Jupyter."""

import re
import textwrap
from collections.abc import Iterator

from symmatch.errors import BudgetError, SymmatchError
from symmatch.render.latex.displays import (
    NAME_WIDTH,
    aligned,
    definitions,
    equation_rows,
    names_for,
)
from symmatch.render.latex.line_breaks import Layout, Piece, pack
from symmatch.render.latex.tables import columns_of, fitting, holds_decimals, table_cells
from symmatch.render.notation import escape
from symmatch.render.pages.blocks import Block, Math, Note, PageTable
from symmatch.render.pages.options import page_options
from symmatch.render.pages.page import Page
from symmatch.render.pages.results.describe import screen_page_of
from symmatch.render.pages.sentences import latex_of
from symmatch.visible import ACTIVE

# What Jupyter shows.
_WIDTH = 480
_LONGEST_TEXT_IN_A_CELL = 60
_MOST_CHARACTERS = 20_000
_BUDGET = 0.1

# A word with its spaces, or spaces alone. The space that ends \selectfont is within a word.
_WORD = re.compile(r" *(?:\\selectfont |[^ ])+ *| +")
# Several \text{...} in a row, with no braces inside them.
_RUN_OF_TEXTS = re.compile(r"(?:\\text\{[^{}]*\})+")
# One \text{...}, which may hold escaped characters and groups.
_TEXT = re.compile(r"\\text\{(?:\\.|[^{}\\]|\{[^{}]*\})*\}")
_ONLY_FOR_LINES = re.compile(r"\\allowbreak |\\nobreak\\hfill|\\par$")
_HEADING = re.compile(r"^\\text(bf|it)\{[A-Za-z. ]+\}")
_NOT_WITHIN_A_TEXT = re.compile(r"\\[&%_#]|[<>·]")
# How `escape` writes the characters that need another encoding.
_IN_T1_ENCODING = re.compile(r"\{\\fontencoding\{T1\}\\selectfont (?P<letter>.)\}")


def _text(words: str) -> str:
    """Words, for math mode."""
    return rf"\text{{{escape.text(words)}}}"


def _environment(name: str, lines: list[str], columns: str = "") -> str:
    return rf"\begin{{{name}}}{columns} " + " \\\\\n".join(lines) + rf" \end{{{name}}}"


def _merge_texts(line: str) -> str:
    r"""Write \text{a }\text{b} as \text{a b}."""
    return _RUN_OF_TEXTS.sub(lambda run: run[0].replace(r"}\text{", ""), line)


def _sentence_lines(source: str, room: float) -> list[str]:
    """Text with mathematics between dollar signs, as lines of mathematics."""
    pieces = []
    source = _HEADING.sub(r"$\g<0>$", source)  # MathJax takes no command within a text.
    stretches = _ONLY_FOR_LINES.sub("", source).split("$")
    for position, stretch in enumerate(stretches):
        is_mathematics = position % 2 == 1
        if is_mathematics:
            pieces.append(Piece(stretch, joint=""))
        else:
            pieces.extend(Piece(rf"\text{{{word}}}", joint="") for word in _WORD.findall(stretch))
    return [_merge_texts(line) for line in pack(pieces, room)]


def _cell_source(cell: Math | str, room: float) -> str:
    """A cell of a table. A long list goes on several lines, unless it has parentheses."""
    if not isinstance(cell, Math):
        lines = [*map(_text, textwrap.wrap(cell, _LONGEST_TEXT_IN_A_CELL))]
        return _text(cell) if len(lines) < 2 else _environment("array", lines, "{l}")
    if "(" in cell.latex:
        return cell.latex
    items = [Piece(item, joint=", ") for item in cell.latex.split(", ")]
    lines = pack(items, room / 2)
    if len(lines) == 1:
        return lines[0]
    return _environment("matrix", lines)


def _array(table: PageTable, room: float, layout: Layout) -> str:
    """A table as an array, with a rule under its header."""
    rows = []
    for cells in (table.header, *table_cells(table, room, layout)):
        rows.append(" & ".join(_cell_source(cell, room) for cell in cells))
    if len(rows) > 1:
        rows[1] = rf"\hline {rows[1]}"
    column_types = ["r" if holds_decimals(column) else "l" for column in columns_of(table)]
    return _environment("array", rows, "{" + "".join(column_types) + "}")


def _block_lines(block: Block, room: float, budget: float, fresh: Iterator[str]) -> list[str]:
    """A block as lines of mathematics, followed by the definitions of the names that it needs."""
    if isinstance(block, Note):
        return _sentence_lines(latex_of(block), room)
    if isinstance(block, PageTable):
        layout = Layout([], budget, fresh)
        lines = [_array(part, room, layout) for part in fitting(block, room, budget)]
        where = definitions(layout, room - NAME_WIDTH)
    else:
        rows, where = equation_rows(block, room, budget, fresh)
        lines = [r"\displaystyle " + _environment("aligned", aligned(rows))]
    if where:
        lines += [_text("where"), _environment("aligned", aligned(where))]
    return lines


def _with_signs_outside(text: re.Match[str]) -> str:
    r"""Write \text{a\&b} as \text{a}\&\text{b}, since MathJax would show that backslash.

    The signs < and > go outside too, in braces, so that a page cannot take <b> for HTML. So does
    a raised dot, which KaTeX knows only in mathematics.
    """

    def outside(sign: re.Match[str]) -> str:
        shown = sign[0] if sign[0].startswith("\\") else "{" + sign[0] + "}"
        return "}" + shown + r"\text{"

    return _NOT_WITHIN_A_TEXT.sub(outside, text[0])


def _character_of(code: re.Match[str]) -> str:
    character = chr(int(code["hex"], 16))
    return code[0] if ACTIVE.match(character) else character


def for_the_web(source: str) -> str:
    """LaTeX without the commands of text mode that only LaTeX has. Browsers take the characters."""
    source = escape.CODE_POINT.sub(_character_of, source)
    source = _IN_T1_ENCODING.sub(r"\g<letter>", source)
    for command, character in escape.WEB.items():
        source = source.replace(command, character)
    return _TEXT.sub(_with_signs_outside, source)


def web_source(page: Page, room: float, budget: float) -> str:
    """A page as mathematics, in lines of ``room`` points."""
    fresh = names_for(page)
    lines = []
    for block in page.blocks:
        lines += _block_lines(block, room, budget, fresh)
    return for_the_web(_environment("array", lines, "{l}"))


def show(thing: object) -> str | None:
    """What Jupyter displays, with a cap on its size; None to leave the display to Jupyter."""
    apology = f"This {type(thing).__name__} is too long to show. Use sm.latex."
    too_long = f"${_text(apology)}$"
    try:
        with page_options(thing):
            source = f"${web_source(screen_page_of(thing), _WIDTH, _BUDGET)}$"
    except BudgetError:
        return too_long
    except SymmatchError:
        return None
    if len(source) > _MOST_CHARACTERS:
        return too_long
    return source
