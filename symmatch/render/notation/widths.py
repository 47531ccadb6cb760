"""How wide our LaTeX is on the page, estimated from above so that no TeX is needed.

Widths are in points, for Computer Modern at 10 points.
"""

import re
from functools import lru_cache

from symmatch.errors import InputError, real_number

ARTICLE = 345.0  # The line of a default article.

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|.", re.DOTALL)
_SCRIPT = 0.82  # Script fonts are smaller, but wider for their size.
_MATH = {
    **dict.fromkeys("0123456789/", 5.0),
    **dict.fromkeys(["(", ")"], 3.9),
    **dict.fromkeys(["[", "]", "."], 2.8),
    **dict.fromkeys(["+", "-", r"\times", r"\cdot"], 12.3),
    **dict.fromkeys(["=", "<", ">", r"\leq", r"\geq", r"\neq", r"\approx", r"\in"], 13.4),
    **dict.fromkeys([r"\left", r"\right"], 4.9),
    **dict.fromkeys([r"\bigl", r"\bigr"], 0.8),
    **dict.fromkeys([r"\biggl", r"\biggr"], 3.6),
    **dict.fromkeys([r"\{", r"\}", r"\rho", r"\ell"], 5.2),
    **dict.fromkeys([r"\mathrm", r"\mathbb", r"\displaystyle", r"\ensuremath", " "], 0.0),
    **dict.fromkeys("mwMW", 11.0),
    ",": 4.5,
    r"\,": 1.7,
    r"\alpha": 6.45,
    r"\sum": 16.5,
    r"\prod": 16.5,
    r"\to": 15.6,
    r"\sqrt": 10.0,
    r"\quad": 10.0,
    r"\ldots": 15.1,
    r"\log": 16.5,
    r"\hookrightarrow": 17.0,
}
_TEXT = {**dict.fromkeys("ijlft.,:;'!()", 3.9), **dict.fromkeys("mwMW", 10.3), " ": 3.4, "$": 0.0}


def valid_width(points: float) -> float:
    """The width of a line, provided that mathematics can be set in it."""
    if (points := real_number(points, "The line width")) < 150:
        raise InputError(
            f"The line width is in points, from 150 up; an article has 345. Not {points:g}."
        )
    return points


def _atom(tokens: list[str], in_text: bool) -> float:
    """Take one token, with its arguments, from the end of the list."""
    token = tokens.pop()
    if token == "{":
        total = 0.0
        while tokens and tokens[-1] != "}":
            total += _atom(tokens, in_text)
        del tokens[-1:]
        return total
    if not tokens or in_text:
        return _glyph(token, in_text)
    if token == r"\frac":
        return max(_atom(tokens, False), _atom(tokens, False)) + 2.5
    if token == r"\text":
        return _atom(tokens, True)
    if token in "^_":
        size = _atom(tokens, False)
        if len(tokens) > 1 and tokens[-1] in "^_":  # A subscript and a superscript overlap.
            tokens.pop()
            size = max(size, _atom(tokens, False))
        return _SCRIPT * size + 0.5
    return _glyph(token, False)


def _glyph(token: str, in_text: bool) -> float:
    known = (_TEXT if in_text else _MATH).get(token)
    small = len(token) == 1 and (token.islower() or token.isdigit())
    return known if known is not None else 5.7 if small and in_text else 6.2 if small else 8.4


@lru_cache(maxsize=20_000)
def width(source: str, in_text: bool = False) -> float:
    """The width of one line of mathematics, or of text."""
    tokens = _TOKEN.findall(source)[::-1]
    total = 0.0
    while tokens:
        total += _atom(tokens, in_text)
    return total
