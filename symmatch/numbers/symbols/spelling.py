r"""The name of a symbol, taken apart into a letter with its accents, primes and scripts.

A name is written as SymPy has it, such as lambdabar_1, or in a small part of LaTeX, such as
\bar\lambda_1. Only the commands that are listed here are understood, and any other name is text.
So no name can bring a command of its own into a document.
"""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache


def _greek_name(letter: str) -> str:
    """The name of a Greek letter as LaTeX spells it, such as "lambda" or "Delta"."""
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return name.lower() if letter.islower() else name.title()


#: The Greek letters that LaTeX has a command for, by name.
GREEK = {_greek_name(letter): letter for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"}
GREEK_NAMES = {letter: name for name, letter in GREEK.items()}

#: Every letter whose name is a command, with its character.
NAMED_LETTERS = {
    **GREEK,
    **{"varepsilon": "ε", "vartheta": "ϑ", "varkappa": "ϰ", "varpi": "ϖ", "varrho": "ϱ"},
    **{"varsigma": "ς", "varphi": "φ", "digamma": "ϝ", "ell": "ℓ", "hbar": "ℏ", "hslash": "ℏ"},
    **{"aleph": "ℵ", "beth": "ℶ", "gimel": "ℷ", "daleth": "ℸ", "eth": "ð", "wp": "℘", "mho": "℧"},
}
#: The Greek letters that look like Latin ones.
LIKE_LATIN = {
    **{"omicron": "o", "Alpha": "A", "Beta": "B", "Epsilon": "E", "Zeta": "Z", "Eta": "H"},
    **{"Iota": "I", "Kappa": "K", "Mu": "M", "Nu": "N", "Omicron": "O", "Rho": "P", "Tau": "T"},
    "Chi": "X",
}

_ACCENTS = ["mathring", "ddddot", "dddot", "ddot", "dot", "check", "breve", "acute", "grave"]
_ACCENTS += ["tilde", "hat", "bar", "vec"]
#: The endings of a name that mark its letter, each with its LaTeX around that letter.
MARKS = {
    **{accent: rf"\{accent}{{%s}}" for accent in _ACCENTS},
    **{"bold": r"\boldsymbol{%s}", "bm": r"\boldsymbol{%s}", "frak": r"\mathfrak{%s}"},
    **{"cal": r"\mathcal{%s}", "scr": r"\mathcal{%s}", "avg": r"\langle %s \rangle"},
    **{"norm": r"\|%s\|", "abs": "|%s|", "mag": "|%s|"},
}
_MARK_OF_COMMAND = {
    **{accent: accent for accent in _ACCENTS},
    **{"overline": "bar", "widehat": "hat", "widetilde": "tilde", "mathfrak": "frak"},
    **{"boldsymbol": "bold", "mathbf": "bold", "mathcal": "cal", "mathscr": "cal"},
}
_WORDS = {"that", "what", "chat", "cabs", "labs", "tabs"}  # They are not a letter and a mark.

SLACK_LETTER = "Delta"

#: We put labels under these letters, as in alpha_mu for a class "mu", and a label stays text.
_WITH_LABELS = {"alpha", "beta", "lambda", "mu", SLACK_LETTER, "m", "p", "q", "s", "f"}

_IN_SCRIPTS = {*NAMED_LETTERS, "star", "ast", "infty", "prime", "dagger", "circ", "max", "min"}
_MOST_TOKENS = 100
_TOKEN = re.compile(r"\\[A-Za-z]+|\S")
_WORD_IN_SCRIPT = re.compile(r"\\(?:mathrm|text)\{[A-Za-z0-9 ]+\}")
_WITH_SUPERSCRIPT = re.compile(
    r"(?P<head>[^\W_]+'*)(?:_(?P<before>[^\W_]+))?"
    r"(?:\^|__)(?P<up>[^\W_]+|[-+*])(?:_(?P<after>[^\W_]+))?"
)


@dataclass(frozen=True)
class Spelling:
    """A name as it prints. A ``letter`` is spelt as SymPy would, such as "lambdabar"."""

    letter: str
    primes: str = ""
    subscript: str = ""
    superscript: str = ""
    #: Whether the scripts are LaTeX that has been checked. Otherwise they are text.
    has_latex: bool = field(default=False, compare=False)


def marked(letter: str) -> tuple[str, list[str]]:
    """A letter without its marks, and those from the innermost. Any other word has no marks."""
    if letter.startswith("\\"):
        tokens = _TOKEN.findall(letter)[:_MOST_TOKENS]
        found = _take_letter(tokens)
        return found if found is not None and not tokens and found[1] else (letter, [])
    base = letter
    marks: list[str] = []
    while not _is_one_letter(base):
        mark = next((mark for mark in MARKS if base.lower().endswith(mark)), None)
        if mark is None or letter in _WORDS:
            return letter, []
        base = base[: -len(mark)]
        marks.insert(0, mark)
    return base, marks


def _is_one_letter(name: str) -> bool:
    is_named = name in NAMED_LETTERS or name in LIKE_LATIN or name in GREEK_NAMES
    return is_named or name == "lamda" or bool(re.fullmatch("[A-Za-z]", name))


def _letter_and_primes(head: str) -> tuple[str, str]:
    letter = head.rstrip("'") or head
    primes = head[len(letter) :]
    while (primed := re.fullmatch("(.+)(?:prime|prm)", letter, re.I)) and is_letter(primed[1]):
        letter, primes = primed[1], primes + "'"
    base, marks = marked(letter)
    base = "lambda" if base == "lamda" else GREEK_NAMES.get(base, base)
    return (_name_of(base, marks) if marks else base), primes


def is_letter(name: str) -> bool:
    """Whether it is one letter, with or without marks and primes."""
    return _is_one_letter(marked(re.sub("(prime|prm)+$", "", name, flags=re.I))[0])


def _as_script(word: str) -> str:
    """A word of a plain name, as LaTeX."""
    if word in NAMED_LETTERS:
        return rf"\{word}"
    return word if len(word) <= 1 or word.isdigit() else rf"\text{{{word}}}"


def _plain(name: str) -> Spelling:
    """Split at the first underscore, as in alpha_1, or before the digits, as in alpha1."""
    raised = _WITH_SUPERSCRIPT.fullmatch(name) if name.isascii() else None
    if raised and not (raised["before"] and raised["after"]):
        letter, primes = _letter_and_primes(raised["head"])
        lowered = raised["before"] or raised["after"] or ""
        may_be_a_label = letter in _WITH_LABELS and not (raised["before"] or "0").isdigit()
        if not may_be_a_label and not primes:
            return Spelling(letter, "", _as_script(lowered), _as_script(raised["up"]), True)

    head, _, subscript = name.partition("_")
    if not (head and subscript):
        numbered = re.fullmatch(r"([^\W\d_]+)([0-9]+)", name)
        head, subscript = numbered.groups() if numbered else (name, "")
    letter, primes = _letter_and_primes(head)
    if subscript in NAMED_LETTERS and letter not in _WITH_LABELS:
        return Spelling(letter, primes, _as_script(subscript), has_latex=True)
    return Spelling(letter, primes, subscript)


# Names in LaTeX. Each function takes tokens off the front of a list.


def _take_letter(tokens: list[str]) -> tuple[str, list[str]] | None:
    """A letter, and its marks from the innermost."""
    token = tokens.pop(0) if tokens else ""
    if token == "{":
        found = _take_letter(tokens)
        return found if tokens and tokens.pop(0) == "}" else None
    if token.startswith("\\") and token[1:] in _MARK_OF_COMMAND:
        found = _take_letter(tokens)
        return None if found is None else (found[0], [*found[1], _MARK_OF_COMMAND[token[1:]]])
    if token.startswith("\\"):
        return (token[1:], []) if token[1:] in NAMED_LETTERS else None
    return (token, []) if re.fullmatch("[A-Za-z]", token) else None


def _name_of(base: str, marks: list[str]) -> str:
    """SymPy's name for a marked letter, or its LaTeX where that name is taken, as hbar is."""
    name = "".join([base, *marks])
    if marked(name) == (base, marks):
        return name
    name = rf"\{base}" if base in NAMED_LETTERS else base
    for mark in marks:
        name = MARKS[mark] % name
    return name


def _take_group(tokens: list[str]) -> list[str]:
    """All up to the brace that closes a group, or nothing if none does."""
    depth = 1
    for end, token in enumerate(tokens):
        depth += {"{": 1, "}": -1}.get(token, 0)
        if depth == 0:
            group = tokens[:end]
            del tokens[: end + 1]
            return group
    return []


def _take_script(tokens: list[str]) -> str | None:
    """A subscript or a superscript, provided that it holds nothing but what we know."""
    script = tokens[:1]
    del tokens[:1]
    if script == ["{"]:
        script = _take_group(tokens)
    elif script in ([r"\mathrm"], [r"\text"]) and tokens[:1] == ["{"]:
        del tokens[0]
        script += ["{", *_take_group(tokens), "}"]
    while script and script[-1].isdigit() and tokens and tokens[0].isdigit():
        script.append(tokens.pop(0))
    source = "".join(f"{token} " if len(token) > 1 else token for token in script)
    source = re.sub(r" (?![A-Za-z])", "", source)
    for token in _TOKEN.findall(_WORD_IN_SCRIPT.sub(" x ", source)):
        if not re.fullmatch(r"[-+*(),A-Za-z0-9]", token) and token[1:] not in _IN_SCRIPTS:
            return None
    return source or None


def from_latex(name: str) -> Spelling | None:
    """The spelling of one letter with accents and scripts, or None for any other LaTeX."""
    tokens = _TOKEN.findall(name)
    found = _take_letter(tokens) if len(tokens) < _MOST_TOKENS else None
    if found is None:
        return None
    letter = _name_of(*found)
    primes, scripts = "", {}
    while tokens:
        token = tokens.pop(0)
        if token == "'":
            primes += token
            continue
        script = _take_script(tokens)
        if token not in "_^" or token in scripts or script is None:
            return None
        scripts[token] = script
    if primes and "^" in scripts:
        return None
    return Spelling(letter, primes, scripts.get("_", ""), scripts.get("^", ""), has_latex=True)


@lru_cache(maxsize=10_000)
def spelling(name: str) -> Spelling:
    """The parts of any name."""
    may_hold_a_label = name.partition("_")[0].rstrip("'") in _WITH_LABELS and "_" in name
    if set(name) & {"\\", "{"} and not may_hold_a_label:
        return from_latex(name) or Spelling(name)
    return _plain(name)
