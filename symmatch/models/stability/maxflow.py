"""Maximum flow on a graph's bipartite double cover, in whole numbers of any size.

SciPy's routine stops at 32 bits, and networkx's takes a kilobyte for each arc, which is too much
for dense graphs. This is Dinic's algorithm, storing only the arcs that carry flow.
"""

from collections.abc import Sequence
from dataclasses import dataclass

_PATIENCE = 100_000  # Senders that the phases may visit in all before `_gather` is tried.
_MOST_GATHERINGS = 100  # Dinic's bound on the number of phases holds only with no gathering.


@dataclass(slots=True)
class _Visit:
    """A sender on the path of a depth-first search."""

    sender: int
    offered: int  #: the most flow that the path can bring to it
    placed: int = 0  #: how much of that it has passed on


class DoubleCover:
    """Each class has a sender and a receiver of ``amounts[i]``. A sender reaches its neighbours.

    Building one finds a maximum flow. A receiver that is full can still take from one sender if
    another takes its own flow back, and sends that elsewhere.
    """

    def __init__(self, neighbors: Sequence[Sequence[int]], amounts: Sequence[int]) -> None:
        self.neighbors = neighbors
        self.unsent = list(amounts)
        self.room = list(amounts)
        #: ``received[j][i]`` is the flow from sender i to receiver j, where it is positive.
        self.received: list[dict[int, int]] = [{} for _ in amounts]
        visits, gatherings = 0, 0
        self._measure_depths()
        while any(self.room[j] for j in self._receiver_depths):
            self._fill_shortest_paths()
            visits += len(self._sender_depths)
            if visits > _PATIENCE and gatherings < _MOST_GATHERINGS:
                self._gather()
                gatherings += 1
            self._measure_depths()

    def _measure_depths(self) -> None:
        """Find what the senders with flow left can reach, and how far away it is."""
        queue = [i for i, amount in enumerate(self.unsent) if amount]
        senders = dict.fromkeys(queue, 0)
        receivers: dict[int, int] = {}
        for i in queue:
            for j in self.neighbors[i]:
                if j in receivers:
                    continue
                receivers[j] = senders[i]
                for k in self.received[j]:
                    if k not in senders:
                        senders[k] = senders[i] + 1
                        queue.append(k)
        self._sender_depths, self._receiver_depths = senders, receivers

    def _fill_shortest_paths(self) -> None:
        """Send flow along shortest paths until none is left."""
        senders, receivers = self._sender_depths, self._receiver_depths
        onward = {}
        for i, depth in senders.items():
            onward[i] = [j for j in self.neighbors[i] if receivers[j] == depth]
        back = {}
        for j, depth in receivers.items():
            back[j] = [k for k in self.received[j] if senders[k] == depth + 1]
        for i, depth in senders.items():
            if depth == 0:
                self.unsent[i] -= self._send_from(i, onward, back)

    def _send_from(
        self, start: int, onward: dict[int, list[int]], back: dict[int, list[int]]
    ) -> int:
        """Place as much of a sender's flow as shortest paths can take, and say how much that is.

        ``onward`` holds the receivers that each sender may still try, and ``back`` the senders that
        may still take flow back from each receiver. The last of a list is the one being tried.
        An arc changes only as the search returns over it, so a long path is not walked again for
        each receiver at its end.
        """
        path = [_Visit(start, self.unsent[start])]
        while True:
            visit = path[-1]
            left = visit.offered - visit.placed
            if not left or not onward[visit.sender]:
                path.pop()
                if not path:
                    return visit.placed
                j = onward[path[-1].sender][-1]
                self._send(path[-1].sender, j, visit.placed)
                self._take_back(visit.sender, j, visit.placed)
                path[-1].placed += visit.placed
                continue
            j = onward[visit.sender][-1]
            if self.room[j]:
                amount = min(left, self.room[j])
                self.room[j] -= amount
                self._send(visit.sender, j, amount)
                visit.placed += amount
            elif not back[j]:
                onward[visit.sender].pop()
            else:
                k = back[j][-1]
                if k in self.received[j] and onward[k]:
                    path.append(_Visit(k, min(left, self.received[j][k])))
                else:
                    back[j].pop()

    def _gather(self) -> None:
        """Hand the unsent flow from sender to sender, towards the nearest room.

        On a long line or ring, each phase gets only the nearest of many senders through. This
        sweep makes one sender of them, which a single phase then serves.
        """
        queue = [j for j, room in enumerate(self.room) if room]
        relieved_by: dict[int, int | None] = dict.fromkeys(queue)  # Who takes flow back from each.
        receiver_of: dict[int, int] = {}
        for j in queue:
            for i in self.neighbors[j]:
                if i in receiver_of:
                    continue
                receiver_of[i] = j
                for other in self.neighbors[i]:
                    if other not in relieved_by and i in self.received[other]:
                        relieved_by[other] = i
                        queue.append(other)
        for i, j in reversed(receiver_of.items()):
            k = relieved_by[j]
            if k is not None:
                amount = min(self.unsent[i], self.received[j].get(k, 0))
                self._send(i, j, amount)
                self._take_back(k, j, amount)
                self.unsent[i] -= amount
                self.unsent[k] += amount

    def _send(self, sender: int, receiver: int, amount: int) -> None:
        if amount:
            flows = self.received[receiver]
            flows[sender] = flows.get(sender, 0) + amount

    def _take_back(self, sender: int, receiver: int, amount: int) -> None:
        if amount:
            flows = self.received[receiver]
            flows[sender] -= amount
            if not flows[sender]:
                del flows[sender]

    def blocked(self) -> list[int]:
        """A minimum cut: an independent set that needs more than its neighbours have, if any."""
        return [i for i in self._sender_depths if i not in self._receiver_depths]
