"""The package's errors and warnings, and the checks of arguments that raise them."""

import difflib
import math
import operator
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import Any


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


def problem(source: object, line: int | None, cause: object) -> InputError:
    """An error that gives the file, or other source, and the line."""
    return InputError(f"{source}, line {line}: {cause}" if line else f"{source}: {cause}")


def mention(source: object, line: int | None, what: str) -> None:
    """Tell the user what was set aside or assumed."""
    warnings.warn(str(problem(source, line, what)), ReadingWarning, stacklevel=2)


def unknown(kind: str, name: object, choices: Iterable[object]) -> InputError:
    """The error for a name that is not among ``choices``, with the nearest one suggested."""
    names = [str(choice) for choice in choices]
    close = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    known = f"The choices are {listed}." if names else "There is none to choose from."
    return InputError(f"Unknown {kind} {name!r}.{hint} {known}")


def one_of(kind: str, name: object, choices: Iterable[str]) -> str:
    """``name``, provided that it is among ``choices``."""
    if not isinstance(name, str) or name not in choices:
        raise unknown(kind, name, choices)
    return name


def whole_number(value: Any, what: str, least: int = 0) -> int:
    """``value`` as an int, provided that it is a whole number of at least ``least``."""
    with suppress(TypeError):
        if not isinstance(value, bool) and operator.index(value) >= least:
            return operator.index(value)
    raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}.")


def real_number(value: Any, what: str) -> float:
    """``value`` as a float, provided that it is finite and positive."""
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, str | bytes) and 0 < float(value) < math.inf:
            return float(value)
    raise InputError(f"{what} must be a positive number, not {value!r}.")


def truth(value: object, what: str) -> bool:
    """``value`` as a bool, provided that it has a truth value."""
    try:
        return bool(value)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be True or False, not {value!r}.") from None


def collection(values: Any, what: str) -> list[Any]:
    """``values`` as a list, provided that they can be listed."""
    if not isinstance(values, Iterable):
        raise InputError(f"Expected a collection of {what}, not {values!r}.")
    return list(values)
