"""Formulas in plain text, respelt with Greek letters, subscripts and superscripts."""

import re

from symmatch.render.notation.escape import GREEK

_BELOW = str.maketrans("0123456789i", "₀₁₂₃₄₅₆₇₈₉ᵢ")
_ABOVE = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGNS = {"pi(empty)": "π(∅)", "<=": "≤", ">=": "≥", "!=": "≠", "**": "^", "-": "−", " * ": " · "}
_TOKEN = re.compile(
    r"pi\(empty\)|`(?P<quoted>[^`]+)`|[0-9.]+e[-+][0-9]+|(?P<name>[^\W\d]\w*)"
    r"|\*\*(?P<power>[0-9]+)(?![0-9.])|\*\*| \* |[<>!]=|(?P<times>\*)(?P<digit>(?=[0-9]))?|-"
)


def subscripted(letter: str, subscript: str) -> str:
    """A letter with a subscript, which goes in brackets unless it is a number or the index i."""
    bare = letter.rstrip("'")
    letter = GREEK.get(bare, bare) + letter[len(bare) :]
    if re.fullmatch(r"[0-9]+([_,][0-9]+)*|i", subscript):
        return letter + subscript.replace("_", ",").translate(_BELOW)
    return f"{letter}[{subscript}]" if subscript else letter


def _respelt(token: re.Match[str]) -> str:
    if name := token["quoted"] or token["name"]:
        letter, _, subscript = name.partition("_")
        if letter.rstrip("'") in GREEK or len(letter.rstrip("'")) == 1 and subscript:
            return subscripted(letter, subscript)
        return "ℓ" if token["name"] == "ell" else token[0]
    if token["power"]:
        return token["power"].translate(_ABOVE)
    if token["times"]:
        return " " if token["digit"] is None else "·"
    return _SIGNS.get(token[0], token[0])


def respelt(formula: str) -> str:
    """A formula in the grammar of rates, for a terminal that has the characters.

    >>> respelt("4*alpha_1*(1 - rho)**2/`alpha_O-`")
    '4 α₁ (1 − ρ)²/α[O-]'
    """
    return _TOKEN.sub(_respelt, formula)
