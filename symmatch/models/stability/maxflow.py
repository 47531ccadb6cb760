"""Maximum flow on a graph's bipartite double cover, in whole numbers of any size.

SciPy's routine stops at 32 bits, and networkx's takes a kilobyte for each arc, which is too much
for dense graphs. This is the method of pushing and relabelling, in waves: each wave measures all
distances anew, and then pushes from the farthest sender to the nearest. So flow that has far to go,
as on a ring or a grid, gathers on its way and travels together.
"""

from collections.abc import Sequence

from symmatch.budget import UNFORESEEN, Meter, Task

#: A unit is an arc that a wave looks at. The number of waves shows only at the end.
FLOW = Task("Deciding stability", UNFORESEEN * 80, "Take a smaller model")
_SENDER = 8  # What a sender costs beside its arcs, in the same unit.
_FAR = -1  # The distance of what a wave has not reached.


class DoubleCover:
    """Each class has a sender and a receiver of ``amounts[i]``. A sender reaches its neighbours.

    Building one finds a maximum flow. A receiver that is full can still take from one sender if
    another takes its own flow back, and sends that elsewhere. The distance of a sender or a
    receiver is the number of such exchanges between it and a receiver that has room.
    """

    def __init__(
        self, neighbors: Sequence[Sequence[int]], amounts: Sequence[int], budget: float
    ) -> None:
        self.neighbors = neighbors
        self.unsent = list(amounts)
        self.room = list(amounts)
        #: ``received[j][i]`` is the flow from sender i to receiver j, where it is positive.
        self.received: list[dict[int, int]] = [{} for _ in amounts]
        meter = Meter(FLOW, budget)
        while True:
            levels = self._measure_distances()
            senders = [i for level in reversed(levels) for i in sorted(level)]
            if not any(self.unsent[i] for i in senders):
                break
            meter.spend(len(amounts) + sum(_SENDER + len(neighbors[i]) for i in senders))
            self._push(senders)

    def _measure_distances(self) -> list[list[int]]:
        """The senders at each distance, as far as the last one that has flow to send."""
        neighbors, received = self.neighbors, self.received
        self._of_sender = of_sender = [_FAR] * len(neighbors)
        self._of_receiver = of_receiver = [0 if room else _FAR for room in self.room]
        receivers = [j for j, room in enumerate(self.room) if room]
        unreached = sum(map(bool, self.unsent))
        levels: list[list[int]] = []
        while receivers and unreached:
            distance, level = len(levels), []
            for j in receivers:
                for i in neighbors[j]:
                    if of_sender[i] == _FAR:
                        of_sender[i] = distance
                        level.append(i)
            receivers = []
            for i in level:
                if self.unsent[i]:
                    unreached -= 1
                for j in neighbors[i]:
                    if of_receiver[j] == _FAR and i in received[j]:
                        of_receiver[j] = distance + 1
                        receivers.append(j)
            levels.append(level)
        return levels

    def _push(self, senders: list[int]) -> None:
        """Let each of these in turn send what it can, one step nearer to the room."""
        unsent, of_receiver = self.unsent, self._of_receiver
        nearer: dict[int, list[int]] = {}  # The senders that may still take flow back from each.
        for i in senders:
            distance = self._of_sender[i]
            for j in reversed(self.neighbors[i]):
                if not unsent[i]:
                    break
                if of_receiver[j] != distance:
                    continue
                flows = self.received[j]
                if distance:
                    if j not in nearer:
                        nearer[j] = [k for k in flows if self._of_sender[k] == distance - 1]
                    amount = self._take_back(flows, nearer[j], unsent[i])
                else:
                    amount = min(unsent[i], self.room[j])
                    self.room[j] -= amount
                if amount:
                    flows[i] = flows.get(i, 0) + amount
                    unsent[i] -= amount

    def _take_back(self, flows: dict[int, int], senders: list[int], most: int) -> int:
        """Return some of a receiver's ``flows`` to their ``senders``, and say how much that is."""
        taken = 0
        while senders and taken < most:
            k = senders[-1]
            amount = min(most - taken, flows[k])
            taken += amount
            self.unsent[k] += amount
            flows[k] -= amount
            if not flows[k]:
                del flows[senders.pop()]
        return taken

    def blocked(self) -> list[int]:
        """A minimum cut: an independent set that needs more than its neighbours have, if any."""
        senders = [i for i, amount in enumerate(self.unsent) if amount]
        reached, receivers = set(senders), set()
        for i in senders:
            for j in self.neighbors[i]:
                if j not in receivers:
                    receivers.add(j)
                    senders.extend(k for k in self.received[j] if k not in reached)
                    reached.update(self.received[j])
        return [i for i in senders if i not in receivers]
