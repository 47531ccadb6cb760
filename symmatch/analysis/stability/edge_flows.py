"""The edge-flow view: every stable vector of rates is alpha_i = sum of m_ij, with all m_ij > 0."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import networkx as nx
from sympy import Add, Expr, S, Symbol

from symmatch.budget import Task
from symmatch.data import EDGE_ENDS, DataTable, one_column
from symmatch.display import TableResult
from symmatch.errors import InputError
from symmatch.labels import Edge, Label, in_list
from symmatch.models.matching.description import ABANDONMENT, CAPACITY, DIRECTED, Compatibility
from symmatch.models.matching.model import MatchingModel, matching_solver
from symmatch.models.stability.flows import solve_flows
from symmatch.numbers.functions import Functions
from symmatch.numbers.symbols.expressions import substitute

#: A unit is a term of a flow's formula.
TERMS = Task("Solving for the flows", 20_000, "Take a smaller graph")
_EDGE = 10  # What an edge costs, with its symbol and its printed line, in the same unit.
_FREE = 40  # What it costs beyond that if its flow is free.


@dataclass(frozen=True, repr=False)
class EdgeFlows(TableResult):
    """All the ways to split the rate of each class among its edges.

    `edge_flows` returns it. Its method ``to_frame()`` gives it as a pandas DataFrame.

    Attributes
    ----------
    flows : dict
        The flow on each edge, in the model's rates and in the free flows.
    free : tuple of sympy.Symbol
        The flows that the rates leave undetermined. There are as many as edges less classes.
    symbols : dict
        The symbol that names the flow on each edge, such as m_1_2.

    Examples
    --------
    >>> import symmatch as sm
    >>> found = sm.edge_flows(sm.MatchingModel(sm.graphs.diamond(), [2, 3, 3, 2]))
    >>> found.free
    (m_3_4,)
    >>> found.flows[1, 2]
    m_3_4
    """

    flows: dict[Edge, Expr]
    free: tuple[Symbol, ...]
    symbols: dict[Edge, Symbol]

    def _tables_(self) -> dict[str, DataTable]:
        return {"edge": one_column(EDGE_ENDS, "flow", self.flows)}


def _with_flows(model: MatchingModel) -> Compatibility:
    """The description of a model, provided that flows on its edges carry all its items."""
    description = matching_solver(model, "The edge-flow view").description
    description.refuse(
        "The edge-flow view", "it needs every item to leave in a match", CAPACITY, ABANDONMENT
    )
    description.refuse("The edge-flow view", "its edges have no direction", DIRECTED)
    return description


def _flow_symbols(model: MatchingModel) -> dict[Edge, Symbol]:
    """A symbol for each edge's flow, such as ``m_1_2``."""
    description = _with_flows(model)
    separator = "_" if all(str(i).isdigit() for i in model.classes) else ","
    names = description.names()
    symbols = {}
    for i, j in model.edges:
        symbols[i, j] = names.new_symbol(f"m_{in_list(i)}{separator}{in_list(j)}")
    return symbols


def _terms_in_flows(description: Compatibility) -> int:
    """About how many there are. A free flow or a parameter enters two paths of a spanning tree."""
    graph = description.graph
    roots = [min(part, key=description.index) for part in nx.connected_components(graph)]
    height = sum(1 for _ in nx.bfs_layers(graph, roots))
    edges = graph.number_of_edges()
    free = edges - len(graph)
    return _EDGE * edges + _FREE * free + 2 * height * (free + len(description.parameters))


def edge_flows(model: MatchingModel) -> EdgeFlows:
    """Find all the flows on the edges that add up, at each class, to its arrival rate.

    These conservation equations are alpha_i = sum over j of m_ij, where a loop counts twice. The
    matching rates are one solution, and the only one if there are as many edges as classes.
    Positive rates are stable exactly when some solution is positive on every edge.

    Parameters
    ----------
    model : MatchingModel
        Its rates may be symbols, formulas or numbers, and need not be stable.

    Returns
    -------
    EdgeFlows
        The general solution as ``flows``, the ``free`` flows in it, and the ``symbols`` of all the
        edges.

    Raises
    ------
    InputError
        If the model is of another kind.
    NotApplicableError
        If the model has a capacity, abandonment or one-way arcs.
    BudgetError
        If the formulas are too long for the model's budget.

    References
    ----------
    Comte (2021), Lemma 12. It shows that positive flows give stable rates. The section "Stability
    as a flow" of the manual's page on mathematics proves the converse.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.edge_flows(sm.MatchingModel(sm.graphs.cycle(3), [3, 4, 5])).flows
    {(1, 2): 1, (1, 3): 2, (2, 3): 3}
    """
    description = _with_flows(model)
    TERMS.check(_terms_in_flows(description), model.budget, is_all=False)
    symbols = _flow_symbols(model)
    flows = solve_flows(description.graph, model.rates, symbols)
    free = tuple(symbol for edge, symbol in symbols.items() if flows[edge] == symbol)
    return EdgeFlows(flows, free, symbols)


def _rates_in_flows(model: MatchingModel) -> dict[Expr, Expr]:
    """Each rate, which must be a symbol of its own, as the sum of the flows on its edges."""
    symbols = _flow_symbols(model)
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
    """Rewrite a formula in the arrival rates as one in the flows on the edges.

    Each rate alpha_i becomes the sum of the flows m_i_j on its edges, as in `edge_flows`. Positive
    flows give exactly the stable positive rates, so the sign of a formula is often plain in them.

    Parameters
    ----------
    model : MatchingModel
        A model with one symbol of its own for each rate, as when it is given no rates.
    formula : sympy.Expr or str
        A formula in those symbols.

    Returns
    -------
    sympy.Expr
        The same formula in the flows, in lowest terms.

    Raises
    ------
    InputError
        If the rates are not one symbol for each class, or the formula cannot be read or divides by
        0.
    NotApplicableError
        If the model has a capacity, abandonment or one-way arcs.
    BudgetError
        If the work is past the model's budget.

    References
    ----------
    Comte (2021), Lemma 12. The section "Stability as a flow" of the manual's page on mathematics
    proves its converse.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.MatchingModel(sm.graphs.cycle(3))
    >>> sm.in_edge_flows(model, model.empty_probability())
    2*m_1_2*m_1_3*m_2_3/((m_1_2 + m_1_3)*(m_1_2 + m_2_3)*(m_1_3 + m_2_3))
    """
    rates = _rates_in_flows(model)
    formula = matching_solver(model).description.expression(formula)
    rewritten = substitute(formula, rates)
    equal_flows = dict.fromkeys(_flow_symbols(model).values(), S.One)
    with errors_in_terms_of(formula, model.budget):
        return Functions([rewritten], model.budget, equal_flows).simplified(rewritten)
