"""Checks of the plain arguments that many functions take: a choice, a count, a flag or a list."""

import math
import operator
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from symmatch.errors import InputError, quoted, unknown


def one_of(what: str, name: object, choices: Iterable[str]) -> str:
    """``name``, provided that it is among ``choices``."""
    choices = list(choices)
    if not isinstance(name, str) or name not in choices:
        raise unknown(what, name, choices)
    return name


def whole_number(value: Any, what: str, least: int = 0) -> int:
    """``value`` as an int, provided that it is a whole number of at least ``least``."""
    with suppress(TypeError):
        if not isinstance(value, bool) and operator.index(value) >= least:
            return operator.index(value)
    raise InputError(f"{what} must be a whole number of at least {least}, not {quoted(value)}.")


def positive_float(value: Any, what: str) -> float:
    """``value`` as a float, provided that it is finite and positive."""
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, str | bytes) and 0 < float(value) < math.inf:
            return float(value)
    raise InputError(f"{what} must be a positive number, not {quoted(value)}.")


def as_bool(value: object, what: str) -> bool:
    """``value`` as a bool, provided that it has a truth value."""
    try:
        return bool(value)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be True or False, not {quoted(value)}.") from None


def collection(values: Any, what: str) -> list[Any]:
    """``values`` as a list, provided that they can be listed."""
    if not isinstance(values, Iterable):
        raise InputError(f"Expected a collection of {what}, not {quoted(values)}.")
    return list(values)
