"""Output that a block has made but not yet written."""

from collections import deque
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

Tags = Sequence[tuple[Any, Any]]


class Outbox:
    """Arrays that wait for room in a block's first output, each with tags for its first item.

    Attributes:
        written: Items that have left.
    """

    def __init__(self, block: Any) -> None:
        self._block = block.gateway  # the C++ side, which makes no reference cycle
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

    def drop_begun(self) -> list[NDArray[Any]]:
        """Remove and return all before the next tags: the rest of a packet that a stop has cut."""
        dropped = []
        while self._queue and not self._queue[0][1]:
            dropped.append(self._queue.popleft()[0])
            self._items -= len(dropped[-1])
        return dropped
