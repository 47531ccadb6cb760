"""Abandonment with no capacity: where to cut the infinite series, with a proven bound.

Let A be the classes that abandon and are not otherwise bounded, and level n the states with n
items of A. Past level N, each level weighs at most r = lambda(A) / ((N + 1) gamma - lambda(rest))
times the one before, where gamma is the least abandonment rate in A. docs/mathematics.md proves
this and the bounds below.
"""

import math
from dataclasses import dataclass, replace

from sympy import Expr, Float

from symmatch.numbers.floats import Multiprecision
from symmatch.recursion.bits import Mask, has, members
from symmatch.recursion.counts import COUNTS, restricted
from symmatch.recursion.product_form import ProductForm
from symmatch.recursion.solution import Weights


@dataclass(frozen=True)
class Truncation:
    """A queue cut at some level, its weights, and the relative error that the cut may cause."""

    solver: ProductForm
    numbers: Multiprecision
    weights: Weights
    bound: Expr


def truncate(queue: ProductForm, thinned: Mask, digits: int) -> Truncation:
    """Cut the numbers of items of the ``thinned`` classes where ``digits`` digits are certain."""
    # A slack may cancel as many digits as the rates have. Everything else only adds and multiplies.
    rates = {*queue.arrivals, *queue.abandonment}
    bits = sum(r.p.bit_length() + r.q.bit_length() if r.is_Rational else 300 for r in rates)
    numbers = Multiprecision(digits, 20 + bits // 3)
    arrivals = [numbers.convert(rate) for rate in queue.arrivals]
    inflow = numbers.sum([arrivals[i] for i in members(thinned)])
    others = numbers.sum([rate for i, rate in enumerate(arrivals) if not has(thinned, i)])
    gamma = min(numbers.convert(queue.abandonment[i]) for i in members(thinned))
    target = numbers.context.mpf(10) ** -(digits + 1)
    COUNTS.check((inflow + others) / gamma + digits**2 / 100, queue.budget)
    level = int((inflow + others) / gamma) + 2
    while True:
        solver = replace(queue, cut=(thinned, level))
        weights = solver.weights(numbers)
        top = restricted(solver.plan, lambda x, n=level: sum(x[i] for i in members(thinned)) == n)  # type: ignore[misc]
        edge = solver.run(top, numbers)
        spare = (level + 1) * gamma - others
        ratio = inflow / spare
        shares = [edge.total / weights.total * ratio / (1 - ratio)]
        for i in range(len(arrivals)):
            tail = edge.sojourn(i) * ratio / (1 - ratio) + edge.total / spare / (1 - ratio) ** 2
            shares.append(tail / weights.sojourn(i) if weights.sojourn(i) else numbers.zero)
        bound = max(shares)
        if bound <= target:
            return Truncation(solver, numbers, weights, Float(bound * 1.01, 3))
        # The ratio keeps falling, so this many more levels are about enough.
        missing = float(numbers.context.log(bound / target))
        needed = missing / -float(numbers.context.log(ratio)) if ratio else 1
        level += max(2, math.ceil(min(level, needed)))
