"""`describe` gives the blocks of the page for any model or result, by its type."""

from functools import singledispatch
from typing import Any

import sympy
from sympy import Expr, Float

from symmatch.analysis.closed_forms.closed_form import ClosedForm
from symmatch.analysis.distributions.counts import UnmatchedDistribution
from symmatch.analysis.distributions.waits import ClassTimeLaw
from symmatch.analysis.families.guess import Guess
from symmatch.analysis.heavy_traffic.boundary import BoundaryLimit, LimitLaw
from symmatch.analysis.heavy_traffic.expansions import Expansion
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
from symmatch.analysis.stability.verdict import Loads, Verdict
from symmatch.analysis.targets.least_size import LeastSize
from symmatch.analysis.targets.solve_for import ParameterValues
from symmatch.errors import InputError
from symmatch.models.base import Model
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.render.pages.blocks import Block, Equations, shortened
from symmatch.render.pages.maths import class_set
from symmatch.render.pages.page import Page, PageNames
from symmatch.render.pages.results import derivations, optimisation, stability
from symmatch.render.pages.results import distributions as laws
from symmatch.render.pages.results.guesses import describe_guess
from symmatch.render.pages.results.heavy_traffic import describe_limit
from symmatch.render.pages.results.metrics import (
    bare_closed_form,
    bare_metrics,
    describe_batch,
    describe_closed_form,
    describe_metrics,
    describe_model,
    describe_sweep,
)
from symmatch.render.pages.results.proofs import describe_proof
from symmatch.render.pages.results.sensitivity import describe_sensitivity
from symmatch.render.pages.results.shapes import describe_shape
from symmatch.render.pages.results.stability import describe_loads
from symmatch.render.pages.results.staffing import describe_plan
from symmatch.render.pages.results.targets import describe_least_size, describe_parameter_values
from symmatch.render.pages.tables import number_table


@singledispatch
def describe(thing: Any, names: PageNames) -> list[Block]:
    """The blocks for a formula, a model, a result, or a mapping or list of formulas or results."""
    if isinstance(thing, sympy.Basic | Expansion):
        return [Equations([(None, thing)])]
    try:
        return [Equations([(None, to_expression(thing))])]
    except InputError:
        if isinstance(thing, str):
            raise
        name = type(thing).__name__
        raise InputError(f"A value of type {name} has no form as mathematics.") from None


def page_of(thing: Any) -> Page:
    """The whole page for anything that `describe` takes."""
    return Page.about(thing, lambda names: describe(thing, names))


def _are_effects(things: list[Any]) -> bool:
    return bool(things) and all(isinstance(thing, EdgeEffect) for thing in things)


def _describe_several(things: Any, names: PageNames) -> list[Block]:
    """One after another. Displays that follow each other become one."""
    if _are_effects(list(things)):
        return optimisation.describe_effects(things, names)
    blocks: list[Block] = []
    for thing in things:
        for block in describe(thing, names):
            if blocks and isinstance(block, Equations) and isinstance(blocks[-1], Equations):
                blocks[-1] = Equations(blocks[-1].rows + block.rows, blocks[-1].names | block.names)
            else:
                blocks.append(block)
    return blocks


def _key_cell(key: Any) -> Any:
    if isinstance(key, frozenset):
        return class_set(key)
    if isinstance(key, Expr):
        return key
    return str(key)


def _value_cell(value: Any) -> Expr:
    """A SymPy float is a numeric result, and stays one. Anything else is read as a rate is."""
    exact = to_expression(value)
    if isinstance(value, Expr) and value.has(Float):
        return value
    return exact


def _describe_mapping(things: dict[Any, Any], names: PageNames) -> list[Block]:
    if _are_effects(list(things.values())):
        return optimisation.describe_effects(list(things.values()), names)
    rows = [[_key_cell(key), _value_cell(value)] for key, value in things.items()]
    return [number_table(["", "Value"], rows)]


describe.register(list, _describe_several)
describe.register(tuple, _describe_several)
describe.register(dict, _describe_mapping)
describe.register(Model, describe_model)
describe.register(Metrics, describe_metrics)
describe.register(Loads, describe_loads)
describe.register(EdgeEffects, optimisation.describe_all_effects)
describe.register(Batch, describe_batch)
describe.register(Sweep, describe_sweep)
describe.register(ClosedForm, describe_closed_form)
describe.register(StabilityRegion, stability.describe_region)
describe.register(Verdict, stability.describe_verdict)
describe.register(EdgeFlows, stability.describe_edge_flows)
describe.register(MinMaxLoad, optimisation.describe_min_max_load)
describe.register(BestRates, optimisation.describe_best_rates)
describe.register(EdgeEffect, optimisation.describe_one_effect)
describe.register(StaffingPlan, describe_plan)
describe.register(Proof, describe_proof)
describe.register(Shape, describe_shape)
describe.register(ParameterValues, describe_parameter_values)
describe.register(LeastSize, describe_least_size)
describe.register(Sensitivity, describe_sensitivity)
describe.register(Guess, describe_guess)
describe.register(UnmatchedDistribution, laws.describe_counts)
describe.register(ClassTimeLaw, laws.describe_time)
describe.register(LimitLaw, laws.describe_limit_law)
describe.register(BoundaryLimit, describe_limit)
describe.register(Derivation, derivations.describe_derivation)
describe.register(ChainCheck, derivations.describe_chain_check)
describe.register(BalanceCheck, derivations.describe_balance_check)


@singledispatch
def as_formulas(thing: Any, names: PageNames) -> list[Block]:
    """The same as `describe`, but with no sentence for the results whose page has some."""
    return describe(thing, names)


as_formulas.register(Metrics, bare_metrics)
as_formulas.register(ClosedForm, bare_closed_form)
as_formulas.register(ClassTimeLaw, laws.bare_time)


@singledispatch
def at_a_glance(thing: Any, names: PageNames) -> list[Block]:
    """The same as `describe`, for a notebook or a prompt, where a table may serve better."""
    return describe(thing, names)


def screen_page_of(thing: Any) -> Page:
    """The page for a notebook or a prompt, with its long tables cut short."""
    return Page.about(thing, lambda names: shortened(at_a_glance(thing, names)))
