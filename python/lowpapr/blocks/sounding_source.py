"""The four members of a sparse complementary set, for sounding four antennas at once."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pmt
from gnuradio import blocks, gr

from ..codes.sparse import sparse_set
from ..errors import InputError, check_integer


class sounding_source(gr.hier_block2):
    """Repeats one member of `sparse_set` on each of four outputs.

    A period is the 2**m chips, of which the member starts at ``sparse_set.offset``, and then `gap`
    zeros. Its first chip has the tag ``packet_len``. The source ends after `periods`, unless that
    is 0. The arguments up to `constant` are those of `sparse_set`.
    """

    def __init__(
        self,
        m: int = 8,
        restricted: Sequence[int] = (5, 6),
        values: Sequence[int] | None = None,
        order: int = 4,
        path: Sequence[int] | None = None,
        links: Sequence[int] | None = None,
        linear: Sequence[int] | None = None,
        constant: int = 0,
        amplitude: float = 0.5,
        gap: int = 0,
        periods: int = 0,
    ) -> None:
        found = sparse_set(m, restricted, values, order, path, links, linear, constant)
        period = 2**m + check_integer("gap", gap, 0, 2**20)
        periods = check_integer("periods", periods, 0, 2**40)
        outputs = gr.io_signature(4, 4, gr.sizeof_gr_complex)
        super().__init__("sounding_source", gr.io_signature(0, 0, 0), outputs)
        self.sparse_set = found
        self._gains = [blocks.multiply_const_cc(1) for _ in found.members]
        self.set_amplitude(amplitude)
        tag = gr.python_to_tag((0, pmt.intern("packet_len"), pmt.from_long(period), pmt.PMT_F))
        padding = (found.offset, period - found.offset - found.length)
        for port, member in enumerate(found.members):
            source = blocks.vector_source_c(np.pad(member, padding), True, 1, [tag])
            head = [blocks.head(gr.sizeof_gr_complex, periods * period)] if periods else []
            self.connect(source, *head, self._gains[port], (self, port))

    def set_amplitude(self, amplitude: float) -> None:
        """Change that of a non-zero chip, also while the flowgraph runs."""
        if not (isinstance(amplitude, Real) and 0 < amplitude < np.inf):
            raise InputError(f"amplitude must be a number above 0, not {amplitude!r}")
        for gain in self._gains:
            gain.set_k(amplitude)
