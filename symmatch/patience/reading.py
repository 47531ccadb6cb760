"""A law of patience from whatever a user gives. No text is ever executed."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sympy import Symbol

from symmatch.errors import InputError, advised, quoted, unknown
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.precision import approximate
from symmatch.patience.laws import Law, deadline, erlang, exponential

NO_LAW = "none"

_CALL = re.compile(r"\s*(?P<name>[A-Za-z_]\w*)\s*\((?P<arguments>.*)\)\s*", re.DOTALL)
#: Each law's function, the parameters that may come in order, and how it is written.
_OURS: dict[str, tuple[Callable[..., Law], list[str], str]] = {
    "deadline": (deadline, ["time"], "deadline(time)"),
    "exponential": (exponential, ["rate"], "exponential(rate) or exponential(mean=...)"),
    "erlang": (erlang, ["stages", "rate"], "erlang(stages, rate)"),
}
_USUAL_IN_SCIPY = ["uniform", "gamma", "weibull_min", "lognorm", "truncnorm", "lomax", "pareto"]
_EXAMPLES = "deadline(2), exponential(mean=2), erlang(3, 1) or weibull_min(2, scale=10)"
_LOC_AND_SCALE = (
    "SciPy's loc and scale are optional, and go by name. The law is multiplied by scale and then "
    "shifted by loc: expon(scale=2) has the mean 2, and uniform(loc=1, scale=2) runs from 1 to 3."
)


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


def _by_name(arguments: Sequence[str], in_order: Sequence[str], usage: str) -> dict[str, str]:
    """The text of each parameter. Each comes as name=value, or else at its place ``in_order``."""
    given: dict[str, str] = {}
    for place, argument in enumerate(arguments):
        name, equals, value = argument.rpartition("=")
        if equals:
            name = name.strip()
        elif place < len(in_order):
            name = in_order[place]
        else:
            raise InputError(usage)
        if name in given:
            raise InputError(usage)
        given[name] = value.strip()
    return given


def _ours(name: str, arguments: Sequence[str], symbols: Mapping[str, Symbol]) -> Law:
    build, in_order, written = _OURS[name]
    usage = f"Write this law as {written}."
    given = _by_name(arguments, in_order, usage)
    try:
        inspect.signature(build).bind(**given)
    except TypeError:
        raise InputError(usage) from None
    return build(**{key: to_expression(text, symbols) for key, text in given.items()})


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
        raise advised(refusal, "Any continuous law of positive times in scipy.stats will do too.")
    shapes = shape_names(FAMILIES[name])
    parameters = ", ".join([*shapes, "loc=...", "scale=..."])
    usage = f"Write this law as {name}({parameters}). {_LOC_AND_SCALE}"
    given = _by_name(arguments, shapes, usage)
    if given.keys() - {"loc", "scale"} != set(shapes):
        raise InputError(usage)
    return law_of_family(FAMILIES[name], {key: _number(text) for key, text in given.items()})


def _from_text(text: str, symbols: Mapping[str, Symbol]) -> Law | None:
    if text.strip().lower() == NO_LAW:
        return None
    call = _CALL.fullmatch(text)
    if not call:
        raise InputError(f"{quoted(text)} is not a law. Write one such as {_EXAMPLES}.")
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
            f"{quoted(value)} is not a law. Give one of sm.patience, a frozen continuous "
            f"distribution such as scipy.stats.lognorm(1), or a text such as {_EXAMPLES}."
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
