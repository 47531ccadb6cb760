"""A law of patience from whatever a user gives. No text is ever executed."""

import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from sympy import Symbol

from symmatch.errors import InputError, ReadingWarning, advised, unknown
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.precision import approximate
from symmatch.patience.laws import Law, deadline, erlang, exponential

NO_LAW = "none"

_CALL = re.compile(r"\s*(?P<name>[A-Za-z_]\w*)\s*\((?P<arguments>.*)\)\s*", re.DOTALL)
_OURS = {"deadline": ["time"], "exponential": ["rate"], "erlang": ["stages", "rate"]}
_USUAL_IN_SCIPY = ["uniform", "gamma", "weibull_min", "lognorm", "truncnorm", "lomax", "pareto"]
_EXAMPLES = "deadline(2), exponential(1/2), erlang(3, 1) or weibull_min(2, scale=10)"


def split_outside_brackets(text: str, mark: str) -> list[str]:
    """The pieces of a text between those marks that stand in no parentheses."""
    pieces, depth = [""], 0
    for character in text:
        if character == "(":
            depth += 1
        elif character == ")":
            depth -= 1
        if character == mark and depth <= 0:
            pieces.append("")
        else:
            pieces[-1] += character
    return [piece.strip() for piece in pieces]


def _by_name(
    law: str, arguments: Sequence[str], required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, str]:
    """The text of each parameter. They come in their order, or as name=value."""
    names = [*required, *optional]
    refusal = InputError(f"Write this law as {law}({', '.join(names)}).")
    if len(arguments) > len(names):
        raise refusal
    given: dict[str, str] = {}
    for in_order, argument in zip(names, arguments):
        name, equals, value = argument.rpartition("=")
        name = name.strip() if equals else in_order
        if name not in names or name in given:
            raise refusal
        given[name] = value.strip()
    if any(name not in given for name in required):
        raise refusal
    return given


def _ours(name: str, arguments: Sequence[str], symbols: Mapping[str, Symbol]) -> Law:
    given = _by_name(name, arguments, _OURS[name])
    values = {key: to_expression(text, symbols) for key, text in given.items()}
    if name == "deadline":
        return deadline(values["time"])
    if name == "exponential":
        return exponential(values["rate"])
    return erlang(values["stages"], values["rate"])


def _number(text: str) -> float:
    if text in ("inf", "-inf"):  # The ends of a truncated law.
        return float(text)
    value = to_expression(text)
    if not value.is_number or not value.is_real:
        raise InputError(
            f"A law from SciPy takes numbers, unlike {text}. Only deadline, exponential and erlang "
            "take symbols."
        )
    return float(approximate(value, 30))


def _of_scipy(name: str, arguments: Sequence[str]) -> Law:
    from symmatch.patience.from_scipy import FAMILIES, law_of_family, shape_names

    if name not in FAMILIES:
        refusal = unknown("law of patience", name, [*_OURS, *_USUAL_IN_SCIPY])
        raise advised(refusal, "Any other continuous law of scipy.stats will do too.")
    shapes = shape_names(FAMILIES[name])
    given = _by_name(name, arguments, shapes, ["loc", "scale"])
    values = {key: _number(text) for key, text in given.items()}
    law = law_of_family(FAMILIES[name], values)
    loc_is_named = any(argument.startswith("loc") for argument in arguments)
    if values.get("loc") and not loc_is_named:
        warnings.warn(
            f"{name}({', '.join(arguments)}) is read as SciPy reads it, as {law}: loc shifts the "
            "law, and scale stretches it. Write those names to be rid of this warning.",
            ReadingWarning,
            stacklevel=2,
        )
    return law


def _from_text(text: str, symbols: Mapping[str, Symbol]) -> Law | None:
    if text.strip().lower() == NO_LAW:
        return None
    call = _CALL.fullmatch(text)
    if not call:
        raise InputError(f"{text[:60]!r} is not a law. Write one such as {_EXAMPLES}.")
    name, inside = call["name"], call["arguments"].strip()
    arguments = split_outside_brackets(inside, ",") if inside else []
    if name in _OURS:
        return _ours(name, arguments, symbols)
    return _of_scipy(name, arguments)


def _from_object(value: Any) -> Law:
    from symmatch.patience.from_scipy import law_of_frozen

    law = law_of_frozen(value)
    if law is None:
        raise InputError(
            f"{value!r} is not a law. Give one of sm.patience, a frozen distribution such as "
            f"scipy.stats.lognorm(1), or a text such as {_EXAMPLES}."
        )
    return law


def to_law(value: Any, symbols: Mapping[str, Symbol]) -> Law | None:
    """A law, or None for items that never abandon. Names in a text are looked up in ``symbols``."""
    if value is None or isinstance(value, Law):
        law = value
    elif isinstance(value, str):
        law = _from_text(value, symbols)
    else:
        law = _from_object(value)
    if law is None or law.never_runs_out_at({}):
        return None
    return law
