"""The continuous distributions of scipy.stats as laws of patience."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats
from sympy import Expr, S

from symmatch.errors import InputError
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.patience.laws import Law, exponential

#: SciPy's own continuous distributions, by name.
FAMILIES = {name: it for name, it in vars(stats).items() if isinstance(it, stats.rv_continuous)}

_ROUNDING = 1e-14  # A law that is cut at 0 may start this far below it, in units of its loc.


def shape_names(family: Any) -> list[str]:
    """The names of a family's parameters, before ``loc`` and ``scale``."""
    if not family.shapes:
        return []
    return [name.strip() for name in family.shapes.split(",")]


def _as_text(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


@dataclass(frozen=True, repr=False)
class Continuous(Law):
    """A distribution of SciPy, by its ``name``; or else the user's ``own`` family."""

    name: str
    shapes: tuple[float, ...]
    loc: float = 0
    scale: float = 1
    own: Any = None

    def __repr__(self) -> str:
        arguments = [_as_text(shape) for shape in self.shapes]
        if self.loc != 0:
            arguments.append(f"loc={_as_text(self.loc)}")
        if self.scale != 1:
            arguments.append(f"scale={_as_text(self.scale)}")
        name = self.name if self.own is None else f"custom {self.name}"
        return f"{name}({', '.join(arguments)})"

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds none of SciPy's objects, unless the family is the user's own."""
        return {name: value for name, value in vars(self).items() if name != "frozen"}

    @cached_property
    def frozen(self) -> Any:
        """SciPy's object for it."""
        family = FAMILIES[self.name] if self.own is None else self.own
        return family(*self.shapes, loc=self.loc, scale=self.scale)

    @property
    def longest(self) -> Expr:
        """Its floats are the decimals that they print as, so 0.1 + 0.2 is 3/10."""
        end = float(self.frozen.dist.support(*self.shapes)[1])
        if end == math.inf:
            return S.Infinity
        return to_expression(self.loc) + to_expression(self.scale) * to_expression(end)

    @property
    def has_finite_mean(self) -> bool:
        with np.errstate(all="ignore"):
            return bool(0 < self.frozen.mean() < math.inf)

    def stretched(self, factor: Expr) -> Law:
        if not factor.is_number:
            raise InputError(f"The law {self} holds only numbers, so {factor} cannot scale it.")
        return replace(self, loc=self.loc * float(factor), scale=self.scale * float(factor))


def _positive_instead(law: Continuous) -> str:
    """Advice on a law with mass below zero. A normal law gets the very call that cuts it at 0."""
    if law.own is not None or law.name not in ("norm", "truncnorm"):
        return "Take a law of positive times, such as gamma or lognorm, with no negative loc."
    upper_end = law.shapes[1] if law.shapes else math.inf
    cut = Continuous("truncnorm", (-law.loc / law.scale, upper_end), law.loc, law.scale)
    return f'To cut it at 0, write "{cut}", whose two ends count standard deviations from loc.'


def _checked(law: Continuous) -> Continuous:
    with np.errstate(all="ignore"):
        start, _ = law.frozen.support()
    if math.isnan(start) or not math.isfinite(law.loc) or not math.isfinite(law.scale):
        raise InputError(f"SciPy has no law {law}: a parameter is out of its range.")
    has_empty_start = math.isfinite(start) and law.own is not None and law.frozen.cdf(0) == 0
    if start < -_ROUNDING * abs(law.loc) and not has_empty_start:
        raise InputError(
            f"The law {law} has mass below zero, but a patience cannot be negative. "
            f"{_positive_instead(law)}"
        )
    return law


def law_of_family(family: Any, values: Mapping[str, float]) -> Law:
    """The law with these parameters, by name. One that is also ours becomes ours."""
    shapes = tuple(values[name] for name in shape_names(family))
    loc, scale = values.get("loc", 0.0), values.get("scale", 1.0)
    is_scipys = family.name in FAMILIES and type(family) is type(FAMILIES[family.name])
    if not is_scipys:
        return _checked(Continuous(type(family).__name__, shapes, loc, scale, own=family))
    # In text, "erlang" is our law, whose second number is a rate.
    name = "gamma" if family.name == "erlang" else family.name
    law = _checked(Continuous(name, shapes, loc, scale))
    if loc == 0 and (name, shapes) in (("expon", ()), ("gamma", (1,)), ("weibull_min", (1,))):
        return exponential(1 / to_expression(scale))
    return law


def law_of_frozen(frozen: Any) -> Law | None:
    """The law of one of SciPy's objects, or None if it is no such thing."""
    if isinstance(frozen, stats.rv_histogram):
        return law_of_family(frozen, {})
    if isinstance(frozen, stats.rv_continuous):
        raise InputError(
            f"The law {frozen.name} has no parameters yet. Call it with them, "
            "as in scipy.stats.weibull_min(2, scale=10)."
        )
    family = getattr(frozen, "dist", frozen)
    if isinstance(family, stats.rv_discrete):
        raise InputError(
            "A discrete law is not taken as a patience. Take a continuous one, or a deadline."
        )
    if not isinstance(family, stats.rv_continuous):
        return None
    given = dict(zip([*shape_names(family), "loc", "scale"], frozen.args)) | frozen.kwds
    if any(np.ndim(value) for value in given.values()):
        raise InputError("A law of patience has one number for each parameter, and no array.")
    try:
        values = {name: float(value) for name, value in given.items()}
    except (TypeError, ValueError):
        raise InputError("The parameters of a law from SciPy must be numbers.") from None
    return law_of_family(family, values)
