"""Words and mathematics as matplotlib takes them: in its own dialect, or for TeX."""

import re
from collections.abc import Mapping
from typing import Any, cast

from symmatch.errors import InputError, quoted
from symmatch.render.notation import escape
from symmatch.render.notation.settings import current
from symmatch.render.notation.user_text import text_latex
from symmatch.render.pages.blocks import Math
from symmatch.visible import visible

# A \text{...} with a command or a group inside it, which matplotlib would show as it is typed.
_TEXT_WITH_COMMANDS = re.compile(r"\\text\{[^}]*[\\{]")
_ALIKE = {"bm": "boldsymbol", "tfrac": "frac"}  # matplotlib knows only the second of each.
# Unless the user's preamble loads them, TeX lacks these packages when matplotlib runs it.
_WITHOUT_PACKAGE = {
    "amsmath": {r"\text{": r"\mbox{", r"\boldsymbol": r"\mathbf"},
    "amssymb": {r"\mathbb": r"\mathrm", r"\varnothing": r"\emptyset", r"\mathfrak": r"\mathbf"},
}


def setting(name: str) -> Any:
    """One setting of the user's style."""
    from matplotlib import rcParams

    return cast(Mapping[str, Any], rcParams)[name]


def _for_tex(source: str) -> str:
    for package, stand_ins in _WITHOUT_PACKAGE.items():
        if package not in setting("text.latex.preamble"):
            for command, stand_in in stand_ins.items():
                source = source.replace(command, stand_in)
    return source


def literal(words: object) -> str:
    """Words, in which no character will be taken for mathematics or for a command."""
    if setting("text.usetex"):
        return _for_tex(escape.text(str(words)))
    return visible(str(words)).replace("$", r"\$")


def _parses(source: str) -> bool:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(source)
    except ValueError:
        return False
    return True


def mathtext(name: Math) -> str:
    """Our LaTeX for matplotlib, or plain text where matplotlib would misread it."""
    source = f"${name.latex}$"
    for command, stand_in in _ALIKE.items():
        source = re.sub(rf"\\{command}(?![A-Za-z])", rf"\\{stand_in}", source)
    if setting("text.usetex"):
        return _for_tex(source)
    if not _parses(source):
        of_the_user = [x.latex for x in current().notation.values() if x.latex in name.latex]
        if not all(_parses(f"${latex}$") for latex in of_the_user):
            raise InputError(
                f"matplotlib cannot set {name.latex}. Use plainer LaTeX in the notation, or "
                "text.usetex with your own preamble, or tikz."
            )
        return literal(name.unicode)
    if _TEXT_WITH_COMMANDS.search(name.latex):
        return literal(name.unicode.replace("`", ""))
    return source


def axis_label(name: Math) -> str:
    """Words in the figure's own font, and anything else as mathematics."""
    if name.is_words:
        return literal(name.text)
    titled = re.fullmatch(r"\\text\{(?P<words>[A-Za-z ]+)\}(?P<symbol>.+)", name.latex)
    if titled:
        symbol = Math(name.text.removeprefix(titled["words"]), titled["symbol"])
        return titled["words"] + mathtext(symbol)
    return mathtext(name)


def given_label(text: str) -> str:
    """The user's own label for an axis, with any mathematics between dollar signs."""
    source = text_latex(text, "The label of an axis")
    if setting("text.usetex"):
        return _for_tex(source)
    if "$" not in source.replace(r"\$", ""):
        return text.replace(r"\$", "$").replace("$", r"\$")
    if not _parses(text):
        raise InputError(
            f"matplotlib cannot set the mathematics in {quoted(text)}. Use plainer LaTeX, or "
            "text.usetex, or tikz."
        )
    return text
