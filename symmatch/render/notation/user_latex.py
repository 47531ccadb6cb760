"""The user's own LaTeX: a symbol that they have chosen, and the text of a caption or an axis.

In a text, mathematics goes between dollar signs, and a backslash starts a command. Dashes,
quotation marks and the tie ~ are LaTeX's too. Any other character appears as it was typed.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from symmatch.errors import InputError, quoted
from symmatch.numbers.symbols.spelling import NAMED_LETTERS, Spelling, from_latex
from symmatch.render.notation import escape
from symmatch.visible import ACTIVE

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

# For captions and labels.
_TOKEN = re.compile(r"\\[A-Za-z]+\*?|\\.|.", re.DOTALL)
_END_OF_MATHEMATICS = {"$": "$", r"\(": r"\)"}
_KEPT_IN_TEXT = set("~`'-[]*")


def _require_safe(latex: str, what: str) -> None:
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


def as_one_atom(latex: str) -> str:
    """In braces, to take further scripts. Without the {}, TeX drops those around an accent."""
    return "{{}" + latex + "}"


def _without_commands(latex: str) -> str:
    latex = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1)/(\2)", latex)
    return re.sub(r"[\\{}\s]", "", _FONT.sub("", latex))


def _scripts(spelt: Spelling) -> str:
    scripts = {"_": spelt.subscript, "^": spelt.superscript}
    return "".join(sign + _without_commands(text) for sign, text in scripts.items() if text)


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
    _require_safe(latex, what)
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
        _require_safe(latex, f"the notation for {key}")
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
        latex = as_one_atom(base) + primes if primes and "^" in base else base + primes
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


def _character(character: str) -> str:
    """A letter that pdfLaTeX lacks stays, since the user's document may load its alphabet."""
    source = escape.text(character)
    is_lacking = escape.CODE_POINT.fullmatch(source) and not ACTIVE.match(character)
    return character if is_lacking else source


def _in_latex(tokens: list[str], special: str) -> str:
    """The user's own LaTeX, in which the ``special`` characters can only be meant as text."""
    pieces = []
    for token in tokens:
        is_text = len(token) == 1 and (token in special or not " " <= token <= "~")
        pieces.append(_character(token) if is_text else token)
    return "".join(pieces)


def _end_of_group(tokens: list[str], start: int) -> int | None:
    """The position after the brace that closes the one at ``start``, if any does."""
    depth = 0
    for position in range(start, len(tokens)):
        depth += {"{": 1, "}": -1}.get(tokens[position], 0)
        if depth == 0:
            return position + 1
    return None


def _end_of_latex(tokens: list[str], start: int, follows_command: bool) -> int | None:
    """The position after the mathematics or the group of LaTeX that opens here, if one does."""
    token = tokens[start]
    if token in _END_OF_MATHEMATICS:
        closing = _END_OF_MATHEMATICS[token]
        if closing not in tokens[start + 1 :]:
            raise InputError(
                f"The mathematics in {quoted(''.join(tokens))} has no end. Close it with "
                rf"{closing}, and write \$ for a dollar sign."
            )
        return tokens.index(closing, start + 1) + 1
    end = _end_of_group(tokens, start) if token == "{" else None
    if end is None:
        return None
    holds_command = any(inner.startswith("\\") for inner in tokens[start:end])
    return end if follows_command or holds_command else None


def _tokens(text: str) -> list[str]:
    """Dollar signs are text if there is only one, or if each opens a price."""
    tokens = _TOKEN.findall(unicodedata.normalize("NFC", text))
    after_dollars = [after for token, after in zip(tokens, [*tokens[1:], ""]) if token == "$"]
    if len(after_dollars) == 1 or all(map(str.isdigit, after_dollars)):
        return [r"\$" if token == "$" else token for token in tokens]
    return tokens


def text_latex(text: object, what: str) -> str:
    r"""The user's text, for text mode.

    >>> print(text_latex(r"R&D at 50% of $\rho_1$, as in \ref{tab:a_b}", "A caption"))
    R\&D at 50\% of $\rho_1$, as in \ref{tab:a_b}
    """
    if not isinstance(text, str):
        raise InputError(f"{what} is a text, not {quoted(text)}.")
    tokens = _tokens(text)
    pieces = []
    start, follows_command = 0, False
    while start < len(tokens):
        token = tokens[start]
        end = _end_of_latex(tokens, start, follows_command)
        is_command = len(token) > 1
        if end is not None:
            pieces.append(_in_latex(tokens[start:end], "%#&" if token == "{" else "%#"))
        elif is_command or token in _KEPT_IN_TEXT:
            pieces.append(token)
        else:
            pieces.append(_character(token))
        # One argument may follow another, or an optional one.
        follows_command = is_command or token == "]" or (token == "{" and end is not None)
        start = end or start + 1
    return "".join(pieces)


def math_latex(source: str) -> str:
    """The user's LaTeX for math mode, in which a % starts no comment."""
    return _in_latex(_TOKEN.findall(source), "%#")
