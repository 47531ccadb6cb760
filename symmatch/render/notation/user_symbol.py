"""A symbol that the user has chosen, in their own LaTeX, and how it takes a subscript."""

from __future__ import annotations

import re
from dataclasses import dataclass

from symmatch.errors import InputError, quoted
from symmatch.numbers.symbols.spelling import NAMED_LETTERS, Spelling, from_latex

_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
# Such as \mathbb{E}[W] or P(W > 0), whose subscript goes on the W.
_AROUND = re.compile(r"(?P<opening>[^][()]+[\[(])(?P<inner>.+?)(?P<closing>(?:\\right)?[\])])")
_LONE_LETTER = r"(?<![\\A-Za-z])%s'*(?![A-Za-z_'])"
# One symbol, with no operator outside its brackets and scripts, once those are taken away.
_ONE_SYMBOL = re.compile(r"(?:\\[A-Za-z]+ ?)*(?:[A-Za-z]+|[0-9])?'*")
_ENCLOSED = re.compile(r"\{[^{}]*\}|\[[^][]*\]|\([^()]*\)")
_LOWERED = re.compile(
    rf"(?P<base>.+?)_(?P<subscript>{_GROUP}|\\[A-Za-z]+(?:{_GROUP})?|\w)(?P<raised>\^.+)?"
)
_FONT = re.compile(r"\\(?:math[a-z]+|text|operatorname|left|right)\b")
_FOR_FILES = re.compile(
    r"\^\^|\\(?:input|include\w*|write|read|open(?:in|out)|immediate|csname|catcode|[gex]?def"
    r"|begin|end|par)"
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
            f"{what[0].upper()}{what[1:]} holds a character that is no LaTeX: {quoted(latex)}. "
            r"Write \delta for δ, and in Python put an r before the quotes, as in r'\tau'."
        )
    if set(unescaped) & set("%$&#") or _FOR_FILES.search(latex) or unescaped.endswith("\\"):
        raise InputError(f"Only the LaTeX of a symbol can stand in {what}, and not {latex}")


def grouped(latex: str) -> str:
    """So that it can take more scripts. TeX would drop plain braces around a lone accent."""
    return "{{}" + latex + "}"


def _without_commands(latex: str) -> str:
    latex = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1)/(\2)", latex)
    return re.sub(r"[\\{}\s]", "", _FONT.sub("", latex))


def _as_text(latex: str) -> str:
    """For a terminal. A letter gets the name that SymPy has for it."""
    spelt = from_latex(latex)
    if spelt is None:
        return _without_commands(latex)
    letter = spelt.letter
    if letter.startswith("\\"):  # SymPy has no name for it.
        letter = letter.replace("\\", "").replace("{", "(").replace("}", ")")
    return letter + spelt.primes + _scripts(spelt)


def text_of(latex: str, what: str) -> str:
    """Any mathematics of the user's, for a terminal."""
    require_safe(latex, what)
    return _as_text(latex)


def _is_one_symbol(latex: str) -> bool:
    """Whether a power or a factor beside it would apply to all of it."""
    if from_latex(latex) is not None:
        return True
    if re.search(r"\\[dt]?frac|\\sqrt", latex):
        return False
    outside, count = re.sub(r"\\left|\\right", "", latex), 1
    while count:
        outside, count = _ENCLOSED.subn("\0", outside)
    outside = re.sub(r"[_^](?:\\[A-Za-z]+)?[^\\]?", "", outside).replace("\0", "").strip()
    letters = [name for name in re.findall(r"\\([A-Za-z]+)", outside) if name in NAMED_LETTERS]
    has_two_letters = len(letters) + bool(re.search(r"(?<![\\A-Za-z])[A-Za-z]", outside)) > 1
    return _ONE_SYMBOL.fullmatch(outside) is not None and not has_two_letters


def _scripts(spelt: Spelling) -> str:
    scripts = {"_": spelt.subscript, "^": spelt.superscript}
    return "".join(sign + _without_commands(text) for sign, text in scripts.items() if text)


@dataclass(frozen=True)
class UserSymbol:
    """The symbol as ``latex``, and as ``text`` for a terminal."""

    latex: str
    text: str

    @staticmethod
    def read(latex: object, key: str) -> UserSymbol:
        """What the user has given for a ``key`` of the notation. Dollar signs may surround it.

        A formula such as \\lambda/\\mu gets parentheses, so that every formula stays true.
        """
        if not isinstance(latex, str) or not latex.strip("$ "):
            raise InputError(f"The notation for {key} is a text of LaTeX, and not {quoted(latex)}.")
        latex = re.sub(r"^\$(.*)\$$", r"\1", latex.strip(" "))
        require_safe(latex, f"the notation for {key}")
        if _is_one_symbol(latex):
            return UserSymbol(latex, _as_text(latex))
        opening, closing = (r"\left(", r"\right)") if "frac" in latex else "()"
        return UserSymbol(opening + latex + closing, f"({_as_text(latex)})")

    @property
    def spelling(self) -> Spelling:
        """What two symbols share if they print alike."""
        return from_latex(self.latex) or Spelling(re.sub(r"[{}\s]", "", self.latex))

    @property
    def inner(self) -> UserSymbol | None:
        """The W of a mean that is written E[W]."""
        around = _AROUND.fullmatch(self.latex)
        if around is None or from_latex(around["inner"]) is None:
            return None
        return UserSymbol(around["inner"], _as_text(around["inner"]))

    def marked(self, primes: str, subscript: str, subscript_text: str) -> UserSymbol:
        """With primes, and with a subscript after any that it has."""
        if not primes and not subscript:
            return self
        around = _AROUND.fullmatch(self.latex)
        if around is not None:
            inner = _marked_within(around["inner"], primes, subscript, subscript_text)
            if inner is not None:
                latex = around["opening"] + inner.latex + around["closing"]
                text = _without_commands(around["opening"]) + inner.text + around["closing"][-1]
                return UserSymbol(latex, text)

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
        return UserSymbol(latex, text)


def _marked_within(inner: str, primes: str, subscript: str, text: str) -> UserSymbol | None:
    """What stands in brackets, with the marks on its letter. In W | W > 0, both get them."""
    if from_latex(inner) is not None:
        return UserSymbol(inner, _as_text(inner)).marked(primes, subscript, text)
    first = re.search(_LONE_LETTER % "[A-Za-z]", inner)
    if first is None:
        return None
    letter = UserSymbol(first[0], first[0]).marked(primes, subscript, text)
    pattern = re.compile(_LONE_LETTER % first[0])
    return UserSymbol(
        pattern.sub(lambda _: letter.latex, inner),
        _without_commands(pattern.sub(lambda _: letter.text, inner)),
    )
