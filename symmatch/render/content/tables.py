"""A model and its numbers as tables: one row for each group of classes with equal values."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from sympy import Add, Expr, Integer, Symbol

from symmatch.labels import Label
from symmatch.models.base import AnyModel
from symmatch.models.bipartite import BipartiteModel
from symmatch.models.matching import MatchingModel
from symmatch.models.metric import Key
from symmatch.models.pool import ServerPool
from symmatch.models.two_sided import two_sided
from symmatch.numbers.expressions import length
from symmatch.numbers.printing import to_text
from symmatch.render.content import phrases
from symmatch.render.content.blocks import (
    Block,
    Digits,
    Equations,
    Math,
    Note,
    Table,
    as_decimal,
    as_math,
    decimal,
    edge_name,
    joined,
    listed,
    notation,
    rounded,
    sentence,
)

#: The heading of each metric's column, and its words in a caption.
_COLUMNS = {
    "waiting_probability": ("Waits", "the probability of waiting"),
    "loss_probability": ("Lost", "the probability of finding no room"),
    "abandonment_probability": ("Abandons", "the probability of abandoning"),
    "mean_unmatched": ("Unmatched", "the mean number of unmatched items"),
    "mean_matching_time": ("Mean time", "the mean matching time"),
    "mean_number": ("Jobs", "the mean number of jobs"),
    "mean_sojourn_time": ("Mean time", "the mean sojourn time"),
    "busy": ("Busy", "the share of the time at work"),
}
_INPUTS = {
    "Rate": "the arrival rate",
    "Speed": "the service rate",
    "Share": "the share of its side's arrivals",
    "Capacity": "the capacity",
    "Impatience": "the rate at which each waiting item abandons",
}
_FLOWS: dict[type, str] = {
    ServerPool: "The jobs of each class that each server completes in a unit of time.",
    BipartiteModel: "The share of all matches that join each customer and server.",
}
_MOST_NAMED = 40
_MOST_IN_ROW = 12


class Rounding(NamedTuple):
    """How a table shows its numbers."""

    digits: int = 6  #: of a decimal
    longest: int = 25  #: characters; a column with a longer value has decimals alone
    in_full: int = 3_000  #: characters, in all, of the exact values that may follow the tables
    rounds_floats: bool = False

    def shown(self, value: Expr) -> Digits:
        """A number as a decimal."""
        if value.is_Float:
            return Digits(rounded(value, self.digits) if self.rounds_floats else value or 0)
        return Digits(decimal(value, self.digits) or value)

    def is_long(self, value: Any) -> bool:
        """Whether it is an exact number that is to be rounded."""
        exact = isinstance(value, Expr) and value.is_number and not value.is_Float
        return exact and (length(value) > 50 or len(to_text(value)) > self.longest)


_PLAIN = Rounding()


def _grouped(rows: Iterable[tuple[Math, Sequence[Any]]], everyone: int) -> list[list[Any]]:
    groups: dict[tuple[Any, ...], list[Math]] = {}
    for name, values in rows:
        groups.setdefault(tuple(values), []).append(name)
    most = max(groups, key=lambda values: len(groups[values]), default=())
    count, is_whole = len(groups.get(most, ())), sum(map(len, groups.values())) == everyone
    last = []
    if is_whole and (count == everyone > 1 or count > _MOST_IN_ROW):
        last = [["Each" if count == everyone else f"The other {count}", *most]]
        del groups[most]
    return [[joined(names), *values] for values, names in groups.items()] + last


def _with_decimals(
    header: list[str], rows: list[list[Any]], caption: str, rounding: Rounding = _PLAIN
) -> Table:
    """Each column of results with its decimals after it, or in its place if it is too long."""
    titles: list[str] = []
    columns: list[list[Any]] = []
    for title, column in zip(header, zip(*rows)):
        numbers = [c if isinstance(c, Expr) and c.is_number else None for c in column]
        digits = ["" if c is None else rounding.shown(c) for c in numbers]
        is_long = (_PLAIN if title in _INPUTS else rounding).is_long
        if any(is_long(c) or getattr(c, "is_Float", False) for c in column):
            titles, columns = [*titles, title], [*columns, [d or c for c, d in zip(column, digits)]]
        elif any(digits) and title not in _INPUTS:
            titles, columns = [*titles, title, ""], [*columns, list(column), digits]
        else:
            titles, columns = [*titles, title], [*columns, list(column)]
    table = Table(titles, [[*row] for row in zip(*columns)])
    is_rounded = any(isinstance(c, Digits) for row in table.for_reading().rows for c in row)
    table.caption = Note(caption + " Decimals are rounded." * is_rounded)
    return table


class _Side(NamedTuple):
    """The classes of a model, or its servers."""

    title: str
    labels: Sequence[Label]
    inputs: dict[str, list[Any]]
    letter: str  #: of the symbols that stand for rates that are left out
    prefix: str = ""  #: of the names of its metrics

    @property
    def has_default_rates(self) -> bool:
        """Whether its only inputs are the symbols that a model gets when none are given."""
        return [*self.inputs.values()] == [[Symbol(f"{self.letter}_{i}") for i in self.labels]]


def _sides(model: AnyModel) -> list[_Side]:
    rates = [*model.rates.values()]
    if isinstance(model, ServerPool):
        servers = _Side(
            "Server", model.servers, {"Speed": [*model.service_rates.values()]}, "mu", "server_"
        )
        return [_Side("Class", model.classes, {"Rate": rates}, "lambda"), servers]
    if isinstance(model, BipartiteModel):
        servers = _Side(
            "Server", model.servers, {"Share": [*model.server_rates.values()]}, "beta", "server_"
        )
        return [_Side("Customer", model.classes, {"Share": rates}, "alpha"), servers]
    columns: dict[str, list[Any]] = {"Rate": rates}
    if isinstance(limits := model.capacity, dict):
        columns["Capacity"] = [Integer(limits[i]) if i in limits else "none" for i in model.classes]
    if gammas := model.abandonment:
        columns["Impatience"] = [gammas.get(i, Integer(0)) for i in model.classes]
    return [_Side("Class", model.classes, columns, "alpha")]


def _side_table(
    side: _Side, values: Mapping[Key, Expr], names: Sequence[str], rounding: Rounding
) -> Table:
    cells = {i: [values.get((side.prefix + name, i), "") for name in names] for i in side.labels}
    by_label = (
        (phrases.label(i), [*own, *cells[i]])
        for i, own in zip(side.labels, zip(*side.inputs.values()))
        if not names or any(cell != "" for cell in cells[i])
    )
    rows = _grouped(by_label, len(side.labels))
    if not side.prefix and any((name,) in values for name in names):
        rates, *others = side.inputs.values()
        everyone = "All" + " classes" * ("All" in side.labels)
        rows.append(
            [everyone, Add(*rates), *[""] * len(others), *(values.get((n,), "") for n in names)]
        )
    header = [side.title, *side.inputs, *(_COLUMNS[name][0] for name in names)]
    *words, last = [*map(_INPUTS.__getitem__, side.inputs), *(_COLUMNS[name][1] for name in names)]
    caption = f"For each {side.title.lower()}, {', '.join(words)}{' and ' * bool(words)}{last}."
    return _with_decimals(header, rows, caption, rounding)


def input_table(model: AnyModel) -> list[Block]:
    """The rates and what else is given by class; nothing if that is only alpha_i for class i."""
    blocks: list[Block] = []
    for side in _sides(model):
        (title, rates), *others = side.inputs.items()
        if len({*rates}) == 1 < len(rates) and not others:
            start = f"For each {side.title.lower()}, {_INPUTS[title]} is "
            blocks.append(sentence(start, as_math(rates[0]), "."))
        elif not side.has_default_rates:
            blocks.append(_side_table(side, {}, [], _PLAIN))
    return sorted(blocks, key=lambda block: isinstance(block, Table))


def pool_symbols(pool: ServerPool) -> list[str | Math]:
    """A sentence for the symbols of each side that `input_table` leaves out."""
    classes, servers = _sides(pool)
    pieces: list[str | Math] = []
    if classes.has_default_rates:
        rate = Math("lambda_i", r"\lambda_{i}")
        pieces += [" Class ", phrases.INDEX, " arrives at rate ", rate, "."]
    if servers.has_default_rates:
        rate = Math("mu_k", r"\mu_{k}", "μₖ")
        pieces += [" Server ", Math("k", "k"), " works at rate ", rate, "."]
    return pieces


def has_arrows(model: AnyModel) -> bool:
    """Whether edges get arrows. Those of a two-sided model point from a class to a server."""
    return not isinstance(model, MatchingModel) or model.graph.is_directed()


def edge_list(model: AnyModel) -> list[str | Math]:
    """The words "the edges 1-2, 1-3 and 2-3"."""
    directed, edges = has_arrows(model), model.edges
    names = [edge_name(edge, directed) for edge in edges[:_MOST_NAMED]]
    if len(edges) > _MOST_NAMED:
        return ["the edges ", joined(names), f" and {len(edges) - _MOST_NAMED} more"]
    noun = ("arc" if directed and not two_sided(model) else "edge") + "s" * (len(edges) > 1)
    return [f"the {noun} ", *listed(names)] if edges else ["no edge"]


def describe_model(model: AnyModel, with_rates: bool = True) -> list[Block]:
    """The graph and the capacity in a sentence, and the rates."""
    size = f"{len(model.classes)} class{'es' * (len(model.classes) > 1)}"
    if not isinstance(model, MatchingModel):
        is_pool, table = isinstance(model, ServerPool), input_table(model) if with_rates else []
        servers = f"{len(model.servers)} server{'s' * (len(model.servers) > 1)}"
        if not is_pool:
            size, servers = f"{size} of customers", f"{len(model.servers)} of servers"
        start = f"{'Server pool' if is_pool else 'Bipartite model'} with {size}, {servers} and "
        rates = pool_symbols(model) if isinstance(model, ServerPool) and with_rates else []
        return [sentence(start, *edge_list(model), ".", *rates), *table]
    pieces = [f"Matching model with {size} and ", *edge_list(model), "."]
    if isinstance(model.capacity, int):
        pieces.append(f" At most {model.capacity} item{'s' * (model.capacity != 1)} can wait.")
    table = input_table(model) if with_rates else []
    if with_rates and not table:
        pieces += [" Class ", phrases.INDEX, " arrives at rate ", phrases.RATE, "."]
    return [sentence(*pieces), *table]


def busy_shares(pool: ServerPool) -> dict[Label, Expr]:
    """The share of the time that each server works, if its rate is not 0."""
    done: dict[Label, list[Expr]] = {k: [] for k in pool.servers}
    for i, k in pool.edges:
        done[k].append(pool.matching_rate(i, k))
    return {k: Add(*done[k]) / rate for k, rate in pool.service_rates.items() if rate != 0}


def metric_tables(
    model: AnyModel, values: Mapping[Key, Expr], rounding: Rounding = _PLAIN
) -> list[Block]:
    """The table of the classes, and that of the edges."""
    blocks: list[Block] = []
    flows = {key[1:]: value for key, value in values.items() if key[0] == "matching_rate"}
    if isinstance(model, ServerPool) and len(flows) == len(model.edges):
        values = {**values, **{("server_busy", k): x for k, x in busy_shares(model).items()}}
    for side in _sides(model):
        if names := [n for n in _COLUMNS if any(key[0] == side.prefix + n for key in values)]:
            blocks.append(_side_table(side, values, names, rounding))
    if flows:
        directed = has_arrows(model)
        by_edge = ((edge_name(edge, directed), [value]) for edge, value in flows.items())
        rows, noun = (
            _grouped(by_edge, len(model.edges)),
            "Arc" if directed and not two_sided(model) else "Edge",
        )
        if rows[0][0] == "Each" and not rounding.is_long(rate := rows[0][1]):
            shown = Math(*[str(rate)] * 2) if rate.is_Rational else as_math(rate)
            blocks.append(sentence(f"Each {noun.lower()} matches at the rate ", shown, "."))
        else:
            caption = _FLOWS.get(type(model), "The matches in a unit of time.")
            blocks.append(_with_decimals([noun, "Matching rate"], rows, caption, rounding))
    if isinstance(model, MatchingModel) and model.is_numeric:
        error = as_decimal(str(model.truncation_error()))
        note = "These values are numeric. Before rounding, cutting their series costs at most "
        blocks.append(sentence(note, error, "."))
    return blocks


def exact_values(values: Mapping[Key, Expr], rounding: Rounding = _PLAIN) -> list[Block]:
    """In full, the values that their tables round; only L, if they would fill pages."""
    inexact = {(key[0], len(key) == 3) for key, value in values.items() if rounding.is_long(value)}
    exact = {
        (key[0], len(key) == 1, value): key
        for key, value in [*values.items()][::-1]
        if (key[0], len(key) == 3) in inexact and key[0] != "empty_probability"
    }
    shown = {*exact.values()}
    full = [(notation(key), values[key]) for key in values if key in shown]
    if all(n <= rounding.in_full for n in accumulate(len(to_text(value)) for _, value in full)):
        lead = Note("The values that are rounded above are exactly")
        return [lead, Equations([*full])] if full else []
    rest = Note("The exact values behind the decimals are long. JSON and CSV give them in full.")
    mean = values.get(
        key := ("mean_number",) if ("mean_number",) in values else ("mean_unmatched",)
    )
    if mean is None or len(to_text(mean)) > rounding.in_full / 4:
        return [rest]
    return [Note("The mean number present is"), Equations([(notation(key), mean)]), rest]


def describe_numbers(model: AnyModel, values: Mapping[Key, Expr]) -> list[Block]:
    """The metrics of a model with no parameter."""
    empty = [(notation(key), v) for key, v in values.items() if key[0] == "empty_probability"]
    return [
        *[Equations([*empty])] * len(empty),
        *metric_tables(model, values),
        *exact_values(values),
    ]
