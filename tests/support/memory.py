"""The memory that the process holds, in C++ too."""

import ctypes

_FIELDS = "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"


class _Usage(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in _FIELDS.split()]


def allocated_bytes():
    """What glibc's malloc has handed out and not got back, over all threads."""
    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = _Usage
    usage = mallinfo()
    return usage.uordblks + usage.hblkhd
