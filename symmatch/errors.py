"""The errors that the package raises, and its warnings."""

import difflib
from collections.abc import Iterable


class SymmatchError(Exception):
    """Base of every error that the package raises."""


class InputError(SymmatchError, ValueError):
    """A graph, a rate, an option or a file is not valid."""


class UnstableError(SymmatchError):
    """The model has no steady state."""


class BudgetError(SymmatchError):
    """The work asked for is past the budget."""


class FormTooLongError(BudgetError):
    """A formula is past the budget in one form; another form may fit."""


class NotApplicableError(SymmatchError):
    """The analysis does not hold for this kind of model."""


class ReadingWarning(UserWarning):
    """Part of the input was set aside, or read under an assumption that the message states."""


class LongNumberWarning(UserWarning):
    """A result holds a number of more digits than Python agrees to print."""


def unknown(kind: str, name: object, choices: Iterable[object]) -> InputError:
    """The error for a name that is not among ``choices``, with the nearest one suggested."""
    names = [str(choice) for choice in choices]
    close = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    known = f"The choices are {listed}." if names else "There is none to choose from."
    return InputError(f"Unknown {kind} {name!r}.{hint} {known}")


def whole_number(value: object, what: str, least: int = 0) -> int:
    """``value`` as an int, provided that it is a whole number of at least ``least``."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value.__index__())
