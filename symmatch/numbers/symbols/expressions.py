"""Walks over SymPy expressions that share their parts, and the symbols in them."""

import math
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Sequence

from sympy import CRootOf, Expr, Indexed, Symbol
from sympy.core.function import AppliedUndef

from symmatch.labels import natural_key

_SYMBOL_TYPES = (Symbol, Indexed)


def is_symbol(expression: Expr) -> bool:
    """Whether an expression is a symbol, perhaps an indexed one such as A[1]."""
    return isinstance(expression, _SYMBOL_TYPES)


def arguments_of(expression: Expr) -> tuple[Expr, ...]:
    """The arguments of an expression. A symbol has none, and nor has a root of a polynomial."""
    return () if is_symbol(expression) or isinstance(expression, CRootOf) else expression.args


def parts(expressions: Iterable[Expr], skip: Container[Expr] = ()) -> Iterator[Expr]:
    """Each distinct subexpression once, after its arguments, without entering ``skip``.

    A nested formula shares its parts, so this is far shorter than SymPy's walk over the tree.
    """
    seen: set[Expr] = set()
    # The parts that we are inside of, each with the siblings that come after it.
    path: list[tuple[Expr, Iterator[Expr]]] = []
    waiting = iter(list(expressions))
    while True:
        for part in waiting:
            if part not in seen and part not in skip:
                seen.add(part)
                path.append((part, waiting))
                waiting = iter(arguments_of(part))
                break
        else:
            if not path:
                return
            finished, waiting = path.pop()
            yield finished


def symbols_in(expressions: Iterable[Expr]) -> tuple[Symbol, ...]:
    """The symbols of the expressions, in the natural order of their names."""
    found = (part for part in parts(expressions) if is_symbol(part))
    return tuple(sorted(found, key=lambda symbol: natural_key(symbol.name)))


def unknowns_in(expressions: Sequence[Expr]) -> tuple[Expr, ...]:
    """The symbols, then the undefined functions such as f(x): all that can take any value."""
    functions = (part for part in parts(expressions) if isinstance(part, AppliedUndef))
    return (*symbols_in(expressions), *functions)


def length(expression: Expr) -> int:
    """The number of symbols and operations in the expression when it is written out."""
    lengths: dict[Expr, int] = {}
    for part in parts([expression]):
        lengths[part] = 1 + sum(lengths[argument] for argument in arguments_of(part))
    return lengths[expression]


def size(expression: Expr) -> int:
    """The number of symbols and numbers in the expression when it is written out."""
    sizes: dict[Expr, int] = {}
    for part in parts([expression]):
        sizes[part] = sum([sizes[argument] for argument in arguments_of(part)]) or 1
    return sizes[expression]


def printed_size(expression: Expr) -> float:
    """Its `size`, where each digit of a number beyond the third counts as half a symbol."""
    sizes: dict[Expr, float] = {}
    for part in parts([expression]):
        if part.is_Rational:
            digits = math.log10(abs(part.p) or 1) + math.log10(part.q)
            sizes[part] = 1 + max(0, math.floor(digits) - 2) / 2
        else:
            sizes[part] = sum([sizes[argument] for argument in arguments_of(part)]) or 1
    return sizes[expression]


def repeated_parts(
    expressions: Iterable[Expr], shortest: int, unless: Callable[[Expr], bool] = lambda _: False
) -> list[Expr]:
    """The parts worth a name, each before those that use it.

    They occur twice or more, and are at least ``shortest`` long once earlier ones are named.
    """
    roots = list(dict.fromkeys(expressions))
    found = list(parts(roots))
    uses = Counter(roots)
    for part in reversed(found):
        # A power is never named, so that its base can go above or below a fraction's bar.
        for argument in arguments_of(part):
            uses[argument] += uses[part] if part.is_Pow else 1
    lengths: dict[Expr, int] = {}
    named = []
    for part in found:
        lengths[part] = 1 + sum(lengths[argument] for argument in arguments_of(part))
        may_be_named = (part.is_Add or part.is_Mul) and not unless(part)
        if uses[part] > 1 and lengths[part] >= shortest and may_be_named:
            named.append(part)
            lengths[part] = 1
    return named


def substitute(expression: Expr, values: dict[Expr, Expr]) -> Expr:
    """``expression.xreplace(values)``, visiting each shared part once."""
    new: dict[Expr, Expr] = {}
    for part in parts([expression]):
        arguments = tuple(new[argument] for argument in arguments_of(part))
        if part in values:
            new[part] = values[part]
        else:
            new[part] = part if arguments == arguments_of(part) else part.func(*arguments)
    return new[expression]
