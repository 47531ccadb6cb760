"""Two ways to shorten a formula without changing its value."""

from collections import Counter
from collections.abc import Container, Sequence
from itertools import chain

from sympy import Add, Expr, Mul, S, Symbol, exp

from symmatch.numbers.symbols.expressions import arguments_of, parts, repeated_parts, size
from symmatch.numbers.symbols.names import Names

REPEATED_PARTS = "closed forms"  #: the purpose under which `abbreviated` asks for names
_SHORTEST_NAMED = 8  # In symbols and operations.


def _power_to_pull_out(powers: list[Expr], is_positive: bool) -> Expr:
    """The power of a base to pull out of a sum, given the power that each term has; 0 for none.

    It is the power that most terms have. A base that is not known to be positive comes out only as
    far as all terms have it, so that nothing new is divided by.
    """
    if not all(power.is_Integer for power in powers):
        return S.Zero
    usual, terms_with_usual = Counter(powers).most_common(1)[0]
    # Pulling it out writes it once in front, and once in each term that did not have it.
    saves_writing = terms_with_usual > powers.count(0) + 1
    if is_positive and saves_writing:
        return usual
    if min(powers) > 0 or max(powers) < 0:
        return min(powers, key=abs)
    return S.Zero


def _powers_by_base(product: Expr) -> dict[Expr, Expr]:
    return dict(factor.as_base_exp() for factor in Mul.make_args(product))


def _common_powers(terms: Sequence[Expr], positive: Container[Expr]) -> dict[Expr, Expr]:
    """The bases to pull out of a sum of products, each with its power."""
    factorings = [_powers_by_base(term) for term in terms]
    bases = dict.fromkeys(chain.from_iterable(factorings))
    common = {}
    for base in bases:
        if base.is_number:
            continue
        powers = [factoring.get(base, S.Zero) for factoring in factorings]
        power = _power_to_pull_out(powers, base in positive)
        if power != 0:
            common[base] = power
    return common


def factored_sum(terms: Sequence[Expr], positive: Container[Expr]) -> Expr:
    """The sum of some products, with a common factor pulled out if that is shorter.

    Only the bases in ``positive`` may come to divide a term that they did not divide before.
    """
    if len(terms) < 2:
        return Add(*terms)
    common = _common_powers(terms, positive)
    factor = Mul(*(base**power for base, power in common.items()))
    inverses = [base**-power for base, power in common.items()]
    quotients = [Mul(term, *inverses) for term in terms]
    number, rest = Add(*quotients).primitive()
    return min(Add(*terms), Mul(number, factor, rest), key=size)


def _is_exponential_term(part: Expr) -> bool:
    """A sum of exponentials reads best with all its terms in sight."""
    return bool(part.is_Mul) and any(isinstance(factor, exp) for factor in part.args)


def abbreviated(
    formulas: Sequence[Expr], names: Names | None = None
) -> tuple[list[Expr], dict[Symbol, Expr]]:
    """The formulas with names for the parts that they repeat, and the definitions of those names.

    Each definition uses only earlier names. They come from ``names``, or else they keep clear of
    these formulas alone.
    """
    repeated = set(repeated_parts(formulas, _SHORTEST_NAMED, unless=_is_exponential_term))
    if names is None:
        names = Names(formulas)
    definitions: dict[Symbol, Expr] = {}
    rewritten: dict[Expr, Expr] = {}
    for part in parts(formulas):
        arguments = tuple(rewritten[argument] for argument in arguments_of(part))
        if arguments == arguments_of(part):
            rewritten[part] = part
        else:
            rewritten[part] = part.func(*arguments)
        if part in repeated and part not in formulas:
            name = names.new_part(REPEATED_PARTS, rewritten[part])
            definitions[name] = rewritten[part]
            rewritten[part] = name
    return [rewritten[formula] for formula in formulas], definitions
