"""Rates, capacities, laws of patience and graphs as users give them, checked and in one shape."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import Any

import networkx as nx
import sympy
from sympy import Add, Expr, Mul, S, Symbol

from symmatch.arguments import one_of, whole_number
from symmatch.errors import InputError, concerning
from symmatch.io.tables.order import OwnOrder
from symmatch.io.tables.table import as_table
from symmatch.io.tables.values import DEFAULT, find_label, read_values
from symmatch.labels import Edge, Index, Label, braces, in_order
from symmatch.numbers.functions import Functions
from symmatch.numbers.symbols.decimal_input import DecimalRates, note_a_decimal, note_rounded
from symmatch.numbers.symbols.expressions import symbols_in
from symmatch.numbers.symbols.labelled import symbol_named
from symmatch.numbers.symbols.rates import to_rate
from symmatch.numbers.symbols.signs import sign
from symmatch.patience.laws import Law, exponential
from symmatch.patience.reading import to_law

PRESETS = ("degree", "uniform", "weights")
_MISSING = object()


# One value for each label.


def for_each(spec: Any, index: Index) -> Any:
    """A list or a mapping as it is, or else one value repeated for every label."""
    if isinstance(spec, str) or not isinstance(spec, Iterable):
        return [spec] * len(index.labels)
    return spec


def by_label(spec: Any, index: Index, what: str, order: OwnOrder | None = None) -> Any:
    """An argument with any table in it read, and any iterator listed.

    ``order`` has the labels as the user gave them. A list follows the natural order, so it is
    refused where names came in another.
    """
    table = as_table(spec)
    if table is not None:
        spec = read_values(table, index, what).values
    elif isinstance(spec, Iterator):  # It will be gone through more than once.
        spec = list(spec)
    is_list = isinstance(spec, Iterable) and not isinstance(spec, str | AbstractSet)
    if order and is_list and not hasattr(spec, "items"):
        order.require_no_doubt(list(spec), index, what)
    return spec


def _from_mapping(spec: Any, index: Index, what: str, default: Any) -> list[Any]:
    by_position: dict[int, Any] = {}
    for label, value in spec.items():
        if label == DEFAULT and DEFAULT not in index.labels:
            default = value
            continue
        position = index(find_label(index, label))
        if position in by_position:
            raise InputError(f"The {what} of {index.kind} {label} is given twice.")
        by_position[position] = value
    missing = [label for k, label in enumerate(index.labels) if k not in by_position]
    if missing and default is _MISSING:
        raise InputError(
            f"No {what} is given for {braces(missing)}. Add it, or a default under the key *."
        )
    return [by_position.get(k, default) for k in range(len(index.labels))]


def per_label(spec: Any, index: Index, what: str, default: Any = _MISSING) -> list[Any]:
    """One value for each label, from a sequence or from a mapping in which ``*`` is the default."""
    labels = index.labels
    spec = by_label(spec, index, what)
    if isinstance(spec, DecimalRates):
        note_a_decimal()
        note_rounded(spec.rounded)
    if hasattr(spec, "items"):
        return _from_mapping(spec, index, what, default)
    if isinstance(spec, str | AbstractSet) or not isinstance(spec, Iterable):
        raise InputError(f"Give each {what} in a list or a mapping, not as {spec!r}.")
    listed = list(spec)
    if len(listed) != len(labels):
        raise InputError(
            f"Expected one {what} for each of {braces(labels)}: {len(labels)} values, "
            f"not {len(listed)}."
        )
    return listed


# Rates, capacities and laws of patience.


def _values_in(spec: Any) -> list[Any]:
    """The values of a mapping or a list, or else the one value."""
    if isinstance(spec, Mapping):
        return list(spec.values())
    if isinstance(spec, Iterable) and not isinstance(spec, str):
        return list(spec)
    return [spec]


def own_symbols(*specs: Any) -> dict[str, Symbol]:
    """The user's own SymPy symbols in these rates, so that the same name in a text means them."""
    values = [value for spec in specs for value in _values_in(spec)]
    values += [part for law in values if isinstance(law, Law) for part in law.inputs]
    symbols: dict[str, Symbol] = {}
    for symbol in symbols_in(value for value in values if isinstance(value, Expr)):
        if symbols.setdefault(symbol.name, symbol) != symbol:
            raise InputError(
                f"Two different symbols are named {symbol.name}; their assumptions differ. Use one."
            )
    return symbols


def is_negative_at_positive_symbols(rate: Expr) -> bool:
    """Whether a rate is negative whenever its symbols are positive."""
    if not rate.is_number:
        rate, _ = sympy.posify(rate)
    return sign(rate) == -1


def _refuse_presets(values: list[Any], what: str, symbols: Mapping[str, Symbol]) -> None:
    """Where a preset has no meaning, its name would be read as that of a symbol."""
    words = {value.strip() for value in values if isinstance(value, str)}
    for preset in PRESETS:
        if preset in words and preset not in symbols:
            raise InputError(
                f"The preset {preset!r} does not apply to this {what}. For equal values, give one "
                f"number, such as 1, or one symbol. For a symbol of that name, write '`{preset}`'."
            )


def to_rates(
    spec: Any, index: Index, what: str, symbols: Mapping[str, Symbol], default: Any = _MISSING
) -> list[Expr]:
    """One checked rate for each label."""
    values = per_label(spec, index, what, default)
    _refuse_presets(values, what, symbols)
    read: dict[int, Expr] = {}  # A value that stands for many labels is read once.
    for label, value in zip(index.labels, values):
        if id(value) not in read:
            read[id(value)] = to_rate(value, f"The {what} of {index.kind} {label}", symbols)
    return [read[id(value)] for value in values]


def to_capacity(spec: Any, index: Index) -> tuple[int | None, Sequence[int | None]]:
    """The total capacity, and the capacity of each class or nothing."""
    if spec is None:
        return None, ()
    if not isinstance(spec, Iterable) or isinstance(spec, str):
        return whole_number(spec, "The capacity"), ()
    limits: list[int | None] = []
    for label, limit in zip(index.labels, per_label(spec, index, "capacity", None)):
        if limit is not None:
            limit = whole_number(limit, f"The capacity of class {label}")
        limits.append(limit)
    if all(limit is None for limit in limits):
        return None, ()
    return None, limits


def _to_law(value: Any, what: str, symbols: Mapping[str, Symbol]) -> Law | None:
    try:
        return to_law(value, symbols)
    except InputError as error:
        refusal = InputError(f"{what} is not valid. {error}")
        refusal.culprit = value
        raise refusal from None


def to_laws(
    patience: Any, abandonment: Any, index: Index, symbols: Mapping[str, Symbol]
) -> tuple[Law | None, ...]:
    """Each class's law of patience, from either argument. None never abandons."""
    if patience is None and abandonment is None:
        return (None,) * len(index.labels)
    with concerning("abandonment"):
        given = for_each(0 if abandonment is None else abandonment, index)
        gammas = to_rates(given, index, "abandonment rate", symbols, 0)
    laws: list[Law | None] = []
    read: dict[int, Law | None] = {}  # A law that stands for many classes is read once.
    with concerning("patience"):
        values = per_label(for_each(patience, index), index, "patience", None)
        for label, value, gamma in zip(index.labels, values, gammas):
            if id(value) not in read:
                read[id(value)] = _to_law(value, f"The patience of {index.kind} {label}", symbols)
            law = read[id(value)]
            if gamma != 0 and law is not None:
                raise InputError(
                    f"The {index.kind} {label} has both an abandonment rate and a patience. "
                    "Give one of them: a rate is the same as the patience exponential(rate)."
                )
            laws.append(law if gamma == 0 else exponential(gamma))
    return tuple(laws)


# The graph of a matching model, and its arrival rates.


def _plain(label: Any) -> Label:
    """A NumPy scalar as the Python value that it holds."""
    return label.item() if type(label).__module__ == "numpy" else label


def to_graph(source: nx.Graph) -> nx.Graph:
    """A frozen copy with its classes in natural order, directed only if some arc is one-way."""
    if not source:
        raise InputError("The graph has no class.")
    one_way = source.is_directed() and not all(source.has_edge(j, i) for i, j in source.edges())
    graph = nx.DiGraph() if one_way else nx.Graph()
    if any(kind.__module__ == "numpy" for kind in set(map(type, source))):
        source = nx.relabel_nodes(source, _plain)
    graph.add_nodes_from(in_order(source))
    done = set()  # The classes whose edges are all added. Arcs one way are listed only once.
    for i, neighbours in source.adjacency():
        for j, attributes in neighbours.items():
            if j in done and not one_way:
                continue
            weight = attributes.get("weight")
            # Two arcs whose weights differ make an edge with none.
            if weight is None or (not one_way and source[j][i].get("weight") != weight):
                graph.add_edge(i, j)
            else:
                graph.add_edge(i, j, weight=weight)
        done.add(i)
    return nx.freeze(graph)


def edges_of(graph: nx.Graph) -> tuple[Edge, ...]:
    """The edges of a graph from `to_graph`, in the order of its classes."""
    position = {label: k for k, label in enumerate(graph)}
    return tuple(sorted(graph.edges, key=lambda edge: (position[edge[0]], position[edge[1]])))


def weighted_rates(graph: nx.Graph, weights: Mapping[Edge, Any]) -> list[Expr]:
    """Each class's share of the edge weights, a loop counting twice (Comte (2021), Lemma 12)."""
    index = Index(tuple(graph))
    symbols = own_symbols(weights)
    given: dict[Any, Expr] = {}
    shares: dict[Label, list[Expr]] = {label: [] for label in graph}
    key = tuple if graph.is_directed() else frozenset
    for edge, value in weights.items():
        ends = [index.labels[k] for k in index.sequence(edge)]
        if len(ends) != 2 or not graph.has_edge(*ends):
            raise InputError(f"A weight is given for {edge!r}, which is not an edge of the graph.")
        what = f"The weight of edge {ends[0]}-{ends[1]}"
        weight = to_rate(value, what, symbols)
        if weight == 0:
            raise InputError(f"{what} is 0, but weights must be positive. Remove the edge.")
        if given.setdefault(key(ends), weight) != weight:
            raise InputError(f"{what} is given twice, with different values.")
    for i, j in graph.edges:
        if key((i, j)) not in given:
            raise InputError(f"The edge {i}-{j} has no weight, or two that differ.")
        shares[i].append(given[key((i, j))])
        shares[j].append(given[key((i, j))])
    total = 2 * sympy.Add(*given.values())
    return with_sign_of(total, [sympy.Add(*terms) / total for terms in shares.values()])


def arrival_rates(
    graph: nx.Graph, spec: Any, index: Index, symbols: dict[str, Symbol]
) -> list[Expr]:
    """The rates of a matching model: symbols, a preset, or the user's values."""
    if spec is None:
        return [symbol_named(f"alpha_{label}") for label in graph]
    if not isinstance(spec, str):
        return to_rates(spec, index, "rate", symbols)
    one_of("preset of rates", spec, PRESETS)
    if spec == "uniform":
        return [sympy.Rational(1, len(graph))] * len(graph)
    degrees = [degree for _, degree in graph.degree]
    total = sum(degrees)
    if not total:
        raise InputError(f"The preset {spec!r} needs a graph with an edge.")
    if spec == "degree":
        share = {degree: sympy.Rational(degree, total) for degree in set(degrees)}
        return [share[degree] for degree in degrees]
    weights = graph.edges(data="weight")
    return weighted_rates(graph, {(i, j): weight for i, j, weight in weights if weight is not None})


# Rates that are shares of a total.
#
# Where all the parts are negative their shares are positive, although such values of the parameters
# give no model. So each part is written over the absolute value of the total. That is how
# arguments, pickles and files hold these rates. A model takes them apart again, into rational
# shares and the constraint that the total is not negative.


def _constraint(total: Expr, shares: Sequence[Expr]) -> Expr:
    """What must be positive beside the shares, in their own symbols; 1 if nothing must."""
    if total.is_number:
        return S.One
    own = set(symbols_in(shares))
    cancelled = Mul(*(f for f in Mul.make_args(total) if not own.issuperset(symbols_in([f]))))
    side = sign(cancelled)
    if side is None:  # A symbol that has left the shares can give the total either sign.
        return S.One
    total = side * total / cancelled
    if sign(total) == 1 or any(sign(share * total) == 1 for share in shares):
        return S.One
    return total


def with_sign_of(total: Expr, shares: Sequence[Expr]) -> list[Expr]:
    """Rates that equal the shares where the total is positive, and their opposites elsewhere."""
    total = _constraint(total, shares)
    if total == 1:
        return list(shares)
    return [share * total / sympy.sqrt(total**2) for share in shares]


def _is_over_absolute_value(factor: Expr) -> bool:
    """SymPy writes the root of a square as Abs if it knows that the symbols are real."""
    base, power = factor.as_base_exp()
    return bool(power == -S.Half or isinstance(base, sympy.Abs))


def shares_and_total(rates: Sequence[Expr], budget: float) -> tuple[list[Expr], Expr]:
    """The reverse of `with_sign_of`. Any other rates stay as they are, with the total 1."""
    first = next((rate for rate in rates if rate != 0), S.Zero)
    scale = Mul(*filter(_is_over_absolute_value, Mul.make_args(first)))
    if scale.is_number:
        return list(rates), S.One
    parts = [rate / scale for rate in rates]
    field = Functions([*parts, scale**2], budget)
    total = field.convert(Add(*parts))
    if not field.is_zero(total * total * field.convert(scale**2) - field.one):
        return list(rates), S.One
    shares = [field.expression(field.convert(part) / total) for part in parts]
    return shares, _constraint(field.expression(total), shares)
