"""Results as one piece of mathematics for KaTeX and MathJax, and so for Jupyter."""

import re
from collections.abc import Iterator
from dataclasses import replace

from symmatch.errors import BudgetError, SymmatchError
from symmatch.render.content.blocks import Block, Digits, Math, Note, Table
from symmatch.render.content.results import describe
from symmatch.render.latex.displays import aligned, definitions, equation_rows, names_for
from symmatch.render.latex.line_breaks import Layout, Piece, pack
from symmatch.render.latex.tables import fitting, table_cells
from symmatch.render.notation import escape

# What Jupyter shows.
_WIDTH = 480
_MOST_ROWS = 60
_MOST_CHARACTERS = 20_000
_BUDGET = 0.1

_TEXT = re.compile(r"\\text\{(?:\\.|[^{}\\])*\}")


def _text(words: str) -> str:
    return rf"\text{{{escape.text(words)}}}"


def _environment(name: str, lines: list[str], columns: str = "") -> str:
    return rf"\begin{{{name}}}{columns} " + " \\\\\n".join(lines) + rf" \end{{{name}}}"


def _sentence(source: str, room: float) -> list[str]:
    """Text with mathematics between dollar signs, as lines of mathematics."""
    pieces = []
    for k, part in enumerate(source.replace(r"\allowbreak ", "").split("$")):
        words = re.findall(r" *(?:\\selectfont |[^ ])+ *| +", part)
        pieces += [Piece(part, "")] if k % 2 else [Piece(rf"\text{{{w}}}", "") for w in words]
    joined = re.compile(r"(?:\\text\{[^{}]*\})+")
    return [joined.sub(lambda run: run[0].replace(r"}\text{", ""), x) for x in pack(pieces, room)]


def _array(table: Table, room: float, layout: Layout) -> str:
    def cell(value: Math | str) -> str:
        lines = [value.latex] if isinstance(value, Math) else [_text(value)]
        if isinstance(value, Math) and "(" not in value.latex:  # A long list goes on several lines.
            lines = pack((Piece(item, ", ") for item in value.latex.split(", ")), room / 2)
        return lines[0] if len(lines) == 1 else _environment("matrix", lines)

    rows = [" & ".join(map(cell, row)) for row in (table.header, *table_cells(table, room, layout))]
    rows[1:2] = [rf"\hline {row}" for row in rows[1:2]]
    columns = zip(table.header, *table.rows)
    kinds = ("r" if any(isinstance(c, Digits) for c in column) else "l" for column in columns)
    return _environment("array", rows, f"{{{''.join(kinds)}}}")


def _lines(block: Block, room: float, budget: float, fresh: Iterator[str]) -> list[str]:
    if isinstance(block, Note):
        return _sentence(block.latex or escape.text(block.text), room)
    if isinstance(block, Table):
        layout = Layout([], budget, fresh)
        lines = [_array(part, room, layout) for part in fitting(block, room, budget)]
        where = definitions(layout, room - 22)
    else:
        equations, where = equation_rows(block, room, budget, fresh)
        lines = [r"\displaystyle " + _environment("aligned", aligned(equations))]
    return lines + ([_text("where"), _environment("aligned", aligned(where))] if where else [])


def for_the_web(source: str) -> str:
    """Without the commands of text mode that only LaTeX has. Browsers take the characters."""
    source = re.sub(r"\{\[\}U\+([0-9A-F]+)\{\]\}", lambda found: chr(int(found[1], 16)), source)
    source = re.sub(r"\{\\fontencoding\{T1\}\\selectfont (.)\}", r"\1", source)
    for command, character in escape.WEB.items():
        source = source.replace(command, character)
    # MathJax would show the backslash of an escape in text, so those stand between two texts.
    return _TEXT.sub(lambda text: re.sub(r"\\[&%_#]", r"}\g<0>\\text{", text[0]), source)


def web_source(blocks: list[Block], room: float, budget: float) -> str:
    """Blocks as mathematics, in lines of ``room`` points."""
    fresh = names_for(blocks)
    lines = [line for block in blocks for line in _lines(block, room, budget, fresh)]
    return for_the_web(_environment("array", lines, "{l}"))


def show(thing: object) -> str | None:
    """What Jupyter displays, with a cap on its size; None to leave the display to Jupyter."""
    too_long = f"${_text(f'This {type(thing).__name__} is too long to show. Use sm.latex.')}$"
    try:
        blocks: list[Block] = []
        for block in describe(thing):
            blocks.append(block)
            if not isinstance(block, Note) and len(block.rows) > _MOST_ROWS:
                more = Note(f"and {len(block.rows) - _MOST_ROWS} more rows")
                blocks[-1:] = [replace(block, rows=block.rows[:_MOST_ROWS]), more]  # type: ignore[arg-type]
        source = f"${web_source(blocks, _WIDTH, _BUDGET)}$"
    except BudgetError:
        return too_long
    except SymmatchError:
        return None
    return source if len(source) <= _MOST_CHARACTERS else too_long
