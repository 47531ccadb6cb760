"""Whether a plain list of values can be trusted to follow the natural order of the labels."""

import re
import string
from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any, NamedTuple

from symmatch.errors import InputError
from symmatch.labels import Index, Label, comma_list

#: The key, among a graph's own attributes, that says that the user listed its classes in order.
IS_LISTED = "symmatch_is_listed"
#: The key under which a graph that was read for a model, in natural order, has the user's order.
AS_GIVEN = "symmatch_as_given"


def _is_numbered(label: Label) -> bool:
    return isinstance(label, Real) or (isinstance(label, tuple) and all(map(_is_numbered, label)))


def _are_counting(labels: Sequence[Label]) -> bool:
    """Whether labels in natural order are such as a, b, c or as n1, n2, n7.

    >>> _are_counting(["X", "Y", "Z"]), _are_counting(["n1", "n7"]), _are_counting(["A", "B", "O"])
    (True, True, False)
    """
    names = [str(label) for label in labels]
    if all(len(name) == 1 for name in names):
        return "".join(names).lower() in string.ascii_lowercase
    return len({re.sub("[0-9]+", "0", name) for name in names}) == 1


class OwnOrder(NamedTuple):
    """The labels of a model, in the order in which the user gave them."""

    labels: Collection[Label]
    #: Whether they were listed, as in a header, and did not just turn up in pairs.
    is_listed: bool = True

    def require_no_doubt(self, values: Sequence[Any], index: Index, what: str) -> None:
        """Refuse a list that would give other values in this order than in that of ``index``."""
        if len(values) != len(self.labels) or all(map(_is_numbered, self.labels)):
            return
        if not self.is_listed and _are_counting(index.labels):
            return
        by_the_alphabet = [values[index(label)] for label in self.labels]
        if any(a is not b and str(a) != str(b) for a, b in zip(values, by_the_alphabet)):
            own, natural = list(self.labels)[:6], index.labels[:6]
            raise InputError(
                f"Does this list of each {what} follow the order {comma_list(own)}, as they were "
                f"given, or the alphabet's, {comma_list(natural)}? Name each {index.kind} instead: "
                f"in a mapping, in a table, or in pairs such as {own[0]}={values[0]}."
            )
