"""How wide our LaTeX is on the page, estimated from above so that no TeX is needed.

Widths are in points, for Computer Modern at 10 points.
"""

import math
import re
from functools import lru_cache

from symmatch.arguments import positive_float
from symmatch.errors import InputError

ARTICLE = 345.0  # The line of a default article.
SLIDE = 307.0  # That of a beamer slide.
_SLIDE_HEIGHT = 235.0  # What is left of one under a title.
_SLIDE_TYPE = 1.095  # Its type is so much larger.

# The start or end of an environment, a command, or one character.
_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|.", re.DOTALL)
_SCRIPT_SCALE = 0.82  # Script fonts are smaller, but wider for their size.
_SCRIPT_MARKS = ("^", "_")
_ABOVE_A_LETTER = (r"\bar", r"\hat", r"\tilde", r"\dot", r"\vec", r"\check")
_NARROWEST_LINE = 150

_MATH_WIDTHS = {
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
_TEXT_WIDTHS = {
    **dict.fromkeys("ijlft.,:;'!()", 3.9),
    **dict.fromkeys("mwMW", 10.3),
    " ": 3.4,
    "$": 0.0,
}
# For the tokens that those tables lack. Small ones are lower-case letters and digits.
_SMALL_IN_MATH = 6.2
_SMALL_IN_TEXT = 5.7
_LARGE = 8.4


def valid_width(points: float) -> float:
    """The width of a line, provided that mathematics can be set in it."""
    points = positive_float(points, "The line width")
    if points < _NARROWEST_LINE:
        raise InputError(
            f"The line width is in points, from {_NARROWEST_LINE} up; an article has 345. "
            f"Not {points:g}."
        )
    return points


def room_of(line_width: float, height: float | None) -> tuple[float, float]:
    """The width and the height that there are, for 10-point type. A slide's line means a slide."""
    line_width = valid_width(line_width)
    if height is not None:
        height = positive_float(height, "The height")
    if line_width == SLIDE:
        return SLIDE / _SLIDE_TYPE, (height or _SLIDE_HEIGHT) / _SLIDE_TYPE
    return line_width, height or math.inf


def _take_atom(stack: list[str], in_text: bool) -> float:
    """Pop one token and its arguments, and return their width. The next token is the last."""
    token = stack.pop()
    if token == "{":
        return _take_group(stack, in_text)
    if not stack or in_text:
        return _glyph_width(token, in_text)
    if token == r"\frac":
        numerator = _take_atom(stack, in_text=False)
        denominator = _take_atom(stack, in_text=False)
        return max(numerator, denominator) + 2.5
    if token == r"\binom":
        return max(_take_atom(stack, in_text=False), _take_atom(stack, in_text=False)) + 15
    if token in _ABOVE_A_LETTER:
        return _take_atom(stack, in_text=False)
    if token == r"\text":
        return _take_atom(stack, in_text=True)
    if token in _SCRIPT_MARKS:
        return _take_scripts(stack)
    return _glyph_width(token, in_text)


def _take_group(stack: list[str], in_text: bool) -> float:
    """Pop all that follows an opening brace, up to its closing brace, and return its width."""
    total = 0.0
    while stack and stack[-1] != "}":
        total += _take_atom(stack, in_text)
    if stack:
        stack.pop()
    return total


def _take_scripts(stack: list[str]) -> float:
    """Pop a subscript, a superscript or one above the other, and return their width."""
    size = _take_atom(stack, in_text=False)
    has_both = len(stack) > 1 and stack[-1] in _SCRIPT_MARKS
    if has_both:
        stack.pop()
        size = max(size, _take_atom(stack, in_text=False))
    return _SCRIPT_SCALE * size + 0.5


def _glyph_width(token: str, in_text: bool) -> float:
    known = _TEXT_WIDTHS if in_text else _MATH_WIDTHS
    if token in known:
        return known[token]
    is_small = len(token) == 1 and (token.islower() or token.isdigit())
    if not is_small:
        return _LARGE
    if in_text:
        return _SMALL_IN_TEXT
    return _SMALL_IN_MATH


@lru_cache(maxsize=20_000)
def width(source: str, in_text: bool = False) -> float:
    """The width of one line of mathematics, or of text."""
    stack = _TOKEN.findall(source)
    stack.reverse()
    total = 0.0
    while stack:
        total += _take_atom(stack, in_text)
    return total
