"""The fields in JSON of a proof, a shape, a sensitivity and a guess."""

from typing import Any

import sympy
from sympy import Expr

from symmatch.analysis.families.guess import Guess
from symmatch.analysis.proofs.proof import Proof
from symmatch.analysis.sensitivity.sensitivity import Sensitivity
from symmatch.analysis.shape import Extremum, Shape
from symmatch.models.metric import Key
from symmatch.numbers.symbols.precision import approximate
from symmatch.render.json_csv import accuracy_fields
from symmatch.render.pages.results.exact_points import from_the_left

_DIGITS = 15


def _metric_fields(key: Key) -> dict[str, Any]:
    name, *labels = key
    return {"metric": name, "of": labels}


def _number(number: Expr) -> dict[str, Any]:
    """An exact number with its decimal. A root is given by its polynomial, from the constant."""
    if number.is_infinite:
        return {"exact": number, "decimal": None}
    fields: dict[str, Any] = {"exact": None if number.has(sympy.CRootOf) else number}
    if isinstance(number, sympy.CRootOf):
        fields["root_of"] = number.poly.all_coeffs()[::-1]
    return fields | {"decimal": approximate(number, _DIGITS, maxn=5000)}


def _intervals(values: sympy.Set) -> list[dict[str, Any]]:
    intervals = []
    for piece in from_the_left(values):
        if isinstance(piece, sympy.Interval):
            is_closed = [not piece.left_open, not piece.right_open]
            ends = {"from": _number(piece.start), "to": _number(piece.end)}
            intervals.append(ends | {"closed": is_closed})
        else:
            intervals += [
                {"from": _number(x), "to": _number(x), "closed": [True, True]} for x in piece
            ]
    return intervals


def _extremum(extremum: Extremum) -> dict[str, Any]:
    point, value = extremum
    return {"point": _number(point), "value": _number(value)}


def proof_fields(proof: Proof, claim: str) -> dict[str, Any]:
    """The answer to a ``claim``, which is given as the user typed it."""
    point = None if proof.point is None else {x: _number(y) for x, y in proof.point.items()}
    return {
        "status": proof.status,
        "model": proof.model,
        "claim": claim,
        "pieces": proof.pieces,
        "rates": proof.rates,
        "reason": proof.reason,
        "point": point,
    }


def shape_fields(shape: Shape) -> dict[str, Any]:
    """The sets of a shape as lists of intervals, and its extrema."""
    return {
        **_metric_fields(shape.key),
        "parameter": shape.parameter,
        "formula": shape.formula,
        "stable": _intervals(shape.stable),
        "increasing": _intervals(shape.increasing),
        "decreasing": _intervals(shape.decreasing),
        "convex": _intervals(shape.convex),
        "concave": _intervals(shape.concave),
        "minima": [_extremum(own) for own in shape.minima],
        "maxima": [_extremum(own) for own in shape.maxima],
        "least": shape.least and _extremum(shape.least),
        "greatest": shape.greatest and _extremum(shape.greatest),
        "model": shape.model,
    }


def sensitivity_fields(slopes: Sensitivity) -> dict[str, Any]:
    """The derivatives and the elasticities, by class and by server."""
    return {
        **_metric_fields(slopes.key),
        "value": slopes.value,
        "by_class": slopes.by_class,
        "by_server": slopes.by_server,
        "elasticity_by_class": slopes.elasticity_by_class,
        "elasticity_by_server": slopes.elasticity_by_server,
        **accuracy_fields(slopes.accuracy),
        "negligible": slopes.negligible,
        "model": slopes.model,
    }


def guess_fields(guess: Guess) -> dict[str, Any]:
    """A conjecture, with the values that it rests on."""
    return {
        "status": "conjecture",
        **_metric_fields(guess.keys[guess.fitted[0]]),
        "formula": guess.formula,
        "variable": guess.variable,
        "fitted": guess.fitted,
        "checked": guess.checked,
        "values": guess.values,
    }
