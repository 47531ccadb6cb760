"""Sentences that hold mathematics or a user's words, and the propositions that they make up."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from symmatch.numbers.symbols.decimal_input import in_full
from symmatch.numbers.symbols.printing import to_text
from symmatch.render.notation import escape
from symmatch.render.notation.formulas import Printer
from symmatch.render.notation.settings import PageText, current
from symmatch.render.notation.unicode import respelt
from symmatch.render.pages.blocks import NO_BREAK, Math, Note
from symmatch.render.pages.maths import as_math, fill

#: What can stand in a sentence: plain words, a count, mathematics, or a phrase that holds some.
Piece = str | int | Math | Note

_LONGEST_UNBROKEN = 40  # Characters of mathematics that stay on one line.
LONGEST_FORMULA = 260  # Characters. Of a longer one, a proof gives only the degrees.
_PRIVATE_CHARACTERS = 0xE000  # They stand in for names, and `respelt` leaves them alone.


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


def headed(heading: str, sentences: Sequence[Piece], on_screen: str = "") -> Note:
    """A paragraph under a heading such as "Proposition". A screen may have another word."""
    word = Note(f"{on_screen or heading}.", rf"\textbf{{{heading}.}}")
    return replace(paragraph([word, *sentences]), is_headed=True)


def proof(sentences: Sequence[Piece]) -> Note:
    """The first paragraph of a proof."""
    word = Note("Proof.", r"\textit{Proof.}")
    return replace(paragraph([word, *sentences]), is_headed=True)


def closed(note: Note) -> Note:
    """The last paragraph of a proof, with its box."""
    return replace(note, latex=rf"{latex_of(note)}\nobreak\hfill$\ \square$\par")


def let(meanings: Sequence[tuple[Math, Note]]) -> list[Note]:
    """The sentence that says what the symbols of some metrics are, or none if there are none."""
    if not meanings:
        return []
    (name, first), *others = meanings
    phrases = [say("$name be $what", name=name, what=first)]
    phrases += [say("$name $what", name=name, what=what) for name, what in others]
    return [say("Let $phrases.", phrases=listed(phrases))]


def in_text(formula: Expr) -> Math:
    """A formula for running text, where a fraction has a slash."""
    if formula.is_Rational:
        text, decimal = to_text(formula), in_full(formula)
        if decimal and (current().in_decimals or formula.q >= 100 and len(decimal) < len(text)):
            text = decimal
        return Math(text, text)
    return as_math(formula)


def with_names(formula: Expr, names: Mapping[Expr, Math]) -> Math:
    """A short formula for running text, in which some symbols print as these names."""
    if formula.is_Rational:
        return in_text(formula)
    printer = Printer()
    for symbol, name in names.items():
        printer.name(symbol, name.latex)
    marks = {symbol: chr(_PRIVATE_CHARACTERS + k) for k, symbol in enumerate(names)}
    marked = PageText(marks).doprint(formula)
    text = marked.translate({ord(marks[x]): name.text for x, name in names.items()})
    unicode = respelt(marked).translate({ord(marks[x]): name.unicode for x, name in names.items()})
    return Math(text, printer.line(formula), unicode)


def degrees(formula: Expr, x: sympy.Symbol) -> Note:
    """The words for a rational function that is too long to show."""
    above, below = (int(sympy.degree(part, x)) for part in sympy.fraction(formula))
    return say(
        "a rational function of $x, whose numerator has degree $above and whose denominator has "
        "degree $below",
        x=as_math(x),
        above=above,
        below=below,
    )
