"""Underruns of a transmitter whose driver reports none, as the host's clock shows them."""

import numpy as np
from numpy.typing import NDArray


class UnderrunClock:
    """Follows the writes to a device that sends only full buffers of `buffer_len` samples."""

    def __init__(self, rate_hz: float, buffer_len: int) -> None:
        self._rate_hz, self._buffer_len = rate_hz, buffer_len
        self._empty_at = 0.0
        self._sending = False  # whether the device had samples to send after the last write
        self._held = 0  # in a part-filled buffer, where they do not keep the device busy
        self._zeros = buffer_len  # at the end of what was written

    def ran_dry(self, samples: NDArray[np.complex64], began_s: float, ended_s: float) -> bool:
        """Note a write, and say whether the device ran dry before it with a signal unfinished.

        That is so even if this write is of zeros: the end of the burst before was still held.
        """
        count, length = len(samples), self._buffer_len
        # The host may have been held up within the call. But a long write also waits for room.
        arrived_s = max(began_s, ended_s - max(count - length, 0) / self._rate_hz)
        dry = arrived_s > self._empty_at
        cut = dry and self._sending and self._zeros < max(self._held, 1)
        released, self._held = divmod(self._held + count, length)
        self._sending = bool(released) or (self._sending and not dry)
        if released:
            self._empty_at = max(self._empty_at, arrived_s) + released * length / self._rate_hz
        signal = np.flatnonzero(samples[-length:])
        self._zeros += count
        if len(signal):
            self._zeros = min(count, length) - 1 - int(signal[-1])
        return cut
