"""A table of skills and the values by class and by server, as users give them, in one shape."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from symmatch.errors import InputError
from symmatch.io.tables.cells import plain
from symmatch.io.tables.frames import as_table, is_frame
from symmatch.io.tables.order import OwnOrder
from symmatch.io.tables.rosters.reading import labels_named_in, read_roster
from symmatch.io.tables.rosters.roster import AGENTS, RATES, SERVER_RATES, Known
from symmatch.io.tables.values import DEFAULT, read_values, require_one_unit
from symmatch.labels import Index, Label, braces, in_order
from symmatch.models.inputs import by_label, for_each, with_changes
from symmatch.numbers.symbols.labelled import symbol_named
from symmatch.solve.bits import Mask, mask_of


@dataclass(frozen=True)
class Sides:
    """The classes and the servers of a model, and for each class the set of its servers."""

    classes: Index
    servers: Index
    masks: Sequence[Mask]
    own_order: OwnOrder  #: of the classes


def _idle_servers(rates: Any, servers: list[Label]) -> list[Label]:
    """The further servers in a mapping of rates. With a default, all must be known already."""
    if not hasattr(rates, "items") or is_frame(rates):
        return []
    labels = [label for label, _ in rates.items()]
    spellings = {plain(str(label)) for label in labels}
    # A known server may be named in other capitals, unless it is named as it is spelt too.
    known = {str(server) for server in servers}
    respelt = {plain(name) for name in known - set(map(str, labels))} & spellings
    new = [k for k in labels if str(k) not in known and plain(str(k)) not in respelt]
    return [] if DEFAULT in labels else new


def read_sides(
    skills: Any,
    given: Mapping[str, Any],
    nouns: Mapping[str, str],
    class_noun: str = "class",
    server_noun: str = "server",
) -> tuple[Sides, dict[str, Any]]:
    """The sides of a table of skills, and the arguments that go with them, with all tables read.

    ``given`` has the user's rates, server rates and, in a centre, agents, and ``nouns`` says what
    each is called. Where the user gives None, the table of skills may state them.
    """
    known = Known(
        nouns,
        given=frozenset(name for name in given if _replaces_all(name, given[name])),
        types=labels_named_in(given[RATES]),
        servers=labels_named_in(given[SERVER_RATES]),
    )
    roster = read_roster(skills, known)
    given_servers = roster.servers + _idle_servers(given[SERVER_RATES], roster.servers)
    classes = Index(in_order(roster.skills), class_noun)
    servers = Index(in_order(given_servers), server_noun)
    masks = [mask_of(servers.sequence(roster.skills[i])) for i in classes.labels]
    unserved = [i for i, mask in zip(classes.labels, masks) if not mask]
    if unserved:
        plural = "Classes" if class_noun == "class" else f"{class_noun.capitalize()}s"
        raise InputError(
            f"{plural} {braces(unserved)} have no {server_noun}. Give them one, or remove them."
        )

    of_classes = OwnOrder(roster.skills)
    of_servers = OwnOrder(given_servers, roster.lists_servers)
    stated = dict(roster.stated)
    arguments = {}
    for name, spec in given.items():
        index, order = (classes, of_classes) if name == RATES else (servers, of_servers)
        table = as_table(spec)
        if table is not None:
            stated[name] = read_values(table, index, nouns[name])
            spec = stated[name].values
        spec = by_label(spec, index, nouns[name], order)
        if name in roster.stated:
            in_roster: Any = roster.stated[name].values
            spec = in_roster if spec is None else with_changes(in_roster, spec, index)
        arguments[name] = spec
    require_one_unit((values.heading, values.source) for values in stated.values())
    return Sides(classes, servers, masks, of_classes), arguments


def _replaces_all(name: str, spec: Any) -> bool:
    """Whether an argument leaves no use for the roster's own. Agents may change in some groups."""
    if spec is None:
        return False
    may_be_partial = hasattr(spec, "items") or as_table(spec) is not None
    return name != AGENTS or not may_be_partial


def one_for_each(spec: Any, side: Index, letter: str) -> Any:
    """The rates of one side as a list or a mapping. If none are given, they are symbols."""
    if spec is None:
        return [symbol_named(f"{letter}_{label}") for label in side.labels]
    return for_each(spec, side)
