"""How models and results show themselves, without importing what renders them."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, ClassVar

from symmatch.digits import FullDigits

#: What turns a model or a result into LaTeX for Jupyter. The package adds it when it is imported.
RENDERERS: list[Callable[[object], str | None]] = []


def _shown(value: object) -> str:
    try:
        return repr(value)
    except ValueError:  # It holds a number of more digits than Python prints.
        return str(FullDigits().doprint(value))


class Displayed:
    """Displays as mathematics."""

    def _repr_latex_(self) -> str | None:
        return RENDERERS[-1](self)


class Record:
    """The base of a ``dataclass(frozen=True, repr=False)`` that users see."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __repr__(self) -> str:
        shown = (f"{f.name}={_shown(getattr(self, f.name))}" for f in fields(self) if f.repr)
        return f"{type(self).__name__}({', '.join(shown)})"

    def __getstate__(self) -> object:
        """It pickles as its fields, without what it has cached."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


class Result(Record, Displayed):
    """A record that displays as mathematics."""
