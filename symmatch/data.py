"""How a result gives its data, once. JSON, CSV and DataFrames follow in `render/data.py`.

The methods are named like Jupyter's ``_repr_latex_``: they are for the package, and not for users.
"""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Expr

#: Named values: formulas, models, numbers and texts, or records, mappings and lists of those.
Fields = dict[str, Any]

EDGE_ENDS = ("class", "partner")  #: the index of a table with one row for each edge


@dataclass(frozen=True)
class DataTable:
    """The key of each row, and its cells by column. Two rows may have the same key.

    A row's key is a tuple if the ``index`` has two names.
    """

    index: Sequence[str]
    rows: Collection[tuple[Any, Mapping[Any, Any]]]


def one_column(index: Sequence[str], name: str, values: Mapping[Any, Any]) -> DataTable:
    """A table with a row for each key, and the values in a column of this name."""
    return DataTable(index, [(key, {name: value}) for key, value in values.items()])


def column_name(key: tuple[Any, ...]) -> str:
    """The heading of one value of a metric, such as "mean_unmatched 3"."""
    return " ".join(map(str, key))


@dataclass(frozen=True)
class AsDecimal:
    """A cell of CSV that gives a number as a decimal, to stand beside its exact value."""

    value: Expr


def record_fields(record: Any) -> Fields:
    """The fields of a dataclass."""
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}


class HasData:
    """A result that can be written as JSON and as CSV."""

    def _fields_(self) -> Fields:
        """What JSON holds. By default, the fields of the dataclass."""
        return record_fields(self)

    def _tables_(self) -> dict[str, DataTable]:
        """What DataFrames hold: each table by what its rows are, with the usual one first."""
        return {}

    def _csv_rows_(self) -> list[Sequence[Any]] | None:
        """What CSV holds, with the header first. By default None, for the tables of its page."""
        return None
