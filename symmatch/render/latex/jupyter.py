"""Models and results in Jupyter: one piece of mathematics, with a cap on its size."""

import re
import textwrap
from dataclasses import replace

from symmatch.errors import BudgetError, SymmatchError
from symmatch.render.content.blocks import Block, Math, Note, Table
from symmatch.render.content.results import describe
from symmatch.render.latex.environments import aligned, equation_rows, table_cells
from symmatch.render.latex.line_breaks import Piece, pack
from symmatch.render.notation import escape

_WIDTH = 480
_MOST_ROWS = 60
_MOST_CHARACTERS = 20_000
_BUDGET = 0.1
_CHARACTERS = {**escape.GREEK, "backslash": "⧵", "varnothing": "∅", "ge": "≥", "le": "≤"}


def _text(words: str) -> str:
    return rf"\text{{{escape.text(words)}}}"


def _environment(name: str, lines: list[str], columns: str = "") -> str:
    return rf"\begin{{{name}}}{columns} " + " \\\\\n".join(lines) + rf" \end{{{name}}}"


def _sentence(source: str) -> list[str]:
    """Text with mathematics between dollar signs, as lines of mathematics."""
    pieces = []
    for k, part in enumerate(source.replace(r"\allowbreak ", "").split("$")):
        words = re.findall(r" *(?:\\selectfont |[^ ])+ *| +", part)
        pieces += [Piece(part, "")] if k % 2 else [Piece(rf"\text{{{w}}}", "") for w in words]
    joined = re.compile(r"(?:\\text\{[^{}]*\})+")
    return [joined.sub(lambda run: run[0].replace(r"}\text{", ""), x) for x in pack(pieces, _WIDTH)]


def _lines(block: Block) -> list[str]:
    if isinstance(block, Note) and block.latex:
        return _sentence(block.latex)
    if isinstance(block, Note):
        return [_text(line) for line in textwrap.wrap(block.text, 90)]
    left_out = len(block.rows) - _MOST_ROWS
    block = replace(block, rows=block.rows[:_MOST_ROWS])  # type: ignore[arg-type]
    if isinstance(block, Table):
        cells, where = table_cells(block, _WIDTH, _BUDGET)
        rows = [
            " & ".join(c.latex if isinstance(c, Math) else _text(c) for c in row)
            for row in (block.header, *cells)
        ]
        rows[1:2] = [rf"\hline {row}" for row in rows[1:2]]
        lines = [_environment("array", rows, "{" + "l" * len(block.header) + "}")]
    else:
        equations, where = equation_rows(block, _WIDTH, _BUDGET)
        lines = [r"\displaystyle " + _environment("aligned", aligned(equations))]
    if where:
        lines += [_text("where"), _environment("aligned", aligned(where))]
    return lines + [_text(f"and {left_out} more rows")] * (left_out > 0)


def show(thing: object) -> str | None:
    """LaTeX for MathJax, or None to leave the display to Jupyter."""
    too_long = f"${_text(f'This {type(thing).__name__} is too long to show. Use sm.latex.')}$"
    try:
        lines = [line for block in describe(thing) for line in _lines(block)]
    except BudgetError:
        return too_long
    except SymmatchError:
        return None
    source = _environment("array", lines, "{l}").replace(r"\char36{}", r"\$")
    # MathJax has no \ensuremath, but it takes the character itself.
    source = re.sub(
        r"\\ensuremath\{\\?(.*?)\}", lambda found: _CHARACTERS.get(found[1], found[1]), source
    )
    source = f"${source}$"
    return source if len(source) <= _MOST_CHARACTERS else too_long
