"""How models and results show themselves, without importing what renders them."""

from dataclasses import fields
from typing import Any, ClassVar, Protocol, TypeVar

from symmatch.data import HasData
from symmatch.digits import FullDigits


class Renderer(Protocol):
    """What lays out a model or a result. The package adds one when it is imported."""

    def for_jupyter(self, thing: object) -> str | None:
        """LaTeX, or None to leave the display to Jupyter."""

    def symbol_for_jupyter(self, name: str) -> str:
        """The LaTeX of a symbol, for SymPy's own display of a formula."""

    def for_a_prompt(self, thing: object) -> str | None:
        """Plain text, or None if it has no page."""

    def as_frame(self, result: HasData, rows: str | None, floats: bool) -> Any:
        """A pandas DataFrame."""


RENDERERS: list[Renderer] = []
K = TypeVar("K")
V = TypeVar("V")


def _shown(value: object) -> str:
    try:
        return repr(value)
    except ValueError:  # It holds a number of more digits than Python prints.
        return str(FullDigits().doprint(value))


class Displayed:
    """Displays as mathematics."""

    def _repr_latex_(self) -> str | None:
        return RENDERERS[-1].for_jupyter(self)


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


def printed(thing: object) -> str | None:
    """The text of a result's page, or None if it has none."""
    return RENDERERS[-1].for_a_prompt(thing)


class Tabular(Displayed, HasData):
    """Is a table. It prints as one, and its ``_tables_`` become DataFrames."""

    def __str__(self) -> str:
        return printed(self) or repr(self)

    def to_frame(self, rows: str | None = None, *, floats: bool = False) -> Any:
        """The table of this result, as a pandas DataFrame.

        Parameters
        ----------
        rows : str, optional
            What the rows are, for a result that holds several tables. The result of `metrics` may
            have "class", "server", "edge" and "overall". By default, the first table that the
            result has.
        floats : bool, default False
            Whether to give exact numbers as Python floats. Otherwise they stay SymPy's.

        Returns
        -------
        pandas.DataFrame
            One row for each class, server, edge, set, point or other subject of the result.

        Raises
        ------
        InputError
            If the result has no such rows. The message lists those that it has.
        NotApplicableError
            If pandas is not installed.

        Examples
        --------
        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> frame = sm.metrics(model, "mean_unmatched").to_frame()
        >>> frame["mean_unmatched"].to_dict()
        {1: 1/2, 2: 1/2, 3: 5/8, 4: 5/8}
        """
        return RENDERERS[-1].as_frame(self, rows, floats)


class TableResult(Result, Tabular):
    """A record that is a table."""


class TableDict(Tabular, dict[K, V]):
    """A dictionary that shows itself as a table."""

    def __repr__(self) -> str:
        return printed(self) or dict.__repr__(self)

    __str__ = __repr__


class TableList(Tabular, list[V]):
    """A list that shows itself as a table."""

    def __repr__(self) -> str:
        return printed(self) or list.__repr__(self)

    __str__ = __repr__
