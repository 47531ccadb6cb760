"""Labels and symbol names in LaTeX. A label is text, and appears as it was typed."""

import re
import unicodedata

from symmatch.labels import Label, in_list
from symmatch.numbers.symbols.spelling import (
    GREEK_NAMES,
    LIKE_LATIN,
    MARKS,
    NAMED_LETTERS,
    SLACK_LETTER,
    Spelling,
    marked,
    spelling,
)

# The characters that LaTeX would misread or lacks, each with what sets it in text mode.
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
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "ı": r"\i{}",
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
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": r"\`",
    "\N{COMBINING ACUTE ACCENT}": r"\'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": r"\^",
    "\N{COMBINING TILDE}": r"\~",
    "\N{COMBINING MACRON}": r"\=",
    "\N{COMBINING BREVE}": r"\u",
    "\N{COMBINING DOT ABOVE}": r"\.",
    "\N{COMBINING DIAERESIS}": r"\"",
    "\N{COMBINING RING ABOVE}": r"\r",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": r"\H",
    "\N{COMBINING CARON}": r"\v",
    "\N{COMBINING DOT BELOW}": r"\d",
    "\N{COMBINING CEDILLA}": r"\c",
}
#: How `text` writes a character that pdfLaTeX lacks.
CODE_POINT = re.compile(r"\{\[\}U\+(?P<hex>[0-9A-F]+)\{\]\}")
_EUROPEAN = "ąĄęĘįĮųŲðÐþÞđĐ"  # Only the T1 encoding has these.


def _character(character: str) -> str:
    """One character, for text mode."""
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    if character in GREEK_NAMES:
        return rf"\ensuremath{{\{GREEK_NAMES[character]}}}"
    if character in _EUROPEAN:
        return rf"{{\fontencoding{{T1}}\selectfont {character}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = f"{_ACCENTS[mark]}{{{base}}}"
        return base
    return f"{{[}}U+{ord(character):04X}{{]}}"  # pdfLaTeX has no glyph for it without a package.


def _web_replacements() -> dict[str, str]:
    # A browser shows any character as it is, except for these, which mean something in LaTeX.
    stand_ins = {"$": r"\$", "\\": "⧵", "^": "ˆ", "~": "˜"}
    replacements = {}
    for character in (*_SPECIAL, *GREEK_NAMES):
        source = _character(character)
        needs_latex = len(source) > 3  # The short ones, such as \& and {[}, work everywhere.
        if needs_latex:
            replacements[source] = stand_ins.get(character, character)
    return replacements


#: What stands, in KaTeX and MathJax, for each command of ours that only LaTeX has.
WEB = _web_replacements()


def text(label: Label) -> str:
    """A label or a sentence, for text mode."""
    pieces = []
    previous = ""
    for character in unicodedata.normalize("NFC", str(label)):
        if character == previous and character in "-'":
            pieces.append("{}")  # Keeps -- and '' from becoming a dash and a quotation mark.
        pieces.append(_character(character))
        previous = character
    return "".join(pieces)


def math_label(label: Label) -> str:
    """A label, for math mode: a number or a single letter as it is, and anything else as text."""
    name = str(label)
    if re.fullmatch(r"[0-9]+|[A-Za-z]", name):
        return name
    return rf"\text{{{text(name)}}}"


def math_set(labels: tuple[Label, ...]) -> str:
    """A set of labels, for math mode."""
    return r"\{" + ", ".join(math_label(in_list(label)) for label in labels) + r"\}"


def _letter(name: str) -> str:
    """A letter with its marks, or a word."""
    base, marks = marked(name)
    if base in NAMED_LETTERS:
        source = "\\" + base
    elif base in LIKE_LATIN:
        source = rf"\mathrm{{{LIKE_LATIN[base]}}}"
    else:
        source = math_label(base)
    for mark in marks:
        source = MARKS[mark] % source
    return source


def _is_set_of_letters(subscript: str) -> bool:
    """Whether it is different letters in the order of the alphabet, as "BE" is and "max" is not."""
    letters = list(subscript.lower())
    return subscript.isascii() and subscript.isalpha() and letters == sorted(set(letters))


def subscript_of(spelt: Spelling) -> str:
    """What goes below the letter of a name, for math mode."""
    if spelt.has_latex or not spelt.subscript:
        return spelt.subscript
    if re.fullmatch(r"[0-9]+([_,][0-9]+)+", spelt.subscript):
        return spelt.subscript.replace("_", ",")
    if spelt.letter == SLACK_LETTER and _is_set_of_letters(spelt.subscript):
        return spelt.subscript  # A slack of the classes B and E has them in the font of each alone.
    return math_label(spelt.subscript)


def symbol(name: str) -> str:
    r"""The name of a symbol, for math mode.

    >>> print(symbol("alpha_1"), symbol("L'"), symbol("m_1_2"), symbol("rate_in"))
    \alpha_{1} L' m_{1,2} \text{rate}_{\text{in}}
    >>> print(symbol("lambdabar_1"), symbol(r"\bar\lambda_1"), symbol("varepsilon"))
    \bar{\lambda}_{1} \bar{\lambda}_{1} \varepsilon
    """
    spelt = spelling(name)
    source = _letter(spelt.letter) + spelt.primes
    if spelt.superscript:
        source += f"^{{{spelt.superscript}}}"
    if spelt.subscript:
        source += f"_{{{subscript_of(spelt)}}}"
    return source
