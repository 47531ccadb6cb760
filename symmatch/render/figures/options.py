"""The options of `plot` and `tikz` that each kind of figure has a use for."""

from collections.abc import Mapping
from typing import Any

from symmatch.analysis.metrics.sweep import Sweep
from symmatch.analysis.stability.slices import StabilitySlice
from symmatch.arguments import one_of
from symmatch.models.base import Model
from symmatch.render.figures.drawings import ANNOTATIONS
from symmatch.render.pages.options import refuse_options

_AXES = ("xlabel", "ylabel")


def _kind_of_figure(thing: Any, annotate: str) -> tuple[str, tuple[str, ...]]:
    """What it is called, and the options that act on it."""
    if isinstance(thing, Model):
        if annotate == "none":
            return "a graph with no annotations", ("annotate", "positions")
        return "a graph", ("annotate", "positions", "digits")
    if isinstance(thing, StabilitySlice):
        return "a slice", _AXES
    if isinstance(thing, Mapping):
        thing = list(thing.values())
    members = thing if isinstance(thing, list | tuple) else [thing]
    if any(isinstance(member, Sweep) for member in members):
        return "the plot of a sweep", (*_AXES, "metric", "top", "headings")
    return "the plot of a law", (*_AXES, "top")


def require_use_for(thing: Any, annotate: str, **options: object) -> None:
    """Refuse an option that was given, and would have no effect on the figure of this thing."""
    if one_of("annotation", annotate, ANNOTATIONS) != "rates":
        options["annotate"] = annotate
    subject, used = _kind_of_figure(thing, annotate)
    refuse_options(subject, **{name: x for name, x in options.items() if name not in used})
