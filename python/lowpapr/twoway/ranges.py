"""A set of offsets, kept as runs."""

from bisect import bisect_left, bisect_right


class Ranges:
    """Each run is from a first offset up to, and without, an end.

    >>> ranges = Ranges()
    >>> ranges.add(0, 5); ranges.add(8, 9); ranges.add(5, 6); ranges.drop_below(2)
    >>> ranges.first(), len(ranges), ranges.size()
    ((2, 6), 2, 5)
    """

    def __init__(self) -> None:
        self._edges: list[int] = []  # rising: the first offset and the end of each run in turn

    def __len__(self) -> int:
        return len(self._edges) // 2

    def size(self) -> int:
        return sum(self._edges[1::2]) - sum(self._edges[::2])

    def first(self) -> tuple[int, int]:
        return self._edges[0], self._edges[1]

    def add(self, start: int, end: int) -> None:
        if start < end:
            low, high = bisect_left(self._edges, start), bisect_right(self._edges, end)
            # An edge at an odd place lies within a run that is there already.
            self._edges[low:high] = [start] * (1 - low % 2) + [end] * (1 - high % 2)

    def drop_below(self, offset: int) -> None:
        place = bisect_right(self._edges, offset)
        self._edges[:place] = [offset] * (place % 2)
