"""A family of models, as it is typed: MODEL and its options, with formulas in n for numbers."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from symmatch.errors import InputError, SymmatchError
from symmatch.models.base import AnyModel
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.printing import to_text

_OPTIONS_WITH_SIZES = ("rates", "server_rates", "agents", "capacity", "abandonment")
# A value that holds n and no other name. What stands before an equals sign is a label.
_IN_N = re.compile(r"(?:^|(?<=[,=:]))[-+*/^().\d\s]*n[-+*/^().\d\sn]*(?=$|[,:])")
_FACTOR = re.compile(r"(?<=[\d)n])(?=[n(])")  # Where 2n leaves out its sign.
_LATER_SIZES = 6


def _with_size(spec: str, n: int) -> str:
    def value(formula: re.Match[str]) -> str:
        return to_text(to_expression(_FACTOR.sub("*", formula[0]).replace("n", f"({n})")))

    return _IN_N.sub(value, spec)


class Family:
    """``build`` makes a model from MODEL and the ``options``, once numbers stand in them."""

    def __init__(self, build: Callable[..., AnyModel], model: str, options: dict[str, Any]) -> None:
        self._build = build
        self._name, self._colon, self._sizes = model.partition(":")
        self._options = options
        self._specs = {name: options[name] for name in _OPTIONS_WITH_SIZES if options[name]}
        if not any(map(_IN_N.search, [self._sizes, *self._specs.values()])):
            raise InputError(
                "A family needs the size n somewhere, as in cycle:2n+1, or in --capacity n."
            )

    def member(self, n: int) -> AnyModel:
        """The model of size n."""
        model = self._name + self._colon + _with_size(self._sizes, n)
        specs = {name: _with_size(spec, n) for name, spec in self._specs.items()}
        return self._build(model, **(self._options | specs))

    def any_member(self, start: int) -> AnyModel:
        """The first that can be built, from this size on. It shows what the metrics are."""
        for n in range(start, start + _LATER_SIZES):
            with suppress(SymmatchError):
                return self.member(n)
        return self.member(start)
