"""Which cells of a roster mark a skill. A mark is read by the others that stand beside it."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from symmatch.errors import InputError, mention
from symmatch.tables.sheet import Row, Sheet, as_flag, is_number

_TICKS = {*"✓✔☑✅√🗸●•■◉★+"}
_CROSSES = {*"✗✘❌✕✖☒❎"}  # Beside ticks they mean no. Alone, they may mean yes.
_EXES = {"x", "×"}  # Alone they mean yes. Beside ticks, they may mean no.
_NOTHINGS = {"", *"-–—−☐□", "--", "n", "n/a", "na", "#n/a", "nan", "<na>", "none", "null"}
# Nothing says which of these is enough to take a call. They only show that a cell is no label.
_WORDS_FOR_LEVELS = re.compile(
    "expert|advanced|proficient|competent|intermediate|basic|beginner|novice|trainee|(in )?training"
    "|high|medium|low|primary|secondary|backup|native|fluent"
)
_MOST_QUOTED = 8


class Cell(NamedTuple):
    """A cell that may mark a skill, and the labels by which a user can find it."""

    row: Row
    text: str
    row_label: str
    column_label: str

    @property
    def place(self) -> str:
        """Where it is, for a message."""
        return f"in row {self.row_label}, column {self.column_label}"


def _plain(text: str) -> str:
    """A cell in small letters, and without the selector that makes a sign an emoji."""
    return text.replace("\ufe0f", "").strip().lower()


def _is_zero(text: str) -> bool:
    return is_number(text) and not re.search("[1-9]", re.split("[eE/]", text)[0])


def _says_yes(mark: str) -> bool:
    return mark in _TICKS or mark == "y" or as_flag(mark) is True


def _says_nothing(mark: str) -> bool:
    return mark in _NOTHINGS or as_flag(mark) is False or _is_zero(mark)


def denies_a_skill(text: str) -> bool:
    """Whether a cell is empty, or holds 0, no, a dash, a cross or the like."""
    mark = _plain(text)
    return _says_nothing(mark) or mark in _CROSSES


def is_empty(text: str) -> bool:
    """Whether a cell is empty, or holds only a dash, "none" or the like."""
    return _plain(text) in _NOTHINGS - {"n"}


def mixes_ticks_and_exes(texts: Iterable[str]) -> bool:
    """Whether some cells hold ticks, and others x."""
    marks = set(map(_plain, texts))
    return not marks.isdisjoint(_TICKS) and not marks.isdisjoint(_EXES)


def is_level(text: str) -> bool:
    """Whether a cell is a number other than 0 and 1."""
    return is_number(text) and as_flag(text) is None and not _is_zero(text)


def is_mark(text: str) -> bool:
    """Whether a cell is a mark or a level that has a known meaning."""
    mark = _plain(text)
    return denies_a_skill(mark) or _says_yes(mark) or mark in _EXES or is_number(mark)


def looks_like_a_mark(text: str) -> bool:
    """Whether a cell is a mark, or a word such as "expert"."""
    return is_mark(text) or _WORDS_FOR_LEVELS.fullmatch(_plain(text)) is not None


def _listed(texts: Iterable[str]) -> str:
    return ",".join(text[:20] for text in list(texts)[:_MOST_QUOTED])


def _question(
    sheet: Sheet, cell: Cell, doubt: str, choices: Iterable[Iterable[str]] = ()
) -> InputError:
    """The error that asks for the marks. Each of the ``choices`` is one sound answer."""
    if sheet.is_dataframe:
        advice = "Write 1 for a skill and 0 for none, as frame.replace can."
    elif choices:
        options = " or ".join(f"--marks '{_listed(choice)}'" for choice in choices)
        advice = f"Name the cells that mean a skill, as in {options}."
    else:
        advice = "Give --marks with all those that mean a skill, and no others, between commas."
    return sheet.error(cell.row, f"{doubt} {advice}")


def _as_given(sheet: Sheet, cells: dict[str, Cell], given: Iterable[str]) -> set[str]:
    """The marks that the user named."""
    marks = {_plain(text) for text in given}
    absent = sorted(marks - set(cells))
    if absent:
        mention(sheet.source, None, f"no cell holds the marks {_listed(absent)}.")
    others = [cell.text for mark, cell in cells.items() if mark not in marks and mark]
    if others:
        mention(sheet.source, None, f"read {_listed(others)} as no skill.")
    return marks


def _levels(sheet: Sheet, cells: dict[str, Cell]) -> list[str]:
    """The numbers other than 0 and 1, which all mark a skill."""
    levels = [mark for mark in cells if is_level(mark)]
    for mark in levels:
        cell = cells[mark]
        if mark.startswith(("-", "−")):
            doubt = f"the table holds {cell.text} {cell.place}, but no level is negative."
            positive = [text for text in cells if is_number(text) and text[0] not in "-−0"]
            raise _question(sheet, cell, doubt, [positive or ["1"]])
    if levels:
        note = "read any level above 0 as a skill. A level changes no speed and no priority."
        if not sheet.is_dataframe:
            note += " To count only some levels, name them with --marks."
        mention(sheet.source, cells[levels[0]].row.line, note)
    return levels


def _exes_mark_skills(sheet: Sheet, cells: dict[str, Cell], ex: Cell, yeses: list[str]) -> bool:
    """Whether x is a skill, in a table whose other marks of a skill are ``yeses``."""
    if not yeses:
        return True
    has_nothings = any(map(denies_a_skill, cells))
    has_ticks = not _TICKS.isdisjoint(yeses)
    yes = cells[yeses[0]].text
    if has_ticks and not has_nothings:
        mention(sheet.source, ex.row.line, f"read {ex.text} as no skill, since {yes} marks one.")
        return False
    if has_nothings and not has_ticks and not any(map(is_level, yeses)):
        mention(sheet.source, ex.row.line, f"read both {ex.text} and {yes} as a skill.")
        return True
    doubt = f"is {ex.text} {ex.place} a skill, or the lack of one? The table holds {yes} too."
    raise _question(sheet, ex, doubt, [yeses, [*yeses, ex.text]])


def _by_their_looks(sheet: Sheet, cells: dict[str, Cell], takes_any_word: bool) -> set[str]:
    """The marks that mean a skill, where the user has not named them."""
    yeses = [mark for mark in cells if _says_yes(mark)]
    words = [mark for mark in cells if not is_mark(mark)]
    if words and not takes_any_word:
        cell = cells[words[0]]
        doubt = f"the table holds {cell.text[:40]!r} {cell.place}. Is that a skill?"
        marks = [repr(other.text[:20]) for mark, other in cells.items() if mark]
        raise _question(sheet, cell, f"{doubt} Its marks are {', '.join(marks[:_MOST_QUOTED])}.")
    if words:
        mention(sheet.source, None, f"read {_listed(cells[w].text for w in words)} as a skill.")
    yeses += words + _levels(sheet, cells)

    exes = [mark for mark in cells if mark in _EXES]
    if exes and _exes_mark_skills(sheet, cells, cells[exes[0]], yeses):
        yeses += exes
    crosses = [mark for mark in cells if mark in _CROSSES]
    if crosses and not yeses:
        cross = cells[crosses[0]]
        doubt = f"is {cross.text} a skill? The table has no other mark for one."
        raise _question(sheet, cross, doubt, [crosses])
    return set(yeses)


def skills_marked(sheet: Sheet, cells: list[Cell], takes_any_word: bool = False) -> list[bool]:
    """For each of a table's cells, whether it marks a skill. A doubt is an error that asks.

    If ``takes_any_word``, a word that is no known mark is a skill, with a note.
    """
    first_of_each: dict[str, Cell] = {}
    for cell in cells:
        first_of_each.setdefault(_plain(cell.text), cell)
    if sheet.options.marks is not None:
        marks = _as_given(sheet, first_of_each, sheet.options.marks)
    else:
        marks = _by_their_looks(sheet, first_of_each, takes_any_word)
    return [_plain(cell.text) in marks for cell in cells]
