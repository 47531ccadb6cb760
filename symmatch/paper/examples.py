"""The three models of Section 6."""

from symmatch import graphs
from symmatch.errors import one_of
from symmatch.models.matching import MatchingModel

NAMES = ("cycle", "chord", "racket")


def section_six(name: str) -> MatchingModel:
    """The "cycle", "chord" or "racket" of Section 6: rates sum to 1, and class 1 has load rho."""
    one_of("model of Section 6", name, NAMES)
    graph = getattr(graphs, name)()
    first = f"{graph.degree[1]}*rho"
    return MatchingModel(graph, {1: f"{first}/(8 + {first})", "*": f"1/(8 + {first})"})
