"""Maximum flow on a graph's bipartite double cover, in whole numbers of any size.

SciPy's routine stops at 32 bits, and networkx's takes a kilobyte for each arc, which is too much
for dense graphs. This is Dinic's algorithm, storing only the arcs that carry flow.
"""

from collections.abc import Sequence


class DoubleCover:
    """Each class has a sender and a receiver of ``amounts[i]``. A sender reaches its neighbours."""

    def __init__(self, neighbors: Sequence[Sequence[int]], amounts: Sequence[int]) -> None:
        self.neighbors = neighbors
        self.unsent = list(amounts)
        self.room = list(amounts)
        #: ``received[j][i]`` is the flow from sender i to receiver j, where it is positive.
        self.received: list[dict[int, int]] = [{} for _ in amounts]
        while self._layer():
            self._block()

    def _layer(self) -> bool:
        """Measure distances from the senders with flow left. Says whether any room is in reach."""
        queue = [i for i, amount in enumerate(self.unsent) if amount]
        self.senders = dict.fromkeys(queue, 0)
        self.receivers: dict[int, int] = {}
        for i in queue:
            for j in self.neighbors[i]:
                if j not in self.receivers:
                    self.receivers[j] = self.senders[i]
                    for k in self.received[j]:
                        if k not in self.senders:
                            self.senders[k] = self.senders[i] + 1
                            queue.append(k)
        return any(self.room[j] for j in self.receivers)

    def _block(self) -> None:
        """Send flow along shortest paths until none is left."""
        onward = {
            i: [j for j in self.neighbors[i] if self.receivers[j] == depth]
            for i, depth in self.senders.items()
        }
        back = {
            j: [k for k in self.received[j] if self.senders[k] == depth + 1]
            for j, depth in self.receivers.items()
        }
        for start in [i for i, depth in self.senders.items() if not depth]:
            path = [start]  # Senders; the last of onward[i] is the receiver that follows i.
            while path and self.unsent[start]:
                if not onward[path[-1]]:
                    path.pop()
                    continue
                j = onward[path[-1]][-1]
                if self.room[j]:
                    self._augment(path, [onward[i][-1] for i in path])
                    path = [start]
                elif not back[j]:
                    onward[path[-1]].pop()
                elif back[j][-1] in self.received[j] and onward[back[j][-1]]:
                    path.append(back[j][-1])
                else:
                    back[j].pop()

    def _augment(self, senders: list[int], receivers: list[int]) -> None:
        undone = list(zip(receivers, senders[1:]))
        amount = min(
            self.unsent[senders[0]],
            self.room[receivers[-1]],
            *(self.received[j][i] for j, i in undone),
        )
        self.unsent[senders[0]] -= amount
        self.room[receivers[-1]] -= amount
        for j, i in zip(receivers, senders):
            self.received[j][i] = self.received[j].get(i, 0) + amount
        for j, i in undone:
            self.received[j][i] -= amount
            if not self.received[j][i]:
                del self.received[j][i]

    def blocked(self) -> list[int]:
        """A minimum cut: an independent set that needs more than its neighbours have, if any."""
        return [i for i in self.senders if i not in self.receivers]
