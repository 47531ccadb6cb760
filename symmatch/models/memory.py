"""A model's cache, and the lock that lets threads share the model.

A model is immutable to its users, but it remembers its results, and its method and number systems
grow as they work. All of that happens under the lock of its `Memory`. A value that is still used
after the lock is released must never change again.
"""

import threading
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from typing import Generic, Protocol, TypeVar, cast

T = TypeVar("T")


class Memory:
    """What one model has computed, behind the model's only lock."""

    def __init__(self, beside: "Memory | None" = None) -> None:
        """A memory ``beside`` another has values of its own, but shares its lock."""
        self._lock: AbstractContextManager[object] = beside.lock() if beside else threading.RLock()
        self._values: dict[Hashable, object] = {}

    def lock(self) -> AbstractContextManager[object]:
        """The model's lock, for a ``with`` block. A thread that holds it may take it again."""
        return self._lock

    def keep(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The value under ``key``, computed under the lock if this is the first request for it."""
        with self._lock:
            if key not in self._values:
                self._values[key] = compute()
            return cast(T, self._values[key])


class _HasMemory(Protocol):
    """A part of a model."""

    @property
    def memory(self) -> Memory:
        """The memory of that model."""


Owner = TypeVar("Owner", bound=_HasMemory)


class kept(Generic[T]):
    """Like `functools.cached_property`, which has no lock, but computed under the model's."""

    def __init__(self, compute: Callable[[Owner], T]) -> None:
        self._compute = cast(Callable[[_HasMemory], T], compute)
        self.__doc__ = compute.__doc__

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, owner: _HasMemory | None, _: type | None = None) -> T:
        if owner is None:  # It was looked up on the class, as help() does.
            return cast(T, self)
        with owner.memory.lock():
            attributes = vars(owner)
            if self._name not in attributes:
                attributes[self._name] = self._compute(owner)
            return cast(T, attributes[self._name])
