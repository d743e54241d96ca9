"""liquid-dsp's OFDM frame generator and synchroniser, as a peer for link.py."""

import ctypes
import ctypes.util

import numpy as np

# Subcarriers, prefix and taper. The library's default payload is QPSK with a CRC-32.
_NUMEROLOGY = (64, 16, 4)
_POINTER = ctypes.c_void_p


class _Statistics(ctypes.Structure):
    _fields_ = (
        ("detected", ctypes.c_uint),
        ("headers", ctypes.c_uint),
        ("payloads", ctypes.c_uint),
        ("bytes", ctypes.c_ulong),
    )


class Liquid:
    """Raises OSError where the library (Debian's libliquid-dev) is not installed."""

    def __init__(self) -> None:
        self._lib = lib = ctypes.CDLL(ctypes.util.find_library("liquid") or "libliquid.so")
        lib.ofdmflexframegen_create.restype = lib.ofdmflexframesync_create.restype = _POINTER
        lib.ofdmflexframesync_get_framedatastats.restype = _Statistics

    def frames(self, count: int, size: int) -> np.ndarray:
        """So many packets of `size` bytes, back to back."""
        lib, rng, symbols = self._lib, np.random.default_rng(1), []
        generator = _POINTER(lib.ofdmflexframegen_create(*_NUMEROLOGY, None, None))
        for _ in range(count):
            lib.ofdmflexframegen_assemble(generator, bytes(8), rng.bytes(size), size)
            done = False
            while not done:
                symbols.append(symbol := np.zeros(sum(_NUMEROLOGY[:2]), np.complex64))
                done = lib.ofdmflexframegen_write(generator, symbol.ctypes, len(symbol))
        lib.ofdmflexframegen_destroy(generator)
        return np.concatenate(symbols)

    def receive(self, samples: np.ndarray, times: int) -> int:
        """Run ofdmflexframesync over the samples so many times, and count the good packets."""
        lib = self._lib
        receiver = _POINTER(lib.ofdmflexframesync_create(*_NUMEROLOGY, None, None, None))
        for _ in range(times):
            lib.ofdmflexframesync_execute(receiver, samples.ctypes, len(samples))
        count = lib.ofdmflexframesync_get_framedatastats(receiver).payloads
        lib.ofdmflexframesync_destroy(receiver)
        return int(count)
