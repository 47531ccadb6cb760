"""How models and results ask to be shown in Jupyter, without importing what renders them."""

from collections.abc import Callable
from typing import ClassVar


class Displayed:
    """Displays as mathematics. The package sets ``_renderer`` when it is imported."""

    _renderer: ClassVar[Callable[[object], str | None]]

    def _repr_latex_(self) -> str | None:
        return Displayed._renderer(self)
