"""Two ways to shorten a formula without changing its value."""

from collections import Counter
from collections.abc import Container, Sequence
from itertools import count

from sympy import Add, Expr, Mul, S, Symbol

from symmatch.numbers.expressions import (
    arguments_of,
    free_letter,
    fresh_symbol,
    names_in,
    parts,
    repeated_parts,
    size,
)

_SHORTEST_NAMED = 8  # In symbols and operations.


def common_factor(terms: Sequence[Expr], positive: Container[Expr]) -> tuple[Expr, list[Expr]]:
    """A factor of products, and what is left of each.

    A base comes out at the power that most terms have. One that is not known to be ``positive``
    comes out only as far as all terms have it, so that nothing new is divided by.
    """
    powers = [dict(factor.as_base_exp() for factor in Mul.make_args(term)) for term in terms]
    common = {}
    for base in dict.fromkeys(base for row in powers for base in row if not base.is_number):
        found = [row.get(base, S.Zero) for row in powers]
        usual, times = Counter(found).most_common(1)[0]
        if all(n.is_Integer for n in found):
            if base in positive and times > found.count(0) + 1:
                common[base] = usual
            elif min(found) > 0 or max(found) < 0:
                common[base] = min(found, key=abs)
    factor = Mul(*(base**n for base, n in common.items()))
    return factor, [Mul(term, *(base**-n for base, n in common.items())) for term in terms]


def factored_sum(terms: Sequence[Expr], positive: Container[Expr]) -> Expr:
    """The sum of products, with their `common_factor` pulled out if that is shorter."""
    if len(terms) < 2:
        return Add(*terms)
    factor, rests = common_factor(terms, positive)
    content, rest = Add(*rests).primitive()
    return min(Add(*terms), Mul(content, factor, rest), key=size)


def abbreviated(formulas: Sequence[Expr]) -> tuple[list[Expr], dict[Symbol, Expr]]:
    """The formulas with names for the parts that they repeat, and the definitions of those."""
    taken, repeated = names_in(formulas), set(repeated_parts(formulas, _SHORTEST_NAMED))
    letter = free_letter(formulas)
    fresh = (fresh_symbol(f"{letter}_{k}", taken) for k in count(1))
    definitions: dict[Symbol, Expr] = {}
    new: dict[Expr, Expr] = {}
    for part in parts(formulas):
        arguments = tuple(new[argument] for argument in arguments_of(part))
        new[part] = part if arguments == arguments_of(part) else part.func(*arguments)
        if part in repeated and part not in formulas:
            definitions[name := next(fresh)] = new[part]
            new[part] = name
    return [new[formula] for formula in formulas], definitions
