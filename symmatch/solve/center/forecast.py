"""What the idle agents of a department will cost in exact numbers, before that work starts.

The factors are from trials on random centres of 1 to 7 types of call.
"""

import math
from collections import Counter
from collections.abc import Sequence

from sympy import Add, Expr

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.functions import WORK, Functions
from symmatch.numbers.nested import LENGTH, Expressions
from symmatch.numbers.rationals import ARITHMETIC, Rationals, cost_of
from symmatch.numbers.symbols.expressions import is_symbol
from symmatch.solve.bits import members
from symmatch.solve.center.stages import BothSides


def _degrees(sides: BothSides) -> list[int]:
    """The number of agents in each stage."""
    sizes = [sum(team.counts) for team in sides.department.teams]
    return [sum(sizes[k] for k in members(teams)) for teams in sides.agents.classes]


def _in_rationals(sides: BothSides, arrivals: Sequence[Expr], backward: bool) -> float:
    """The operations. A stage divides by its rate once for each agent, as do those within it."""
    stages, degrees = sides.agents, _degrees(sides)
    rates = [Add(*(arrivals[i] for i in members(types))) for types in stages.partners[1:]]
    bits = [0, *(degree * rate.p.bit_length() for degree, rate in zip(degrees[1:], rates))]
    for steps in stages.additions():
        for source, _, target in steps:
            bits[target] += bits[source]
    speeds = [speed for team in sides.department.teams for speed in team.speeds]
    speed_bits = min(max(speed.p, speed.q).bit_length() for speed in speeds)
    costs = [cost_of(max(own, degree * speed_bits)) for own, degree in zip(bits, degrees)]
    return (12 if backward else 7) * sum(costs[x] * degrees[x] for x in stages.targets)


def _terms_in_speeds(sides: BothSides) -> int:
    """A weight has every power of a speed that is a symbol, up to its number of agents."""
    agents: Counter[Expr] = Counter()
    for team in sides.department.teams:
        agents.update(dict(zip(team.speeds, team.counts)))
    return math.prod(count + 1 for speed, count in agents.items() if is_symbol(speed))


def _terms_in_arrivals(sides: BothSides, arrivals: Sequence[Expr]) -> int:
    """A polynomial has all products of symbolic arrival rates, up to its denominator's degree."""
    degrees, symbols = _degrees(sides), len(set(filter(is_symbol, arrivals)))
    return degrees[-1] * math.comb(sum(degrees) + symbols, symbols)


def foresee_pass(
    numbers: Numbers[V], sides: BothSides, arrivals: Sequence[Expr], backward: bool = False
) -> None:
    """Refuse a pass that will be past the budget. The ``arrivals`` are the whole centre's."""
    own = [arrivals[i] for i in sides.department.types]
    account, steps = numbers.account, sides.agents.step_count
    if isinstance(numbers, Rationals):
        account.foresee(ARITHMETIC, _in_rationals(sides, own, backward))
    elif isinstance(numbers, Functions):
        products = max(2_000 * _terms_in_speeds(sides), _terms_in_arrivals(sides, own))
        account.foresee(WORK, steps * products)
    elif isinstance(numbers, Expressions):
        account.require_room(LENGTH, 10 * steps * _terms_in_speeds(sides))
