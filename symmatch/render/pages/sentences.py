"""The one way to write a sentence that holds mathematics or a user's words."""

from collections.abc import Sequence

from symmatch.render.notation import escape
from symmatch.render.pages.blocks import NO_BREAK, Math, Note
from symmatch.render.pages.maths import fill

#: What can stand in a sentence: plain words, a count, mathematics, or a phrase that holds some.
Piece = str | int | Math | Note

_LONGEST_UNBROKEN = 40  # Characters of mathematics that stay on one line.


def _as_note(piece: Piece) -> Note:
    if isinstance(piece, Note):
        return piece
    if not isinstance(piece, Math):
        return Note(str(piece))
    latex, unicode = piece.latex, piece.unicode
    if len(latex) > _LONGEST_UNBROKEN:
        latex = latex.replace(", ", r",\allowbreak ")
    if len(unicode) < _LONGEST_UNBROKEN:
        unicode = unicode.replace(" ", NO_BREAK)
    return Note(piece.text, f"${latex}$", unicode)


def latex_of(note: Note) -> str:
    """A note, for text mode."""
    return note.latex or escape.text(note.text)


def _unicode_of(note: Note) -> str:
    return note.unicode or note.text


def say(template: str, /, **pieces: Piece) -> Note:
    r"""A note from our own template, in which ``$name`` stands for a piece.

    >>> note = say("Class $i of $who waits.", i=Math("i", "i"), who="$i & co")
    >>> print(note.text, note.latex, sep="\n")
    Class i of $i & co waits.
    Class $i$ of \char36{}i \& co waits.
    """
    notes = {name: _as_note(piece) for name, piece in pieces.items()}
    return Note(
        fill(template, str, lambda name: notes[name].text),
        fill(template, escape.text, lambda name: latex_of(notes[name])),
        fill(template, str, lambda name: _unicode_of(notes[name])),
    )


def run_on(pieces: Sequence[Piece], separator: str) -> Note:
    """Pieces one after another, with some words between them."""
    notes = [_as_note(piece) for piece in pieces]
    return Note(
        separator.join(note.text for note in notes),
        separator.join(map(latex_of, notes)),
        separator.join(map(_unicode_of, notes)),
    )


def paragraph(sentences: Sequence[Piece]) -> Note:
    """Sentences, one after another."""
    return run_on(sentences, " ")


def listed(items: Sequence[Piece]) -> Note:
    """The phrase "a, b and c"."""
    if len(items) < 2:
        return run_on(items, "")
    return say("$others and $last", others=run_on(items[:-1], ", "), last=items[-1])


def plural(count: int, one: str, many: str) -> str:
    """The form of a word that goes with a count."""
    return one if count == 1 else many


def counted(count: int, one: str, many: str) -> str:
    """A count with its noun, such as "1 class" or "3 classes"."""
    return f"{count} {plural(count, one, many)}"
