"""Every public function, class, method and property, by the name under which a user meets it."""

import inspect
from functools import cached_property

import symmatch as sm
from symmatch.analysis.closed_forms.closed_form import ClosedForm
from symmatch.analysis.distributions.counts import UnmatchedDistribution
from symmatch.analysis.distributions.sojourns import SojournTimeDistribution
from symmatch.analysis.distributions.waits import MatchingTimeDistribution
from symmatch.analysis.families.guess import Guess
from symmatch.analysis.heavy_traffic.boundary import BoundaryLimit, ClassLimit, LimitLaw
from symmatch.analysis.heavy_traffic.expansions import Expansion
from symmatch.analysis.heavy_traffic.scaling import HeavyTraffic
from symmatch.analysis.metrics.batch import Batch
from symmatch.analysis.metrics.chain_checks import BalanceCheck, ChainCheck
from symmatch.analysis.metrics.derivation import Derivation
from symmatch.analysis.metrics.sweep import Sweep
from symmatch.analysis.metrics.table import Metrics
from symmatch.analysis.optimisation.best_rates import BestRates
from symmatch.analysis.optimisation.braess import EdgeEffect, EdgeEffects
from symmatch.analysis.optimisation.min_max_load import MinMaxLoad
from symmatch.analysis.optimisation.staffing.plan import StaffingPlan
from symmatch.analysis.proofs.proof import Proof
from symmatch.analysis.sensitivity.sensitivity import Sensitivity
from symmatch.analysis.shape import Shape
from symmatch.analysis.stability.edge_flows import EdgeFlows
from symmatch.analysis.stability.region import StabilityRegion
from symmatch.analysis.stability.slices import StabilitySlice
from symmatch.analysis.stability.verdict import Loads, Verdict
from symmatch.analysis.targets.least_size import LeastSize
from symmatch.analysis.targets.solve_for import ParameterValues
from symmatch.models.accuracy import Accuracy
from symmatch.models.stability.conditions import Condition
from symmatch.models.steps import Line
from symmatch.paper.checking import Finding, Findings

RESULTS = [
    Accuracy,
    BalanceCheck,
    Batch,
    BestRates,
    BoundaryLimit,
    ChainCheck,
    ClassLimit,
    ClosedForm,
    Condition,
    Derivation,
    EdgeEffect,
    EdgeEffects,
    EdgeFlows,
    Expansion,
    Finding,
    Findings,
    Guess,
    ParameterValues,
    LeastSize,
    HeavyTraffic,
    LimitLaw,
    Line,
    Loads,
    MatchingTimeDistribution,
    Metrics,
    MinMaxLoad,
    Proof,
    Sensitivity,
    Shape,
    SojournTimeDistribution,
    StabilityRegion,
    StabilitySlice,
    StaffingPlan,
    Sweep,
    UnmatchedDistribution,
    Verdict,
]


def exported():
    """What the package and its three public modules list in ``__all__``, less those modules."""
    modules = {"": sm, "graphs.": sm.graphs, "skills.": sm.skills, "patience.": sm.patience}
    return {
        prefix + name: getattr(module, name)
        for prefix, module in modules.items()
        for name in module.__all__
        if not inspect.ismodule(getattr(module, name))
    }


def is_ours(member):
    function = getattr(member, "fget", None) or getattr(member, "func", member)
    return (getattr(function, "__module__", None) or "").startswith("symmatch.")


def classes():
    listed = {name: thing for name, thing in exported().items() if inspect.isclass(thing)}
    return listed | {result.__name__: result for result in RESULTS}


def members(is_wanted):
    """The public members of the public classes, where they are our own."""
    return {
        f"{owner}.{name}": member
        for owner, kind in classes().items()
        for name, member in inspect.getmembers(kind, is_wanted)
        if not name.startswith("_") and is_ours(member)
    }


def functions():
    listed = {name: thing for name, thing in exported().items() if inspect.isfunction(thing)}
    return listed | members(lambda member: inspect.isfunction(member) or inspect.ismethod(member))


def properties():
    return members(lambda member: isinstance(member, property | cached_property))
