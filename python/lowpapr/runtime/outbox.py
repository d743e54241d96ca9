"""Output that a block has made but not yet written."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from ..errors import check_integer
from ..phy.frame.packet import Label
from .messages import BURST, PACKET_LEN, burst_dict

Tags = Sequence[tuple[Any, Any]]


class Outbox:
    """Arrays that wait for room in a block's first output, each with tags for its first item.

    Attributes:
        written: Items that have left.
    """

    def __init__(self, block: Any) -> None:
        self._block = block
        self._queue: deque[tuple[NDArray[Any], Tags]] = deque()
        self._items = self.written = 0

    def __len__(self) -> int:
        return self._items

    def put(self, items: NDArray[Any], tags: Tags = ()) -> None:
        if len(items):
            self._queue.append((items, tags))
            self._items += len(items)

    def drain(self, output: NDArray[Any]) -> int:
        """Write what fits, and return its count."""
        add_tag, first = self._block.add_item_tag, self._block.nitems_written(0)
        done, room = 0, len(output)
        while self._queue and done < room:
            items, tags = self._queue.popleft()
            for key, value in tags:
                add_tag(0, first + done, key, value)
            if len(items) > room - done:
                self._queue.appendleft((items[room - done :], ()))
                items = items[: room - done]
            output[done : done + len(items)] = items
            done += len(items)
        self._items -= done
        self.written += done
        return done


class BurstOutbox(Outbox):
    """Tags bursts, and follows each with `gap` zeros."""

    def __init__(self, block: Any, gap: int) -> None:
        super().__init__(block)
        self.gap = check_integer("gap", gap, 0, 2**40)
        self._silence = np.broadcast_to(np.complex64(0), self.gap)

    def put_bursts(self, labels: Sequence[Label], bursts: Sequence[NDArray[Any]]) -> None:
        for label, burst in zip(labels, bursts, strict=True):
            length = pmt.from_long(len(burst) + self.gap)
            self.put(burst, [(PACKET_LEN, length), (BURST, burst_dict(label, len(burst)))])
            self.put(self._silence)
