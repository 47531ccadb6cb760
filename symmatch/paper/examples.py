"""The three models of Section 6."""

from symmatch import graphs
from symmatch.arguments import one_of
from symmatch.models.matching.model import MatchingModel

NAMES = ("cycle", "chord", "racket")


def section_six(name: str) -> MatchingModel:
    """One of the three models on nine classes that Comte (2021) studies numerically.

    The rates sum to 1, and those of the classes 2 to 9 are equal. The one parameter, rho, is the
    load of class 1: its arrival rate over the total rate of the classes that it can match.

    Parameters
    ----------
    name : {"cycle", "chord", "racket"}
        The graph: the cycle on nine classes, that cycle with the edge 5-9, or the latter without
        the edge 1-9.

    Returns
    -------
    MatchingModel
        The model, with its rates in the symbol rho.

    Raises
    ------
    InputError
        If the name is not one of the three.

    References
    ----------
    Comte (2021), Section 6.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.section_six("cycle")
    >>> model.load([1]), model.empty_probability()
    (rho, rho**4*(1 - rho)**4)
    """
    one_of("model of Section 6", name, NAMES)
    graph = getattr(graphs, name)()
    first = f"{graph.degree[1]}*rho"
    return MatchingModel(graph, {1: f"{first}/(8 + {first})", "*": f"1/(8 + {first})"})
