"""A roster's column of costs. No model holds them, so only the command staff reads them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

from symmatch.io.tables.cells import is_number
from symmatch.io.tables.headings import CURRENCY, names_a_cost
from symmatch.io.tables.table import Column, Table
from symmatch.io.tables.values import Stated

#: Within `taking_costs`, those of each roster that was read. Elsewhere it is None.
taken_costs: ContextVar[list[Stated] | None] = ContextVar("taken_costs", default=None)


@contextmanager
def taking_costs() -> Iterator[None]:
    """A block in which a column of costs goes to `taken_costs`, and is not left out."""
    token = taken_costs.set([])
    try:
        yield
    finally:
        taken_costs.reset(token)


def _amount(cell: str) -> str:
    return re.sub(CURRENCY, "", cell).strip()


def holds_costs(line: Column) -> bool:
    """Whether it is headed as a cost, and its numbers cannot be the 1 and 0 of a skill."""
    are_numbers = all(is_number(_amount(cell)) for cell in line.values)
    may_be_a_skill = line.holds_yes_or_no and line.has_gaps
    return names_a_cost(line.heading) and are_numbers and not may_be_a_skill


def wanted_costs(table: Table, details: Sequence[Column]) -> Column | None:
    """Of the lines that the model has no use for, that of the costs if they are asked for."""
    found = [line for line in details if names_a_cost(line.heading) and line.values]
    if taken_costs.get() is None or not found:
        return None
    if len(found) > 1:
        raise table.error(f"are the costs in {found[0]}, or in {found[1]}? Keep one.")
    return found[0]


def as_amounts(table: Table, line: Column) -> Column:
    """Some costs without their currency, which must be the same for all."""
    signs = sorted(set(re.findall(CURRENCY, "".join(line.cells))))
    if len(signs) > 1:
        raise table.error(f"{line} has costs in {' and in '.join(signs)}. Give them in one.")
    return replace(line, cells=[_amount(cell) for cell in line.cells])
