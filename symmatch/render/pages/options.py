"""The options ``digits``, ``notation`` and ``headings``, checked and applied to what is shown."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import sympy

from symmatch.arguments import whole_number
from symmatch.errors import InputError, quoted, unknown
from symmatch.models.base import AnyModel, Model, has_decimals
from symmatch.models.kinds import KINDS
from symmatch.models.metric import Metric
from symmatch.numbers.symbols.expressions import symbols_in
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.spelling import is_letter, spelling
from symmatch.render.notation.settings import SLACK, applied, current
from symmatch.render.notation.user_latex import UserSymbol
from symmatch.render.pages.blocks import as_heading
from symmatch.render.pages.decimals import MOST_SHOWN_DIGITS
from symmatch.render.pages.user_notation import is_key_of

#: The usual headings of the columns that are no metric.
HEADINGS = (
    *("Class", "Server", "Customer", "Type", "Group", "Agent", "Edge", "Arc", "Route", "Set"),
    *("Rate", "Speed", "Share", "Weight", "Calls", "Agents", "Handling time", "Capacity"),
    *("Impatience", "Patience", "Derivative", "Elasticity", "Load", "Bottleneck", "Flow"),
    *("Value", "Decimal", "Model", "At once", "At most"),
)


def models_in(thing: Any) -> list[AnyModel]:
    """The models that a model, a result, or a collection of those is about."""
    model = getattr(thing, "model", thing)
    if isinstance(model, Model):
        return [model]
    if isinstance(thing, Mapping):
        thing = list(thing.values())
    if isinstance(thing, list | tuple):
        return [model for item in thing for model in models_in(item)]
    return []


def _symbol_names(thing: Any) -> set[str]:
    """Those of the user's symbols, in something that has no model."""
    if isinstance(thing, str):
        thing = to_expression(thing)
    if isinstance(thing, sympy.Basic):
        return {symbol.name for symbol in symbols_in([thing])}
    if isinstance(thing, Mapping):
        thing = list(thing.values())
    if isinstance(thing, list | tuple):
        return {name for item in thing for name in _symbol_names(item)}
    return {symbol.name for symbol in getattr(thing, "parameters", ())}


def _all_metrics() -> list[Metric]:
    return [metric for kind in KINDS.values() for metric in kind.metrics]


def _pairs(option: Any, name: str, example: str) -> Iterator[tuple[str, Any]]:
    if not isinstance(option, Mapping):
        raise InputError(
            f"The option {name} is a mapping, such as {example}, and not {quoted(option)}."
        )
    for key, value in option.items():
        yield str(getattr(key, "name", key)), value


def _notation(option: Any) -> dict[str, UserSymbol]:
    pairs = _pairs(option, "notation", "{'mean_matching_time': 'W'}")
    return {key: UserSymbol.read(latex, key) for key, latex in pairs}


def _headings(option: Any) -> dict[str, str]:
    metrics = _all_metrics()
    known = [metric.name for metric in metrics]
    known += [*HEADINGS, *(metric.heading or metric.title for metric in metrics)]
    headings = dict(_pairs(option, "headings", "{'mean_matching_time': 'Wait'}"))
    for key, text in headings.items():
        if key not in known and not any(metric.is_typed_as(key) for metric in metrics):
            raise unknown("heading", key, dict.fromkeys(known))
        if not isinstance(text, str) or not text.strip() or text.count("$") % 2:
            raise InputError(
                f"The heading for {key} is a text, with any mathematics between dollar signs, "
                f"and not {quoted(text)}."
            )
        as_heading(text)
    return headings


def refuse_options(subject: str, **options: object) -> None:
    """Refuse any of these options that is not None, since it would have no effect."""
    for name, value in options.items():
        if value is not None:
            raise InputError(f"The option {name} does not apply to {subject}. Leave it out.")


def _require_known_keys(symbols: set[str]) -> None:
    """A lone letter may be meant for another result of the same paper, so it is never unknown."""
    metrics = _all_metrics()
    known = [*dict.fromkeys(metric.name for metric in metrics), SLACK, *sorted(symbols)]
    letters = {spelling(name).letter for name in symbols}
    for key in current().notation:
        if any(is_key_of(metric, key) for metric in metrics):
            continue
        if key not in known and key not in letters and not is_letter(spelling(key).letter):
            raise unknown("name in the notation", key, known)


@contextmanager
def page_options(
    thing: Any, digits: Any = None, notation: Any = None, headings: Any = None
) -> Iterator[None]:
    """While the block runs, pages about a thing follow these options, and any that hold already."""
    settings = current()
    if digits is not None:
        digits = whole_number(digits, "The number of digits", 1)
        if digits > MOST_SHOWN_DIGITS:
            raise InputError(
                f"A page shows at most {MOST_SHOWN_DIGITS} digits. JSON has exact values."
            )
        settings = replace(settings, digits=digits)
    if notation is not None:
        settings = replace(settings, notation=_notation(notation))
    if headings is not None:
        settings = replace(settings, headings=_headings(headings))
    models = models_in(thing)
    parameters = settings.parameters | {x.name for model in models for x in model.parameters}
    in_decimals = settings.in_decimals or any(map(has_decimals, models))
    in_decimals = in_decimals or getattr(thing, "in_decimals", False)  # A batch keeps no model.
    with applied(replace(settings, parameters=parameters, in_decimals=in_decimals)):
        if thing is not None and settings.notation:
            _require_known_keys({*parameters} if models else {*parameters, *_symbol_names(thing)})
        yield
