"""What the declaration of a symbol, such as ``integer=True``, says of its values."""

from collections.abc import Mapping

from sympy import Expr

from symmatch.errors import InputError, NotApplicableError, shortened
from symmatch.numbers.symbols.printing import to_text

#: The kinds of number of which every interval holds some, though none holds only those.
DENSE = frozenset({"rational", "irrational", "algebraic", "transcendental"})


def broken_assumptions(point: Mapping[Expr, Expr]) -> set[str]:
    """What is declared of some symbol, and is not known to be true of its value."""
    return {
        fact
        for symbol, value in point.items()
        for fact, is_declared in symbol.assumptions0.items()
        if getattr(value, f"is_{fact}") != is_declared
    }


def is_allowed(point: Mapping[Expr, Expr]) -> bool:
    """Whether each value is of the kind that its symbol was declared to be."""
    return not broken_assumptions(point)


def require_allowed(symbol: Expr, value: Expr) -> None:
    """Refuse a value that the symbol excludes, since SymPy has simplified by its declaration.

    A number must be known to suit it. A formula is refused only if it is known not to.
    """
    broken = broken_assumptions({symbol: value})
    if not value.is_number:
        broken = {fact for fact in broken if getattr(value, f"is_{fact}") is not None}
    if broken:
        _, declared = symbol.__getnewargs_ex__()
        declaration = ", ".join(f"{fact}={holds}" for fact, holds in declared.items())
        raise InputError(
            f"The parameter {symbol} is declared with {declaration}, so it cannot be "
            f"{shortened(to_text(value))}. Give another value, or build the model with a plain "
            "symbol."
        )


def require_continuous(x: Expr, analysis: str) -> None:
    """Refuse a symbol that ranges over no interval, as one that is declared an integer."""
    if any(x.assumptions0.get(kind) for kind in DENSE):  # An integer is rational.
        raise NotApplicableError(
            f"{analysis} needs a parameter that ranges over an interval, but the declaration of "
            f"{x} excludes some values in each. Declare it as real, or sweep it."
        )


def declared_signs(*symbols: Expr) -> tuple[list[Expr], list[Expr]]:
    """What the declarations make positive, and what they make not negative."""
    signed = [y for x in symbols for y in (x, -x)]
    return [y for y in signed if y.is_positive], [y for y in signed if y.is_nonnegative]
