"""What a roster says, and what is known before it is read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from symmatch.io.tables.cells import plain
from symmatch.io.tables.headings import Role
from symmatch.io.tables.rosters.costs import taken_costs
from symmatch.io.tables.table import Column, Merged, Table
from symmatch.io.tables.values import Stated, numbers_in
from symmatch.labels import Label, braces

_MOST_LISTED = 6

# The arguments of a model that a roster may give.
RATES, SERVER_RATES, AGENTS = "rates", "server_rates", "agents"


@dataclass(frozen=True)
class Known:
    """What the kind of model and the user's other arguments say about a roster."""

    #: For each argument that a roster may give this model, what its values are called.
    nouns: Mapping[str, str]
    given: frozenset[str]  #: the arguments that take the place of all that the roster says
    types: Mapping[str, Label]  #: those that the rates name, by their spelling in small letters
    servers: Mapping[str, Label]  #: likewise

    @property
    def counts_agents(self) -> bool:
        """Whether a server is a group of agents."""
        return AGENTS in self.nouns


@dataclass
class Roster:
    """Its classes and servers keep the order in which they were given."""

    skills: dict[Label, list[Label]]  #: the servers of each class
    servers: list[Label]  #: all, with those that have no skill
    stated: dict[str, Stated] = field(default_factory=dict)  #: by the name of the argument
    #: Whether the servers stood in a row or a column, and did not just turn up beside the classes.
    lists_servers: bool = True


class Gathering:
    """A roster while a table is read, with its labels still in text."""

    def __init__(self, table: Table, known: Known, servers_first: bool) -> None:
        self.table = table
        self.known = known
        #: Whether the servers are the rows of a grid, or stand at the left of a list.
        self.servers_first = servers_first
        self.skills: dict[str, list[str]] = {}
        self.servers: dict[str, None] = {}  # As an ordered set.
        self.stated: dict[str, Stated] = {}
        self.headings: dict[str, Column] = {}  # Of each argument, even if the user gives it too.

    def add_label(self, label: str, is_first: bool) -> None:
        """Add a class or a server, from the first side of the table or from the other."""
        if is_first == self.servers_first:
            self.servers[label] = None
        else:
            self.skills.setdefault(label, [])

    def add_skill(self, first: str, second: str) -> None:
        """Add a pair of labels that were added, in the order of the table."""
        i, server = (second, first) if self.servers_first else (first, second)
        self.skills[i].append(server)

    def _label(self, text: str, is_server: bool) -> Label:
        """A label in other capitals than the user's own takes the user's."""
        named = self.known.servers if is_server else self.known.types
        side = self.servers if is_server else self.skills
        spelling = str(named.get(plain(text), text))
        return self.table.label(text if spelling in side else spelling)

    def _argument_in(self, column: Column, are_servers: bool) -> str:
        """What the numbers beside the servers, or beside the classes, are for."""
        role, error = column.role, self.table.error
        if role is Role.AGENTS and not self.known.counts_agents:
            raise error(f"{column} counts agents. Only a CallCenter does, whose kind is 'center'.")
        if role is Role.ARRIVAL_RATE and are_servers:
            raise error(f"{column} runs along the agents, but an arrival rate belongs to a type.")
        if role is Role.AGENTS and not are_servers:
            advice = "A roster gives each group its skills, as under 'group,agents,skills'."
            raise error(f"{column} counts agents by type of call, and not by group. {advice}")
        if role in (Role.SERVICE_RATE, Role.HANDLING_TIME):
            if not are_servers and SERVER_RATES not in self.known.given:
                raise speed_by_type(self.table, column)
            return SERVER_RATES
        if role is Role.AGENTS:
            return AGENTS
        return SERVER_RATES if are_servers else RATES

    def add_numbers(self, column: Column, labels: list[str], are_servers: bool) -> None:
        """Add the numbers of a column or a row, whose cells belong to these ``labels``."""
        argument = self._argument_in(column, are_servers)
        other = self.headings.setdefault(argument, column)
        if argument in self.known.given:
            self.table.mention_left_out([column])
            return
        if other is not column and Role.HANDLING_TIME is other.role is column.role:
            raise speed_by_type(self.table, column)
        if other is not column:
            raise self.table.error(f"{other} and {column} say the same thing. Keep one.")
        for cell, line in zip(column.cells, column.lines):
            if argument == AGENTS and isinstance(cell, Merged):
                doubt = "a number of agents is merged over groups. Is it that of each, or of all?"
                raise self.table.error(f"{doubt} Give each group its own number.", line)
        values = numbers_in(self.table, column, self.known.nouns[argument])
        by_label: Any = {self._label(text, are_servers): v for text, v in zip(labels, values)}
        self.stated[argument] = Stated(by_label, column.heading, self.table.source)

    def add_costs(self, column: Column, labels: list[str]) -> None:
        """Hand over the costs in a column or a row, whose cells belong to these servers."""
        by_label: Any = {}
        for text, cell, line in zip(labels, column.cells, column.lines):
            if not cell:
                raise self.table.error(f"the cost of {text} is missing in {column}.", line)
            by_label[self._label(text, is_server=True)] = self.table.value(cell, line)
        taken = taken_costs.get()
        assert taken is not None
        taken.append(Stated(by_label, column.heading, self.table.source))

    def roster(self) -> Roster:
        """What was gathered."""
        server_of = {text: self._label(text, is_server=True) for text in self.servers}
        skills = {
            self._label(text, is_server=False): [server_of[k] for k in dict.fromkeys(servers)]
            for text, servers in self.skills.items()
        }
        return Roster(skills, list(server_of.values()), self.stated)


def speed_by_type(table: Table, column: Column) -> Exception:
    """The error for handling times, or service rates, that depend on the type of call."""
    rule = "In this model a speed goes with the agent, and not with the type of call."
    advice = (
        "Give each agent or group one 'handling time': its mean over the calls that it answers."
    )
    return table.error(f"{column} gives a speed by type. {rule} {advice}")


def servers_come_first(
    table: Table, known: Known, by_headings: bool | None, firsts: Column, seconds: Iterable[str]
) -> bool:
    """Whether the ``firsts`` are the servers: by the option, the headings, or the user's labels.

    Where none of these tells, they are the classes. In a call centre, that is a question.
    """
    if table.options.transposed is not None:
        return bool(table.options.transposed)
    if by_headings is not None:
        return by_headings
    sides = set(map(plain, firsts.values)), set(map(plain, seconds))
    for named, are_servers in ((known.types, False), (known.servers, True)):
        in_first, in_second = (not side.isdisjoint(named) for side in sides)
        if in_first != in_second:
            return in_first == are_servers
    if not known.counts_agents:
        return False
    advice = table.advice(
        "For agents, give --transposed. For types of call, give --no-transposed.",
        "Call their column, or their index, 'agent' or 'skill'.",
    )
    doubt = f"are {braces(firsts.values, _MOST_LISTED)} the agents, or the types of call?"
    raise table.error(f"{doubt} Neither the headings nor the rates tell. {advice}")


def names_servers(role: Role, known: Known) -> bool | None:
    """Whether a heading with this role stands above servers. None if it does not tell."""
    if role in (Role.SERVER, Role.NAME, Role.AGENTS) or (
        role is Role.GROUP and known.counts_agents
    ):
        return True
    return False if role is Role.CLASS else None


def subset(column: Column, places: list[int]) -> Column:
    """A column with only its cells at these places."""
    cells, lines = [column.cells[k] for k in places], [column.lines[k] for k in places]
    return replace(column, cells=cells, lines=lines)
