"""Labels and symbol names in LaTeX. A label is text, and appears as it was typed."""

import re
import unicodedata

from symmatch.labels import Label, in_list

_SPECIAL = {
    **{character: "\\" + character for character in "&%#_{}"},
    "$": r"\char36{}",
    "\\": r"\ensuremath{\backslash}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": r"\ensuremath{<}",
    ">": r"\ensuremath{>}",
    "|": r"\ensuremath{|}",
    '"': r"\texttt{\char34}",
    "`": r"{`}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "ß": r"\ss{}",
    **{c: f"\\{name}{{}}" for c, name in zip("æÆœŒøØłŁı", "ae AE oe OE o O l L i".split(" "))},  # noqa: SIM905
    "–": "--",
    "—": "---",
    "’": "'",
    "‘": "{`}",
    "∅": r"\ensuremath{\varnothing}",
    "→": r"\ensuremath{\to}",
    "≥": r"\ensuremath{\ge}",
    "≤": r"\ensuremath{\le}",
    "−": r"\ensuremath{-}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
    )
)
_EUROPEAN = "ąĄęĘįĮųŲðÐþÞđĐ"  # Only the T1 encoding has these.

#: The Greek letters that LaTeX has a command for, by name.
GREEK = {
    name: character
    for character in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
    for spelt in [unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")]
    for name in [spelt.lower() if character.islower() else spelt.title()]
}
_GREEK_NAMES = {character: name for name, character in GREEK.items()}


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    if character in _GREEK_NAMES:
        return rf"\ensuremath{{\{_GREEK_NAMES[character]}}}"
    if character in _EUROPEAN:
        return rf"{{\fontencoding{{T1}}\selectfont {character}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = rf"\{_ACCENTS[mark]}{{{base}}}"
        return base
    return f"{{[}}U+{ord(character):04X}{{]}}"  # pdfLaTeX has no glyph for it without a package.


#: What stands, in KaTeX and MathJax, for each command of ours that only LaTeX has.
WEB = {
    _character(character): {"$": r"\$", "\\": "⧵", "^": "ˆ", "~": "˜"}.get(character, character)
    for character in (*_SPECIAL, *_GREEK_NAMES)
    if len(_character(character)) > 3
}


def text(label: Label) -> str:
    """A label or a sentence, for text mode."""
    typed = unicodedata.normalize("NFC", str(label))
    pairs = zip(typed, typed[1:] + "\0")
    # An empty group keeps -- and '' from becoming a dash and a quotation mark.
    return "".join(_character(c) + ("{}" if c == d and c in "-'" else "") for c, d in pairs)


def math_label(label: Label) -> str:
    """A label, for math mode."""
    name = str(label)
    return name if re.fullmatch(r"[0-9]+|[A-Za-z]", name) else rf"\text{{{text(name)}}}"


def math_set(labels: tuple[Label, ...]) -> str:
    """A set of labels, for math mode."""
    return r"\{" + ", ".join(math_label(in_list(i)) for i in labels) + r"\}"


def symbol(name: str) -> str:
    """A symbol: what precedes the first underscore is its letter, and the rest its subscript."""
    head, _, subscript = name.partition("_")
    if not head or name.endswith("_") and not subscript:
        head, subscript = name, ""
    if not subscript and (split := re.fullmatch(r"([^\W\d_]+)([0-9]+)", head)):
        head, subscript = split.groups()
    bare = head.rstrip("'") or head
    head, primes = _GREEK_NAMES.get(bare, bare), head[len(bare) :]
    letter = "\\" + head if head in GREEK or head == "ell" else math_label(head)
    letter += primes
    if head == "m" and re.fullmatch(r"[0-9]+_[0-9]+", subscript):
        return f"{letter}_{{{subscript.replace('_', ',')}}}"
    return f"{letter}_{{{math_label(subscript)}}}" if subscript else letter
