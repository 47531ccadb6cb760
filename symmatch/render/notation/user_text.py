r"""A caption or the label of an axis: text, in which the user may write some LaTeX.

Mathematics goes between dollar signs, and a backslash starts a command. Dashes, quotation marks
and the tie ~ are LaTeX's too. Any other character appears as it was typed.
"""

import re
import unicodedata

from symmatch.errors import InputError, quoted
from symmatch.render.notation import escape
from symmatch.visible import ACTIVE

_TOKEN = re.compile(r"\\[A-Za-z]+\*?|\\.|.", re.DOTALL)
_END_OF_MATHEMATICS = {"$": "$", r"\(": r"\)"}
_KEPT_IN_TEXT = set("~`'-[]*")


def _character(character: str) -> str:
    """A letter that pdfLaTeX lacks stays, since the user's document may load its alphabet."""
    source = escape.text(character)
    is_lacking = escape.CODE_POINT.fullmatch(source) and not ACTIVE.match(character)
    return character if is_lacking else source


def _in_latex(tokens: list[str], special: str) -> str:
    """The user's own LaTeX, in which the ``special`` characters can only be meant as text."""
    pieces = []
    for token in tokens:
        is_text = len(token) == 1 and (token in special or not " " <= token <= "~")
        pieces.append(_character(token) if is_text else token)
    return "".join(pieces)


def _end_of_group(tokens: list[str], start: int) -> int | None:
    """The position after the brace that closes the one at ``start``, if any does."""
    depth = 0
    for position in range(start, len(tokens)):
        depth += {"{": 1, "}": -1}.get(tokens[position], 0)
        if depth == 0:
            return position + 1
    return None


def _end_of_latex(tokens: list[str], start: int, follows_command: bool) -> int | None:
    """The position after the mathematics or the group of LaTeX that opens here, if one does."""
    token = tokens[start]
    if token in _END_OF_MATHEMATICS:
        closing = _END_OF_MATHEMATICS[token]
        if closing not in tokens[start + 1 :]:
            raise InputError(
                f"The mathematics in {quoted(''.join(tokens))} has no end. Close it with "
                rf"{closing}, and write \$ for a dollar sign."
            )
        return tokens.index(closing, start + 1) + 1
    end = _end_of_group(tokens, start) if token == "{" else None
    if end is None:
        return None
    holds_command = any(inner.startswith("\\") for inner in tokens[start:end])
    return end if follows_command or holds_command else None


def _tokens(text: str) -> list[str]:
    """Dollar signs are text if there is only one, or if each opens a price."""
    tokens = _TOKEN.findall(unicodedata.normalize("NFC", text))
    after_dollars = [after for token, after in zip(tokens, [*tokens[1:], ""]) if token == "$"]
    if len(after_dollars) == 1 or all(map(str.isdigit, after_dollars)):
        return [r"\$" if token == "$" else token for token in tokens]
    return tokens


def text_latex(text: object, what: str) -> str:
    r"""The user's text, for text mode.

    >>> print(text_latex(r"R&D at 50% of $\rho_1$, as in \ref{tab:a_b}", "A caption"))
    R\&D at 50\% of $\rho_1$, as in \ref{tab:a_b}
    """
    if not isinstance(text, str):
        raise InputError(f"{what} is a text, not {quoted(text)}.")
    tokens = _tokens(text)
    pieces = []
    start, follows_command = 0, False
    while start < len(tokens):
        token = tokens[start]
        end = _end_of_latex(tokens, start, follows_command)
        is_command = len(token) > 1
        if end is not None:
            pieces.append(_in_latex(tokens[start:end], "%#&" if token == "{" else "%#"))
        elif is_command or token in _KEPT_IN_TEXT:
            pieces.append(token)
        else:
            pieces.append(_character(token))
        # One argument may follow another, or an optional one.
        follows_command = is_command or token == "]" or (token == "{" and end is not None)
        start = end or start + 1
    return "".join(pieces)


def math_latex(source: str) -> str:
    """The user's LaTeX for math mode, in which a % starts no comment."""
    return _in_latex(_TOKEN.findall(source), "%#")
