"""Text that stays text on a screen, whatever a user's labels hold."""

import re

#: Control characters, the separators of lines, and the marks that reverse the order of text.
ACTIVE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def visible(text: str) -> str:
    r"""The text, with each character that a terminal would obey written as Python escapes it.

    >>> print(visible("a\r\nb\x1b"))
    a\r\nb\x1b
    """
    return ACTIVE.sub(lambda active: active[0].encode("unicode_escape").decode(), text)
