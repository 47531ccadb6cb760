"""The connected parts that a graph falls into as classes are taken out with their neighbours."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from symmatch.budget import UNFORESEEN, Task
from symmatch.solve.bits import Mask, components, has, mask_of, members
from symmatch.solve.graphs.isomorphism import Colored
from symmatch.solve.growth import Growth

#: A unit is a step, which looks at one class once.
STEPS = Task("Splitting this graph into parts", 500 * UNFORESEEN, "Take a model with fewer classes")

_LARGE = 128  # Classes. Larger parts seldom leave the same rest, so each pays for its own.


@dataclass(eq=False)
class Part:
    """One of several isomorphic parts, which stands for all of them."""

    classes: Mask
    #: For each class, the connected sets that are left without it and its neighbours.
    rests: list[tuple[int, list[Mask]]] = field(default_factory=list)


class Parts(Growth[Part]):
    """Every part of a graph. They are found a few at a time, so that methods can race."""

    def __init__(self, graph: Colored, budget: float, task: Task = STEPS) -> None:
        self.graph = graph
        super().__init__(task, budget)

    def _begin(self) -> None:
        #: For each connected set that was met: its part, and the part's classes that its own match.
        self.known: dict[Mask, tuple[Part, Sequence[int], Sequence[int]]] = {}
        self._lone: dict[Hashable, Part | None] = {}
        self._shapes: dict[Hashable, tuple[Part, Sequence[int]]] = {}
        self._split: dict[Mask, list[Mask]] = {}
        self._shared: dict[Mask, Mask] = {}  #: one copy of each piece, for all the rests
        self._least_steps = 0.0  #: those that the large parts are sure to take
        self.whole = self._pieces((1 << len(self.graph.neighbors)) - 1)

    def __getitem__(self, connected: Mask) -> Part:
        return self.known[connected][0]

    def carried(self, classes: Mask, connected: Mask) -> Mask:
        """The classes of a connected set that correspond to these classes of its part."""
        _, ours, theirs = self.known[connected]
        return mask_of(i for i, j in zip(ours, theirs) if has(classes, j)) if ours else classes

    def _pieces(self, classes: Mask) -> list[Mask]:
        if classes not in self._split:
            self.meter.spend(5 + classes.bit_count())
            found = components(classes, self.graph.neighbors)
            pieces = [*map(self._shared.setdefault, found, found)]
            for piece in pieces:
                if piece not in self.known:
                    self._identify(piece)
            self._split[classes] = pieces
        return self._split[classes]

    def _register(self, part: Part) -> None:
        for order in [*members(part.classes)], self.graph.order(part.classes, self.meter):
            self._shapes.setdefault(self.graph.shape(order), (part, order))

    def _identify(self, piece: Mask) -> None:
        """Find a part like this one. The cheaper tests come first."""
        graph, plain = self.graph, [*members(piece)]
        self.meter.spend(5 + 2 * len(plain))
        degrees = [(graph.neighbors[i] & piece).bit_count() for i in plain]
        looks = hash(tuple(sorted(zip(map(graph.colors.__getitem__, plain), degrees))))
        part = Part(piece)
        if looks not in self._lone:
            self._lone[looks] = part
        else:
            if lone := self._lone[looks]:
                self._register(lone)
                self._lone[looks] = None
            order, shape = plain, graph.shape(plain)
            if shape not in self._shapes:
                order = graph.order(piece, self.meter)
                like, theirs = self._shapes.setdefault(graph.shape(order), (part, order))
                image = dict(zip(order, theirs))
                self._shapes[shape] = like, [image[i] for i in plain]
            part, theirs = self._shapes[shape]
            self.known[piece] = part, plain, theirs
        if part.classes == piece:
            self.known[piece] = part, (), ()
            self.found.append(part)
            if len(plain) > _LARGE:
                self._least_steps += (len(plain) ** 2 - sum(degrees)) / 4

    def _expand(self, part: Part) -> None:
        neighbors = self.graph.neighbors
        self.meter.spend(part.classes.bit_count())
        rests = []
        for i in members(part.classes):
            if self._least_steps:
                self._task.check(self._least_steps, self._budget, is_all=False)
            rests.append((i, self._pieces(part.classes & ~neighbors[i] ^ 1 << i)))
        part.rests = rests

    def _size(self, part: Part) -> int:
        return part.classes.bit_count()
