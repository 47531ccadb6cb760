"""How each curve of a plot is drawn. Dashes and marks tell them apart in grey print too."""

from collections.abc import Iterable
from dataclasses import dataclass

from symmatch.render.figures.charts import OVERALL

#: From Okabe and Ito's palette for colour-blind readers, then three more.
COLORS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "7F3C8D", "8C6D31", "777777")
# The lengths that are drawn and left out by turns, in widths of the line.
_DASHES = ((4, 2), (4, 1.5, 1, 1.5), (1, 1.5), (4, 1.5, 1, 1.5, 1, 1.5), (9, 3), (1, 4))
#: The marks, as matplotlib and as pgfplots call them.
_MARKS = (
    ("o", "*"),
    ("s", "square*"),
    ("^", "triangle*"),
    ("d", "diamond*"),
    ("x", "x"),
    ("+", "+"),
    ("p", "pentagon*"),
)


@dataclass(frozen=True)
class Stroke:
    """A curve with no ``color`` has that of the text, and one with no ``dashes`` is solid."""

    color: str | None
    dashes: tuple[float, ...]
    mark: tuple[str, str]  #: for a law of counts, or where `needs_marks`
    needs_marks: bool = False  #: whether an earlier curve has the same dashes


def strokes(names: Iterable[str]) -> dict[str, Stroke]:
    """The stroke of each curve. A lone curve or the overall one is plain."""
    names = list(names)
    others = [name for name in names if name != OVERALL and len(names) > 1]
    found = dict.fromkeys(names, Stroke(None, (), _MARKS[0]))
    for k, name in enumerate(others):
        found[name] = Stroke(
            color=COLORS[k % len(COLORS)],
            dashes=_DASHES[k % len(_DASHES)],
            mark=_MARKS[(k + 1) % len(_MARKS)],
            needs_marks=k >= len(_DASHES),
        )
    return found
