"""Received codewords to bits, or to their log-likelihood ratios."""

from dataclasses import dataclass

import numpy as np

from ..codes.base import Code, Llrs, Words, check_noise_power
from ..runtime.ports import vector
from .base.mapping import MappingBlock, checked_code


@dataclass
class _SoftDecoder:
    """Kept apart from the block, which must hold no reference to itself."""

    code: Code
    noise_power: float

    def __call__(self, received: Words, channel: Words | None = None) -> Llrs:
        return self.code.decode_soft(received, self.noise_power, channel)


class decoder(MappingBlock):
    """Gives ``code.bits`` bits, one in each byte, for each vector of ``code.length`` chips.

    Args:
        channel_input: Adds a second input, which takes the complex gain of each chip.
        soft: Gives a float for each bit instead: log P(1)/P(0), as gr-fec's decoders take it.
        noise_power: For `soft`, the variance of the complex noise on each received chip.
    """

    def __init__(
        self, code: Code, channel_input: bool = False, soft: bool = False, noise_power: float = 1.0
    ) -> None:
        chips = vector(checked_code(code).length)
        soft_decoder = _SoftDecoder(code, check_noise_power(noise_power))
        super().__init__(
            "decoder",
            soft_decoder if soft else code.decode,
            chips,
            np.float32 if soft else np.uint8,
            give=code.bits,
            inputs=2 if channel_input else 1,
            code=code,
        )
        self._soft_decoder = soft_decoder

    def set_noise_power(self, noise_power: float) -> None:
        """Change the noise power that soft outputs assume, also while running."""
        self._soft_decoder.noise_power = check_noise_power(noise_power)
