"""The search for the parts of a graph or of a pool. It can pause, and survives an interruption."""

from collections.abc import Iterable
from functools import cached_property
from typing import Generic, TypeVar

from symmatch.budget import Meter, Task
from symmatch.solve.recursion import Product

P = TypeVar("P")


class Growth(Generic[P]):
    """Each part that is `found` is expanded in turn, which may find more.

    An expansion writes to several tables, so one that is cut short leaves them at odds. The search
    then starts afresh, and ends with the same parts and the same count of work as any other.
    """

    def __init__(self, task: Task, budget: float) -> None:
        self._task, self._budget = task, budget
        self._start_afresh()

    def _begin(self) -> None:
        """Make empty tables, and find the first parts."""
        raise NotImplementedError

    def _expand(self, part: P) -> None:
        """Find the parts that this one falls into."""
        raise NotImplementedError

    def _size(self, part: P) -> int:
        """A number that is larger than that of any part within this one."""
        raise NotImplementedError

    def _foresee(self) -> None:
        """Between two expansions, refuse the search if it can be seen not to fit."""

    def _start_afresh(self) -> None:
        self.meter = Meter(self._task, self._budget)
        self.found: list[P] = []
        self._expanded = 0
        self._begin()
        self._is_consistent = True

    def grow(self, steps: float) -> bool:
        """Go on until so many steps are spent in all. Says whether every part is found."""
        if not self._is_consistent:
            # A refusal would only come again.
            self._task.check(self.meter.spent, self._budget, is_all=False)
            self._start_afresh()
        while self._expanded < len(self.found):
            if self.meter.spent > steps:
                return False
            self._foresee()
            self._is_consistent = False
            self._expand(self.found[self._expanded])
            self._expanded += 1
            self._is_consistent = True
        return True

    @cached_property
    def places(self) -> dict[P, int]:
        """Every part with its place, smallest first."""
        self.grow(float("inf"))
        return {part: k for k, part in enumerate(sorted(self.found, key=self._size))}

    def product(self, parts: Iterable[P]) -> Product:
        """The places of some parts, in order."""
        return tuple(sorted(map(self.places.__getitem__, parts)))
