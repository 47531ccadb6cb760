"""Exact formulas for stochastic matching models under first-come-first-matched.

The recursions are those of C. Comte, "Stochastic non-bipartite matching models and
order-independent loss queues" (2021), doi:10.1080/15326349.2021.1962352.
"""

from symmatch.cli import startup as _startup  # noqa: F401 (it must come before the slow imports)

# isort: split

from symmatch import graphs, patience, skills
from symmatch import registry as _registry  # noqa: F401 (importing it registers the kinds)
from symmatch.analysis.closed_forms.closed_form import closed_form
from symmatch.analysis.distributions.counts import covariance, unmatched_distribution
from symmatch.analysis.distributions.sojourns import sojourn_time_distribution
from symmatch.analysis.distributions.waits import matching_time_distribution
from symmatch.analysis.families.guess import guess_formula
from symmatch.analysis.heavy_traffic.boundary import boundary_limit
from symmatch.analysis.heavy_traffic.expansions import asymptotics, expansion
from symmatch.analysis.heavy_traffic.scaling import heavy_traffic
from symmatch.analysis.metrics.batch import batch
from symmatch.analysis.metrics.chain_checks import (
    check_against_chain,
    check_partial_balance,
    solve_chain,
)
from symmatch.analysis.metrics.derivation import derivation
from symmatch.analysis.metrics.sweep import sweep
from symmatch.analysis.metrics.table import metrics
from symmatch.analysis.optimisation.best_rates import optimize_rates
from symmatch.analysis.optimisation.braess import edge_effects
from symmatch.analysis.optimisation.min_max_load import minimize_max_load
from symmatch.analysis.optimisation.staffing.plan import staff
from symmatch.analysis.proofs.prover import prove
from symmatch.analysis.sensitivity.sensitivity import sensitivity
from symmatch.analysis.shape import shape
from symmatch.analysis.stability.edge_flows import edge_flows, in_edge_flows
from symmatch.analysis.stability.region import is_stable, stability_region
from symmatch.analysis.stability.slices import stability_slice
from symmatch.analysis.stability.verdict import bottlenecks, loads, stability_verdict
from symmatch.analysis.targets.solve_for import solve_for
from symmatch.display import RENDERERS as _RENDERERS
from symmatch.errors import (
    BudgetError,
    InputError,
    NotApplicableError,
    PrecisionWarning,
    ReadingWarning,
    SymmatchError,
    UnstableError,
)
from symmatch.io.model_file import write_model
from symmatch.io.readers import read_graph, read_graphs, read_model, read_rates
from symmatch.io.simulator import from_simulator, to_simulator
from symmatch.models.bipartite.model import BipartiteModel
from symmatch.models.center.model import CallCenter
from symmatch.models.matching.model import MatchingModel
from symmatch.models.pool import ServerPool
from symmatch.models.queue import OrderIndependentQueue
from symmatch.numbers.symbols.parsing import parse
from symmatch.paper.claims import verify
from symmatch.paper.examples import section_six
from symmatch.render.export import export
from symmatch.render.figures.matplotlib_figures import plot
from symmatch.render.figures.tikz_figures import tikz
from symmatch.render.latex.source import latex
from symmatch.render.renderer import PackageRenderer as _PackageRenderer
from symmatch.render.report.document import report

__version__ = "0.3.0"

__all__ = [
    "BudgetError",
    "CallCenter",
    "InputError",
    "MatchingModel",
    "NotApplicableError",
    "OrderIndependentQueue",
    "PrecisionWarning",
    "ReadingWarning",
    "ServerPool",
    "BipartiteModel",
    "skills",
    "sojourn_time_distribution",
    "SymmatchError",
    "UnstableError",
    "asymptotics",
    "batch",
    "bottlenecks",
    "boundary_limit",
    "check_against_chain",
    "check_partial_balance",
    "closed_form",
    "covariance",
    "derivation",
    "edge_effects",
    "edge_flows",
    "expansion",
    "export",
    "from_simulator",
    "graphs",
    "guess_formula",
    "heavy_traffic",
    "in_edge_flows",
    "is_stable",
    "latex",
    "loads",
    "matching_time_distribution",
    "metrics",
    "minimize_max_load",
    "optimize_rates",
    "parse",
    "patience",
    "plot",
    "prove",
    "read_graph",
    "read_graphs",
    "read_model",
    "read_rates",
    "report",
    "section_six",
    "sensitivity",
    "shape",
    "solve_chain",
    "solve_for",
    "stability_region",
    "stability_slice",
    "stability_verdict",
    "staff",
    "sweep",
    "tikz",
    "to_simulator",
    "unmatched_distribution",
    "verify",
    "write_model",
]

_RENDERERS.append(_PackageRenderer())
