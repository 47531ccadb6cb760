"""How tall our LaTeX is, estimated from above, and what to do where it is too tall.

Heights are in points, for 10-point type.
"""

import math
import re

from symmatch.errors import warn_the_caller
from symmatch.render.notation.widths import width

ROW = 12.0  # Of a table, or of text.
AROUND_A_TABULAR = 44.0  # Its header, its rules and the space around it.
_LINE_OF_A_DISPLAY = 15.0
_TALL_LINE = 31.0  # One with a fraction, a sum or a binomial.
_AROUND_A_DISPLAY = 22.0
_PART_OF_A_TALL_ROW = 16.0
_FULLNESS = 0.92  # Of a line of ragged text.
_TALL = re.compile(r"\\(?:frac|binom|sum|prod)")
_SMALLER_TYPE = ((r"\small", 0.93), (r"\footnotesize", 0.84), (r"\scriptsize", 0.73))


def of_text(source: str, line_width: float) -> float:
    """The height of a paragraph."""
    stretches = source.split("$")
    total = sum(width(part, in_text=k % 2 == 0) for k, part in enumerate(stretches))
    return ROW * math.ceil(total / (_FULLNESS * line_width))


def of_display(source: str) -> float:
    """The height of some equations. A stack in a fraction adds its own lines."""
    height = _AROUND_A_DISPLAY
    for line in source.split(r"\\"):
        height += _TALL_LINE if _TALL.search(line) else _LINE_OF_A_DISPLAY
    return height + (_AROUND_A_DISPLAY + ROW) * source.count(r"\intertext")


def of_tables(source: str) -> float:
    """The height of some tabulars, with any caption and any definitions after them."""
    tables, _, definitions = source.partition(r"\noindent where")
    count = tables.count(r"\toprule")
    height = AROUND_A_TABULAR * count + ROW * (tables.count(r"\\") - count)
    height += _PART_OF_A_TALL_ROW * tables.count(r"\addlinespace")
    height += 2 * ROW * tables.count(r"\parbox") + 3 * ROW * tables.count(r"\caption")
    return height + (ROW + of_display(definitions) if definitions else 0)


def with_breaks(sources: list[str], heights: list[float], room: float) -> list[str]:
    """The sources, with a page break before each table that would run off its slide."""
    broken, filled = [], 0.0
    for source, height in zip(sources, heights):
        if filled and filled + height > room and r"\toprule" in source:
            broken.append(r"\par\pagebreak")
            filled = 0
        broken.append(source)
        filled += height
    return broken


def fits(height: float, room: float) -> bool:
    """Whether something of this height fits the room in the smallest type."""
    return height * _SMALLER_TYPE[-1][1] <= room


def within(source: str, height: float, room: float) -> str:
    """The source, in smaller type if that makes it fit. If none does, it says so, and warns."""
    if height <= room:
        return source
    for size, scale in _SMALLER_TYPE:
        if height * scale <= room:
            return f"\\begingroup{size}\n{source}\n\\par\\endgroup"
    message = (
        f"This does not fit one slide or page: it is about {height / room:.1f} times as tall. Show "
        r"fewer metrics, or let beamer break it with \begin{frame}[allowframebreaks]."
    )
    warn_the_caller(message, UserWarning)
    return f"% {message}\n{source}"
