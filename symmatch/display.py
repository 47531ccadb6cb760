"""How models and results show themselves, without importing what renders them."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass

#: What turns a model or a result into LaTeX for Jupyter. The package adds it when it is imported.
RENDERERS: list[Callable[[object], str | None]] = []


class Displayed:
    """Displays as mathematics."""

    def _repr_latex_(self) -> str | None:
        return RENDERERS[-1](self)

    def __getstate__(self) -> object:
        """A result pickles as its fields, without what it has cached."""
        names = [field.name for field in fields(self)] if is_dataclass(self) else vars(self)
        return {name: getattr(self, name) for name in names}
