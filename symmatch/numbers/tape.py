"""Numbers that remember how they were made, over any other number system.

One pass back over that record gives the derivatives of a result in all the inputs at once. This is
reverse-mode differentiation, and it costs a few times as much as the result did.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import mul
from typing import Generic

from flint import fmpz
from sympy import Expr

from symmatch.budget import Task
from symmatch.numbers.base import Numbers, V

#: A unit is one sum or product of two nodes, which is kept until the pass back.
LENGTH = Task("Differentiating this recursion", 7_500, "Take a model with fewer classes")
_OPERATIONS_PER_TERM = 4  # The least that one term of a plan takes.


class Node(Generic[V]):
    """A ``value``, with its derivative in each of the nodes that it was made from.

    A derivative of None stands for 1. A constant has no ``place`` on the tape.
    """

    __slots__ = ("tape", "value", "sources", "place")

    def __init__(self, tape: Tape[V], value: V) -> None:
        self.tape = tape
        self.value = value
        self.sources: Sequence[tuple[Node[V], V | None]] = ()
        self.place: int | None = None

    def __bool__(self) -> bool:
        """A zero that depends on an input may still have a slope, so it must not be skipped."""
        return self.place is not None or bool(self.value)

    def __neg__(self) -> Node[V]:
        return self.tape.made(-self.value, [(self, -self.tape.base.one)])

    def __add__(self, other: Node[V]) -> Node[V]:
        return self.tape.made(self.value + other.value, [(self, None), (other, None)])

    def __sub__(self, other: Node[V]) -> Node[V]:
        sources = [(self, None), (other, -self.tape.base.one)]
        return self.tape.made(self.value - other.value, sources)

    def __mul__(self, other: Node[V]) -> Node[V]:
        return self.tape.made(self.value * other.value, [(self, other.value), (other, self.value)])

    def __truediv__(self, other: Node[V]) -> Node[V]:
        inverse = self.tape.base.one / other.value
        quotient = self.value / other.value
        return self.tape.made(quotient, [(self, inverse), (other, -(quotient * inverse))])


class Tape(Numbers[Node[V]]):
    """Its ``inputs`` are symbols, each of which stands for a value of the ``base``."""

    def __init__(self, base: Numbers[V], inputs: Mapping[Expr, V]) -> None:
        self.base = base
        self.account = base.account
        self.subtracts_well, self.is_exact = base.subtracts_well, base.is_exact
        self.zero, self.one = Node(self, base.zero), Node(self, base.one)
        self._nodes: list[Node[V]] = []
        self._inputs = {
            symbol: self._recorded(Node(self, value)) for symbol, value in inputs.items()
        }
        self._converted = dict(self._inputs)

    def _recorded(self, node: Node[V]) -> Node[V]:
        node.place = len(self._nodes)
        self._nodes.append(node)
        return node

    def made(self, value: V, sources: Sequence[tuple[Node[V], V | None]]) -> Node[V]:
        """A new node, given its derivative in each of some others."""
        node = Node(self, value)
        node.sources = [source for source in sources if source[0].place is not None]
        if not node.sources:
            return node
        self.account.spend(LENGTH, len(node.sources) / 2)
        return self._recorded(node)

    def convert(self, expression: Expr) -> Node[V]:
        if expression not in self._converted:
            self._converted[expression] = self._convert(expression)
        return self._converted[expression]

    def _convert(self, expression: Expr) -> Node[V]:
        if self._inputs.keys().isdisjoint(expression.free_symbols):
            return Node(self, self.base.convert(expression))
        if expression.is_Pow:
            return self.power(self.convert(expression.base), int(expression.exp))
        arguments = [self.convert(argument) for argument in expression.args]
        return self.sum(arguments) if expression.is_Add else reduce(mul, arguments)

    def whole(self, number: int) -> Node[V]:
        return Node(self, self.base.whole(number))

    def sum(self, values: Sequence[Node[V]]) -> Node[V]:
        total = self.base.sum([node.value for node in values])
        return self.made(total, [(node, None) for node in values])

    def power(self, value: Node[V], exponent: int) -> Node[V]:
        product = reduce(mul, [value] * abs(exponent), self.one)
        return product if exponent >= 0 else self.one / product

    def count(self, operations: float, like: Node[V] | fmpz) -> None:
        self.base.count(operations, like.value if isinstance(like, Node) else like)

    def expect(self, terms: int) -> None:
        self.account.foresee(LENGTH, _OPERATIONS_PER_TERM * terms)
        self.base.expect(terms)

    def slopes(self, result: Node[V]) -> dict[Expr, V]:
        """The derivative of a result in each input."""
        base = self.base
        incoming: dict[int | None, list[V]] = {result.place: [base.one]}
        for node in reversed(self._nodes[len(self._inputs) :]):
            if node.place not in incoming:
                continue
            terms = incoming.pop(node.place)
            slope = terms[0] if len(terms) == 1 else base.sum(terms)
            for source, factor in node.sources:
                term = slope if factor is None else slope * factor
                incoming.setdefault(source.place, []).append(term)
        return {
            symbol: base.sum(incoming.get(node.place, [])) for symbol, node in self._inputs.items()
        }
