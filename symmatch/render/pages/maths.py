"""Short pieces of mathematics, in plain text, in LaTeX and in Unicode at once."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from symmatch.labels import Label, braces, in_list, in_order
from symmatch.render.notation import escape
from symmatch.render.notation.formulas import Printer
from symmatch.render.notation.settings import PageText, current
from symmatch.render.notation.unicode import respelt, subscripted
from symmatch.render.notation.user_latex import as_one_atom
from symmatch.render.pages.blocks import Math

NOTHING = Math("", "")

_LOWERED = {"i": "ᵢ", "j": "ⱼ", "k": "ₖ", "l": "ₗ", "n": "ₙ"}
_GAP = re.compile(r"\$([a-z_]+)")


def fill(template: str, words: Callable[[str], str], gap: Callable[[str], str]) -> str:
    """A template with each ``$name`` replaced by ``gap(name)``, and the rest passed to ``words``.

    What fills a gap is never read again, so a user's text cannot be taken for a template.
    """
    pieces = []
    end = 0
    for match in _GAP.finditer(template):
        pieces += [words(template[end : match.start()]), gap(match[1])]
        end = match.end()
    return "".join([*pieces, words(template[end:])])


def _in_unicode(text: str) -> str:
    return respelt(text).replace("(empty)", "(∅)")


def maths(text: str, latex: str | None = None, /, **pieces: Math) -> Math:
    r"""Mathematics from our own templates, in which ``$name`` stands for a piece.

    >>> mean = maths("E[$x]", r"\mathbb{E}[$x]", x=label("$y"))
    >>> print(mean.text, mean.latex)
    E[$y] \mathbb{E}[\text{\char36{}y}]
    """
    return Math(
        fill(text, str, lambda name: pieces[name].text),
        fill(text if latex is None else latex, str, lambda name: pieces[name].latex),
        fill(text, _in_unicode, lambda name: pieces[name].unicode),
    )


def as_math(expression: Any) -> Math:
    """A short expression, relation or set."""
    return Math(PageText().doprint(expression), Printer().line(expression))


def words(text: str) -> Math:
    """Words where mathematics is expected."""
    return Math(text, rf"\text{{{escape.text(text)}}}", text, is_words=True)


def letter(name: str) -> Math:
    """A Latin letter, or a Greek one by its name."""
    chosen = current().renamed(name)
    if chosen is None:
        return Math(name, escape.symbol(name))
    has_scripts = bool(set(chosen.latex) & {"_", "^"})  # It may yet get a subscript of ours.
    return Math(chosen.text, as_one_atom(chosen.latex) if has_scripts else chosen.latex)


def index(name: str) -> Math:
    """A letter that runs over classes or servers."""
    shown = letter(name)
    return replace(shown, lowered=_LOWERED.get(shown.text))


def label(i: Label) -> Math:
    """A class or a server."""
    return Math(in_list(i), escape.math_label(in_list(i)), in_list(i))


def subscript(*items: Math) -> Math:
    """Labels or an index, to follow a letter as its subscript."""
    if not items:
        return NOTHING
    text = ",".join(item.text for item in items)
    latex = ",".join(item.latex for item in items)
    lowered = items[0].lowered or subscripted("", text)
    return Math(f"_{text}", f"_{{{latex}}}", lowered)


def indexed(name: Math, *places: Math) -> Math:
    """A letter with these labels or indices as its subscript."""
    return maths("$name$index", name=name, index=subscript(*places))


def equals(left: Math, right: Math) -> Math:
    """An equation for running text."""
    return maths("$left = $right", left=left, right=right)


def class_set(classes: Iterable[Label]) -> Math:
    """A set of classes."""
    ordered = in_order(classes)
    return Math(braces(ordered, None), escape.math_set(ordered), braces(ordered, None))


def edge_name(edge: Sequence[Label], has_arrow: bool) -> Math:
    """An arc with its arrow. An edge with a dash, or as a set if labels may hold dashes."""
    start, end = map(label, edge)
    i, j = start.text, end.text
    labels_are_plain = (i + j).isalnum()
    if has_arrow:
        text = f"{i}>{j}" if labels_are_plain else f"{i} > {j}"
        return Math(text, rf"{start.latex} \to {end.latex}", f"{i} → {j}")
    if labels_are_plain:
        return Math(f"{i}-{j}", rf"{start.latex}\text{{--}}{end.latex}", f"{i}–{j}")
    return maths("{$i, $j}", r"\{$i,$j\}", i=start, j=end)


def joined(items: Sequence[Math], separator: str = ", ") -> Math:
    """Pieces with commas between them, or with another separator."""
    return Math(
        separator.join(item.text for item in items),
        separator.join(item.latex for item in items),
        separator.join(item.unicode for item in items),
    )
