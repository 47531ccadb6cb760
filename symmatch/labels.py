"""Class labels: their order, how they print, and how users may name them."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence, Set
from numbers import Real
from typing import Any

from symmatch.errors import InputError, quoted, unknown
from symmatch.visible import visible

Label = Hashable
Edge = tuple[Label, Label]

_DIGITS = re.compile("[0-9]+")
_WHOLE_NUMBER = re.compile("0|-?[1-9][0-9]{0,17}")


def _by_value(digits: re.Match[str]) -> str:
    """Digits as text that sorts before any letter, and after any shorter run of digits."""
    run = digits[0]
    return f"\0{chr(len(run))}{run}"


def natural_key(label: Label) -> tuple[Any, ...]:
    """Sort key: numbers by value, then text with its digit runs by value (a2 before a10)."""
    if not isinstance(label, str) and isinstance(label, Real):
        return (0, label)
    text = str(label)
    return (1, _DIGITS.sub(_by_value, text.casefold()), text)


def in_order(labels: Iterable[Label]) -> tuple[Label, ...]:
    """The labels in natural order."""
    return tuple(sorted(labels, key=natural_key))


def in_list(label: Label) -> str:
    """A label as one item of a list: in quotation marks, if its commas would make it several."""
    return f'"{label}"' if isinstance(label, str) and "," in label else str(label)


def braces(labels: Iterable[Label], most: int | None = 30) -> str:
    """A set of classes as text, such as ``{1, 4}``, cut short after ``most`` of them."""
    names = [in_list(label) for label in in_order(labels)]
    if most is not None and len(names) > most:
        names[most:] = [f"and {len(names) - most} more"]
    return visible("{" + ", ".join(names) + "}")


def comma_list(names: Iterable[object]) -> str:
    """Parameters or other names as text, such as ``rho, x``."""
    return ", ".join(str(name) for name in names)


def from_text(text: str) -> Label:
    """The label that ``text`` spells: an int if it prints back the same, else the text."""
    if text[:1].isalpha():  # A long list of names is spared the pattern.
        return text
    return int(text) if _WHOLE_NUMBER.fullmatch(text) else text


def _printed(label: Label) -> str:
    return unicodedata.normalize("NFC", str(label))


class Index:
    """The position of each label. A label may also be given as the text that it prints as."""

    def __init__(self, labels: Sequence[Label], kind: str = "class") -> None:
        self.labels = tuple(labels)
        self.kind = kind
        self._positions: dict[Label, int] = {}
        for position, label in enumerate(self.labels):
            printed = _printed(label)
            if printed in self._positions:
                twin = self.labels[self._positions[printed]]
                raise InputError(f"The labels {twin!r} and {label!r} print alike. Rename one.")
            try:
                self._positions[label] = self._positions[printed] = position
            except TypeError:
                raise InputError(
                    f"A label is a number, a text or a tuple, not {quoted(label)}."
                ) from None

    def __call__(self, label: Label) -> int:
        try:
            return self._positions[label if label in self._positions else _printed(label)]
        except (KeyError, TypeError):
            raise unknown(self.kind, label, self.labels) from None

    def known(self, label: Label) -> Label:
        """The label as it is spelt here, given either that or the text that it prints as."""
        return self.labels[self(label)]

    def is_several(self, given: object) -> bool:
        """Whether it is a set, a list or a range of labels. A tuple is always one label."""
        if isinstance(given, frozenset):
            return given not in self._positions
        return isinstance(given, Set | list | range)

    def positions(self, given: Any) -> list[int]:
        """The position of one label, or those of several, in order and each once."""
        if not self.is_several(given):
            return [self(given)]
        if not given:
            raise InputError(f"The set is empty. Name at least one {self.kind}.")
        return sorted(set(self.sequence(given)))

    def sequence(self, labels: Iterable[Label]) -> tuple[int, ...]:
        """The positions of a collection of labels."""
        if isinstance(labels, str) or not isinstance(labels, Iterable):
            raise InputError(f"Expected a collection of classes, such as [{quoted(labels)}].")
        return tuple(self(label) for label in labels)
