"""The fields that the data of several results have in common."""

from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Expr

from symmatch.data import Fields
from symmatch.models.accuracy import Accuracy
from symmatch.models.metric import Key, Quantity, Scope
from symmatch.numbers.symbols.precision import approximate

_DIGITS = 15


def key_fields(key: Key) -> Fields:
    """The metric that a result is about, and the class, the server or the edge."""
    name, *labels = key
    return {"metric": name, "of": labels}


def number_fields(number: Expr) -> Fields:
    """An exact number with its decimal. A root is given by its polynomial, constant term first."""
    if number.is_infinite:
        return {"exact": number, "decimal": None}
    fields: Fields = {"exact": None if number.has(sympy.CRootOf) else number}
    if isinstance(number, sympy.CRootOf):
        fields["root_of"] = number.poly.all_coeffs()[::-1]
    return fields | {"decimal": approximate(number, _DIGITS, maxn=5000)}


def quantity_fields(values: Mapping[Quantity, Any]) -> Fields:
    """Overall values at the top level, and the others under "classes", "edges" and "servers"."""
    overall = {}
    classes: dict[str, Fields] = {}
    servers: dict[str, Fields] = {}
    edges: dict[tuple[Any, ...], Fields] = {}
    for quantity, value in values.items():
        name = quantity.metric.member or quantity.metric.name
        labels = quantity.labels
        if quantity.is_overall:
            overall[name] = value
        elif quantity.scope is Scope.EDGE:
            edges.setdefault(labels, {"classes": labels})[name] = value
        elif quantity.scope is Scope.SERVER:
            servers.setdefault(str(labels[0]), {})[name] = value
        else:
            classes.setdefault(str(labels[0]), {})[name] = value
    fields = {**overall, "classes": classes, "edges": list(edges.values())}
    if servers:
        fields["servers"] = servers
    return fields


def estimate_fields(accuracy: Accuracy) -> Fields:
    """The relative error of values that were solved in floats, or no field."""
    if accuracy.basis != "estimate" or accuracy.error is None:
        return {}
    return {"error_estimate": accuracy.error}


def accuracy_fields(accuracy: Accuracy) -> Fields:
    """Whether values are exact, and their error: a proven bound, or else an estimate."""
    bound = None if accuracy.basis == "estimate" else accuracy.error
    return {"exact": accuracy.is_exact, "truncation_error": bound, **estimate_fields(accuracy)}
