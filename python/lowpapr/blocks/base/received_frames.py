"""The base of the receive steps that take whole frames of bits."""

from typing import Any

from ...errors import InputError
from ...phy.burst import burst_format
from ...phy.frame.body import body_size
from ...profile.loader import load_plan
from ...runtime.code_check import CodeCheck
from ...runtime.messages import HEADER, announced_bits, read_header
from .frames import FrameBlock


class ReceivedFrameBlock(FrameBlock):
    """Knows a frame's length from its ``header`` tag, which may be the framer's too.

    So a decoder of the user's own need not convert the length tag: GNU Radio's ordinary tag
    propagation is enough.
    """

    _marker = str(HEADER)

    def __init__(self, name: str, profile: Any, in_type: Any, out_sig: Any) -> None:
        super().__init__(name, in_type, out_sig)
        self._format = burst_format(load_plan(profile))
        self._check_code = CodeCheck(self._format.plan.code)

    def _body_bits(self, tags: dict[str, Any]) -> int:
        """The size of a frame before the outer code and the padding."""
        header = tags[self._marker]
        return announced_bits(header) or body_size(self._format.plan.version, read_header(header))

    def _length(self, tags: dict[str, Any]) -> int:
        """By default, the bits of the frame's symbols."""
        self._check_code(tags[self._marker])
        plan = self._format.plan
        above, below = (plan.fec or 1).as_integer_ratio()
        symbols = -(-self._body_bits(tags) * below // (above * plan.bits_per_symbol))
        return symbols * plan.bits_per_symbol

    def _misplaced(self, what: str) -> InputError:
        hint = ", include the FEC Decoder" if self._format.plan.fec else ""
        return InputError(
            f"{what}: the chain must begin with the OFDM Demodulator{hint} and share one profile. "
            f"A decoder must give {self._format.plan.code.bits} values for each codeword, and pass "
            "on the 'header' tag"
        )
