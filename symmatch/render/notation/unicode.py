"""Formulas in plain text, respelt with Greek letters, subscripts and superscripts."""

import re

from symmatch.numbers.symbols.parsing import IN_BACKTICKS, out_of_backticks
from symmatch.numbers.symbols.spelling import NAMED_LETTERS

_SUBSCRIPTS = str.maketrans("0123456789i", "₀₁₂₃₄₅₆₇₈₉ᵢ")
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGNS = {"pi(empty)": "π(∅)", "<=": "≤", ">=": "≥", "!=": "≠", "**": "^", "-": "−", " * ": " · "}
_TOKEN = re.compile(
    rf"""
      pi\(empty\)
    | (?P<quoted>{IN_BACKTICKS})
    | [0-9.]+e[-+][0-9]+                # A float, whose exponent keeps its sign as it is.
    | (?P<name>[^\W\d]\w*)
    | \*\*(?P<power>[0-9]+)(?![0-9.])   # A whole power.
    | \*\*
    | [ ]\*[ ]
    | [<>!]=
    | (?P<times_number>\*)(?=[0-9])
    | (?P<times>\*)
    | -
    """,
    re.VERBOSE,
)


def subscripted(letter: str, subscript: str) -> str:
    """A letter with a subscript, which goes in brackets unless it is a number or the index i."""
    unprimed = letter.rstrip("'")
    primes = letter[len(unprimed) :]
    letter = NAMED_LETTERS.get(unprimed, unprimed) + primes
    if not subscript:
        return letter
    if re.fullmatch(r"[0-9]+([_,][0-9]+)*|i", subscript):
        return letter + subscript.replace("_", ",").translate(_SUBSCRIPTS)
    return f"{letter}[{subscript}]"


def _respelt_token(token: re.Match[str]) -> str:
    """What replaces one match of `_TOKEN`."""
    name = out_of_backticks(token["quoted"]) if token["quoted"] else token["name"]
    if name:
        letter, _, subscript = name.partition("_")
        unprimed = letter.rstrip("'")
        if unprimed in NAMED_LETTERS or (
            len(unprimed) == 1 and unprimed.isalpha() and name != unprimed
        ):
            return subscripted(letter, subscript)
        return token[0]
    if token["power"]:
        return token["power"].translate(_SUPERSCRIPTS)
    if token["times_number"]:
        return "·"
    if token["times"]:
        return " "
    return _SIGNS.get(token[0], token[0])


def respelt(formula: str) -> str:
    """A formula in the grammar of rates, for a terminal that has the characters.

    >>> respelt("4*alpha_1*(1 - rho)**2/`alpha_O-`")
    '4 α₁ (1 − ρ)²/α[O-]'
    """
    return _TOKEN.sub(_respelt_token, formula)
