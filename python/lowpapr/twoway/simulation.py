"""Stations on one frequency, on a simulated clock, for tests and benchmarks."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from .station import Station
from .turn import Burst

# Gives what is heard of a turn that starts at a time: each burst's start, end and payload.
Path = Callable[[list[Burst], float], Iterable[tuple[float, float, bytes]]]


@dataclass(eq=False)
class Node:
    """A station with a half-duplex radio. Replace `station` to restart it.

    Attributes:
        path: From this radio to each of the others.
        turnaround_s: For each change of direction.
        attend: Called before each turn, to give the station messages and to take them.
        turns: The start and the end of the last few on the air.
    """

    station: Station
    path: Path
    turnaround_s: float = 0
    attend: Callable[[Station], None] = lambda station: None
    turns: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=16))


class Simulation:
    """A burst is lost at a radio that is sending or turning, and wherever another's turn meets it.

    Args:
        collisions: With False, other stations' turns do no harm, as if they were far weaker.
    """

    def __init__(self, nodes: list[Node], collisions: bool = True) -> None:
        self.nodes, self.now, self._collisions = nodes, 0.0, collisions
        self._arrivals: list[tuple[float, int, float, bytes, Node, Node]] = []
        self._order = itertools.count()

    def run(self, until_s: float, done: Callable[[], bool] = lambda: False) -> bool:
        """Go on until that time, or until `done`, and say whether it was the latter."""
        while True:
            for node in self.nodes:
                node.attend(node.station)
            if done():
                return True
            node = min(self.nodes, key=self._due_at)
            arrival_at = self._arrivals[0][0] if self._arrivals else math.inf
            self.now = max(self.now, min(self._due_at(node), arrival_at, until_s))
            if self.now >= until_s:
                return False
            if arrival_at <= self.now:
                self._arrive()
            else:
                self._send(node)

    def _due_at(self, node: Node) -> float:
        return max(node.station.due_at, node.turns[-1][1] if node.turns else 0)

    def _send(self, sender: Node) -> None:
        if not (bursts := sender.station.take_turn(self.now)):
            return
        start_s = self.now + sender.turnaround_s
        sender.turns.append((start_s, start_s + bursts[-1].end_s))
        sender.station.end_turn(sender.turns[-1][1])
        for node in (node for node in self.nodes if node is not sender):
            for first_s, end_s, payload in sender.path(bursts, start_s):
                entry = (end_s, next(self._order), first_s, payload, sender, node)
                heapq.heappush(self._arrivals, entry)

    def _arrive(self) -> None:
        end_s, _, start_s, payload, sender, node = heapq.heappop(self._arrivals)
        for other in self.nodes if self._collisions else [node]:
            margin_s = node.turnaround_s - 1e-9 if other is node else 0
            met = any(a - margin_s < end_s and start_s < b + margin_s for a, b in other.turns)
            if met and other is not sender:
                return
        node.station.hear(payload, self.now)
