"""A symbol that the user has chosen, in their own LaTeX, and how it takes a subscript."""

from __future__ import annotations

import re
from dataclasses import dataclass

from symmatch.errors import InputError
from symmatch.numbers.spelling import Spelling, from_latex

_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
# Such as \mathbb{E}[W], whose subscript goes on the W.
_AROUND = re.compile(r"(?P<opening>.+\[)(?P<inner>[^][]+)(?P<closing>(?:\\right)?\])")
_LOWERED = re.compile(
    rf"(?P<base>.+?)_(?P<subscript>{_GROUP}|\\[A-Za-z]+(?:{_GROUP})?|\w)(?P<raised>\^.+)?"
)
_FONT = re.compile(r"\\(?:math[a-z]+|text|operatorname|left|right)\b")
_FOR_FILES = re.compile(
    r"\^\^|\\(?:input|include\w*|write|read|open(?:in|out)|immediate|csname|catcode|[gex]?def)"
    r"(?![A-Za-z])"
)


def require_safe(latex: str, what: str) -> None:
    """Refuse LaTeX that would break the page around it, or that does more than set symbols."""
    unescaped = re.sub(r"\\[\\{}%$&#]", "", latex)
    depth = 0
    for character in unescaped:
        depth += {"{": 1, "}": -1}.get(character, 0)
        if depth < 0:
            break
    if depth != 0:
        raise InputError(f"The braces of {what} do not match: {latex}")
    if not latex.isascii() or not latex.isprintable():
        raise InputError(
            f"{what[0].upper()}{what[1:]} holds a character that is no LaTeX: {latex!r}. Write "
            r"\delta for δ, and in Python put an r before the quotes, as in r'\tau'."
        )
    if set(unescaped) & set("%$&#") or _FOR_FILES.search(latex) or unescaped.endswith("\\"):
        raise InputError(f"Only the LaTeX of a symbol can stand in {what}, and not {latex}")


def grouped(latex: str) -> str:
    """So that it can take more scripts. TeX would drop plain braces around a lone accent."""
    return "{{}" + latex + "}"


def _without_commands(latex: str) -> str:
    return re.sub(r"[\\{}\s]", "", _FONT.sub("", latex))


def _as_text(latex: str) -> str:
    """For a terminal. A letter gets the name that SymPy has for it."""
    spelt = from_latex(latex)
    if spelt is None:
        return _without_commands(latex)
    return spelt.letter + spelt.primes + _scripts(spelt)


def _scripts(spelt: Spelling) -> str:
    scripts = {"_": spelt.subscript, "^": spelt.superscript}
    return "".join(sign + _without_commands(text) for sign, text in scripts.items() if text)


@dataclass(frozen=True)
class Chosen:
    """The symbol as ``latex``, and as ``text`` for a terminal."""

    latex: str
    text: str

    @staticmethod
    def read(latex: object, key: str) -> Chosen:
        """What the user has given for a ``key`` of the notation. Dollar signs may surround it."""
        if not isinstance(latex, str) or not latex.strip("$ "):
            raise InputError(f"The notation for {key} is a text of LaTeX, and not {latex!r}.")
        latex = re.sub(r"^\$(.*)\$$", r"\1", latex.strip(" "))
        require_safe(latex, f"the notation for {key}")
        return Chosen(latex, _as_text(latex))

    @property
    def spelling(self) -> Spelling:
        """What two symbols share if they print alike."""
        return from_latex(self.latex) or Spelling(re.sub(r"[{}\s]", "", self.latex))

    @property
    def inner(self) -> Chosen | None:
        """The W of a mean that is written E[W]."""
        around = _AROUND.fullmatch(self.latex)
        return around and Chosen(around["inner"], _as_text(around["inner"]))

    def marked(self, primes: str, subscript: str, subscript_text: str) -> Chosen:
        """With primes, and with a subscript after any that it has."""
        if not primes and not subscript:
            return self
        around = _AROUND.fullmatch(self.latex)
        if around and self.inner:
            inner = self.inner.marked(primes, subscript, subscript_text)
            latex = around["opening"] + inner.latex + around["closing"]
            return Chosen(latex, f"{_as_text(around['opening'])}{inner.text}]")

        base, below, below_text = self.latex, [subscript], [subscript_text]
        lowered = _LOWERED.fullmatch(self.latex)
        if lowered:
            base = lowered["base"] + (lowered["raised"] or "")
            below.insert(0, re.sub(r"^\{(.*)\}$", r"\1", lowered["subscript"]))
            below_text.insert(0, _without_commands(lowered["subscript"]))
        text = _as_text(base) + primes
        latex = grouped(base) + primes if primes and "^" in base else base + primes
        if any(below):
            latex += "_{" + ",".join(filter(None, below)) + "}"
            text += "_" + ",".join(filter(None, below_text))
        return Chosen(latex, text)
