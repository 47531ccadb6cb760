"""Which cells of a grid, or of a mapping, say yes. An x is read by the marks beside it."""

import difflib
from collections.abc import Collection, Iterable, Sequence

from symmatch.errors import InputError, mention
from symmatch.io.tables import cells
from symmatch.io.tables.table import Column, Table

_MOST_QUOTED = 8


class MarkError(InputError):
    """A cell, the ``culprit``, may mean yes or no."""

    def __init__(self, cell: str, doubt: str) -> None:
        super().__init__(doubt)
        self.culprit = cell


def _quoted(texts: Iterable[str]) -> str:
    return ", ".join(repr(text[:20]) for text in list(texts)[:_MOST_QUOTED])


def yes_marks(texts: Collection[str]) -> set[str]:
    """Those of the different ``texts`` that say yes. Raises `MarkError` if one has no sure meaning.

    >>> sorted(yes_marks(["x", "", "-"])), sorted(yes_marks(["x", "✓"])), yes_marks(["3", "0"])
    (['x'], ['✓'], {'3'})
    """
    for text in texts:
        if not cells.is_mark(text):
            raise MarkError(text, "which is neither a number nor a mark that is known.")
        if cells.rough_value(text) < 0:
            raise MarkError(text, "which is negative.")
    exes = [text for text in texts if cells.plain(text) in cells.EXES]
    noes = [text for text in texts if cells.says_no(text)]
    yeses = [text for text in texts if text not in exes and text not in noes]
    if exes and yeses and (noes or any(cells.plain(text) not in cells.TICKS for text in yeses)):
        raise MarkError(exes[0], f"which beside {yeses[0]!r} may mean yes or no.")
    for text in noes:
        if cells.plain(text) in cells.CROSSES and not yeses:
            raise MarkError(text, "which with no tick beside it may mean yes or no.")
    return set(yeses or exes)


def _named_marks(table: Table, texts: Collection[str], named: Sequence[str]) -> set[str]:
    """The cells that the user named. A name that is nearly one of the others is a slip."""

    def key(text: str) -> object:
        return cells.rough_value(text) if cells.is_number(text) else cells.plain(text)

    keys = {key(name) for name in named}
    yeses = {text for text in texts if key(text) in keys}
    others = [text for text in texts if text not in yeses and not cells.says_no(text)]
    for text in others:
        if cells.is_error(text):
            raise MarkError(text, "which is a spreadsheet's error.")
    for name in named:
        close = difflib.get_close_matches(name, others, n=1, cutoff=0.8)
        if close and not cells.is_number(name) and key(name) not in map(key, yeses):
            raise table.error(f"no cell holds the mark {name!r}. Did you mean {close[0]!r}?")
    if others:
        mention(
            table.source, None, f"read {_quoted(others)} as no skill, since --marks omits them."
        )
    return yeses


def yes_marks_in(table: Table, columns: Sequence[Column], takes_option: bool = True) -> set[str]:
    """The cells of these columns that say yes, or else those that the option ``marks`` names."""
    texts = dict.fromkeys(cell for column in columns for cell in column.cells)
    try:
        if table.options.marks is not None:
            return _named_marks(table, texts, table.options.marks)
        return yes_marks(texts)
    except MarkError as error:
        cell = str(error.culprit)
        column = next(column for column in columns if cell in column.cells)
        advice = "Write 1 for yes and 0 for no."
        if takes_option and table.originals is None and not cells.is_error(cell):
            advice += (
                f" Or give --marks with those of {_quoted(filter(None, texts))} that mean yes."
            )
        line = column.lines[column.cells.index(cell)]
        raise table.error(f"{column} holds {cell[:40]!r}, {error} {advice}", line) from None
