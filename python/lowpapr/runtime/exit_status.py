"""Exit status 1 for a script whose flowgraph failed, when nothing raised the error."""

import atexit
import ctypes

# A token for each failure that was printed and not raised.
unraised: set[object] = set()


@atexit.register
def _fail_at_the_very_end() -> None:
    """Have the C library change the status, once Python has shut down in the ordinary way.

    An exit handler cannot set the status, and ``os._exit`` here would skip the user's handlers and
    drop their unflushed files. When a C handler calls ``exit``, glibc runs the remaining ones and
    ends with the later status.
    """
    if unraised:
        libc = ctypes.CDLL(None)
        libc["__cxa_atexit"](libc.exit, ctypes.c_void_p(1), None)
