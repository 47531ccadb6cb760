"""The formats of output: the endings of their files, and the options that shape them."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path

from symmatch.arguments import one_of
from symmatch.cli.usage import refuse_typed
from symmatch.errors import InputError, either

DATA = ("csv", "json")
IMAGES = ("pdf", "svg", "png")

#: Besides these, any format may go to a file with no ending.
_ENDINGS = {
    "text": (".txt",),
    "ascii": (".txt",),
    "latex": (".tex", ".tikz", ".txt"),
    "katex": (".tex", ".txt"),
    "json": (".json", ".txt"),
    "csv": (".csv", ".txt"),
    "python": (".py", ".txt"),
    "mathematica": (".wl", ".m", ".txt"),
    "matlab": (".m", ".txt"),
    "pdf": (".pdf",),
    "svg": (".svg",),
    "png": (".png",),
}
_FOR_PEOPLE = ("text", "ascii", "latex", "katex", *IMAGES)
_FORMATS_OF_OPTION = {
    "width": ("latex", "katex", *IMAGES),
    "height": ("latex",),
    "caption": ("latex",),
    "digits": _FOR_PEOPLE,
    "notation": _FOR_PEOPLE,
    "headings": _FOR_PEOPLE,
}


def _by_ending(output: Path | None, formats: Sequence[str]) -> str:
    """The first of these formats that may go to the output."""
    if output is None or not output.suffix:
        return formats[0]
    ending = output.suffix.lower()
    for format in formats:
        if ending in _ENDINGS[format]:
            return format
    endings = [ending for format in formats for ending in _ENDINGS[format]]
    advice = f"End it in {either(endings)}."
    if ending.removeprefix(".") in IMAGES and len(formats) > 1:
        advice += " For a PDF use symmatch report, and for a picture symmatch sweep."
    raise InputError(f"The name {output} does not suit {either(formats)}. {advice}")


def chosen_format(given: str | None, output: Path | None, offered: Sequence[str]) -> str:
    """The format that was given, or that of the file's ending, or else the first that is offered.

    It refuses a file whose ending stands for another format, and the options that have no use.
    """
    candidates = offered if given is None else [one_of("format", given, offered)]
    format = _by_ending(output, candidates)
    for option, formats in _FORMATS_OF_OPTION.items():
        if format not in formats:
            others = [other for other in formats if other in offered]
            way_out = f"give --format {either(others)}" if others else ""
            refuse_typed([option], f"in {format} output", way_out)
    return format


class Format(StrEnum):
    """The formats of a result."""

    text = "text"
    ascii = "ascii"
    latex = "latex"
    katex = "katex"
    json = "json"
    csv = "csv"
