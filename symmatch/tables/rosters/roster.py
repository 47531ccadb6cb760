"""What a roster says, and which of its two sides are the servers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from sympy import Expr

from symmatch.errors import mention
from symmatch.labels import Label, braces, from_text
from symmatch.tables.sheet import Sheet

_MOST_LISTED = 6

# What a column, or a row, of numbers may be read as.
OF_CLASSES = "the arrival rates"
OF_SERVERS = "the service rates"
OF_GROUPS = "the number of agents in each group"


@dataclass
class Roster:
    """Its labels are still text. A mapping of numbers is empty unless the table has them."""

    #: Whether the servers are the rows of a grid, or stand at the left of a list.
    servers_first: bool
    #: For each class, the servers that are listed with it, and whether each has that skill.
    skills: dict[str, dict[str, bool]] = field(default_factory=dict)
    rates: dict[str, Expr] = field(default_factory=dict)
    server_rates: dict[str, Expr] = field(default_factory=dict)
    agents: dict[str, Expr] = field(default_factory=dict)

    def add(self, first: str, second: str, has_skill: bool = True) -> None:
        """Add a pair, in the order of the table."""
        i, server = (second, first) if self.servers_first else (first, second)
        self.skills.setdefault(i, {})[server] = has_skill

    def add_alone(self, label: str, is_first: bool) -> bool:
        """Add a label that is listed with nothing, if it is a class. Returns whether it was."""
        is_class = is_first != self.servers_first
        if is_class:
            self.skills.setdefault(label, {})
        return is_class

    @property
    def servers(self) -> list[str]:
        """Every server that is listed."""
        return list(dict.fromkeys(k for servers in self.skills.values() for k in servers))

    def arguments(
        self,
        class_label: Callable[[str], Label] = from_text,
        server_label: Callable[[str], Label] = from_text,
    ) -> dict[str, Any]:
        """The arguments of a model. Under "graph", each class maps its servers to 1 or 0."""
        graph = {}
        for i, servers in self.skills.items():
            graph[class_label(i)] = {server_label(k): int(mark) for k, mark in servers.items()}
        arguments: dict[str, Any] = {"graph": graph}
        for name, values, label in (
            ("rates", self.rates, class_label),
            ("server_rates", self.server_rates, server_label),
            ("agents", self.agents, server_label),
        ):
            if values:
                arguments[name] = {label(text): value for text, value in values.items()}
        return arguments


def servers_come_first(
    sheet: Sheet, by_headings: bool | None, firsts: list[str], must_ask: bool
) -> bool:
    """Whether the labels ``firsts`` are the servers: by the option, or else by the headings.

    Where neither tells, they are the classes. If it ``must_ask``, that is a question.
    """
    if sheet.options.transposed is not None:
        return bool(sheet.options.transposed)
    if by_headings is not None:
        return by_headings
    if not must_ask:
        return False
    if sheet.is_dataframe:
        advice = "Call their column, or their index, 'agent' or 'skill'."
    else:
        advice = "For agents, give --transposed. For types of call, give --no-transposed."
    doubt = f"are {braces(set(firsts), _MOST_LISTED)} the agents, or the types of call?"
    raise sheet.error(sheet.rows[0], f"{doubt} The headings do not tell. {advice}")


def mention_sides(source: object, roster: Roster, is_dataframe: bool = False) -> None:
    """Say which side was read as the servers, and which of them have no skill."""
    if is_dataframe:
        heading = "skill" if roster.servers_first else "agent"
        other_way = f"call the index, or the first column, {heading!r}"
    elif roster.servers_first:
        other_way = "give --no-transposed"
    else:
        other_way = "give --transposed"
    servers = braces(roster.servers, _MOST_LISTED)
    classes = braces(roster.skills, _MOST_LISTED)
    mention(
        source,
        None,
        f"read {servers} as the agents, or servers, and {classes} as their skills. "
        f"If it is the other way round, {other_way}.",
    )
    skilled = {k for row in roster.skills.values() for k, has_skill in row.items() if has_skill}
    unskilled = [k for k in roster.servers if k not in skilled]
    if unskilled:
        mention(source, None, f"no skill is marked for {braces(unskilled, _MOST_LISTED)}.")


def mention_numbers(sheet: Sheet, heading: str, meaning: str) -> None:
    """Say what the numbers under a heading were read as."""
    mention(sheet.source, None, f"read {heading!r} as {meaning}.")
