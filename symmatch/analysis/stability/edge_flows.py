"""The edge-flow view: every stable vector of rates is alpha_i = sum of m_ij, with all m_ij > 0."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sympy import Add, Expr, S, Symbol

from symmatch.display import TableResult
from symmatch.errors import InputError
from symmatch.labels import Edge, Label, in_list
from symmatch.models.compatibility import ABANDONMENT, CAPACITY, DIRECTED
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.models.stability.flows import solve_flows
from symmatch.numbers.expressions import substitute
from symmatch.numbers.functions import Functions


@dataclass(frozen=True, repr=False)
class EdgeFlows(TableResult):
    """The general solution of the conservation equations.

    ``flows`` gives each edge's flow in the model's rates and in the ``free`` flows, of which there
    are as many as edges less classes. ``symbols`` names each edge's flow.
    """

    flows: dict[Edge, Expr]
    free: tuple[Symbol, ...]
    symbols: dict[Edge, Symbol]


def flow_symbols(model: MatchingModel) -> dict[Edge, Symbol]:
    """A symbol for each edge's flow, such as ``m_1_2``."""
    description = matching_solver(model, "The edge-flow view").description
    description.refuse(
        "The edge-flow view", "it needs every item to leave in a match", CAPACITY, ABANDONMENT
    )
    description.refuse("The edge-flow view", "its edges have no direction", DIRECTED)
    separator = "_" if all(str(i).isdigit() for i in model.classes) else ","
    names = description.names()
    symbols = {}
    for i, j in model.edges:
        symbols[i, j] = names.new_symbol(f"m_{in_list(i)}{separator}{in_list(j)}")
    return symbols


def edge_flows(model: MatchingModel) -> EdgeFlows:
    """All the flows on the edges that add up, at each class, to its rate. A loop counts twice.

    >>> from symmatch import MatchingModel, graphs
    >>> edge_flows(MatchingModel(graphs.cycle(3), [3, 4, 5])).flows
    {(1, 2): 1, (1, 3): 2, (2, 3): 3}
    """
    symbols = flow_symbols(model)
    flows = solve_flows(model.graph, model.rates, symbols)
    free = tuple(symbol for edge, symbol in symbols.items() if flows[edge] == symbol)
    return EdgeFlows(flows, free, symbols)


def rates_in_flows(model: MatchingModel) -> dict[Expr, Expr]:
    """Each rate, which must be a symbol of its own, as the sum of the flows on its edges."""
    symbols = flow_symbols(model)
    if not matching_solver(model).description.has_free_rates:
        raise InputError("Edge flows can replace only rates that are one symbol for each class.")
    flows_at: dict[Label, list[Symbol]] = {i: [] for i in model.classes}
    for (i, j), flow in symbols.items():
        flows_at[i].append(flow)
        flows_at[j].append(flow)
    return {rate: Add(*flows_at[i]) for i, rate in model.rates.items()}


@contextmanager
def errors_in_terms_of(formula: Expr, budget: float) -> Iterator[None]:
    """Around work on a formula rewritten in flows: name a zero divisor as the user wrote it."""
    try:
        yield
    except InputError:
        Functions([formula], budget).convert(formula)  # Raises the same error, in the rates.
        raise


def in_edge_flows(model: MatchingModel, formula: Expr) -> Expr:
    """A formula in the model's rates, rewritten in edge flows and reduced.

    The ``model`` has one symbol for each rate. The ``formula`` is a SymPy expression or a text.

    >>> from symmatch import MatchingModel, graphs
    >>> model = MatchingModel(graphs.cycle(3))
    >>> in_edge_flows(model, model.empty_probability())
    2*m_1_2*m_1_3*m_2_3/((m_1_2 + m_1_3)*(m_1_2 + m_2_3)*(m_1_3 + m_2_3))
    """
    rates = rates_in_flows(model)
    formula = matching_solver(model).description.expression(formula)
    rewritten = substitute(formula, rates)
    equal_flows = dict.fromkeys(flow_symbols(model).values(), S.One)
    with errors_in_terms_of(formula, model.budget):
        return Functions([rewritten], model.budget, equal_flows).simplified(rewritten)
