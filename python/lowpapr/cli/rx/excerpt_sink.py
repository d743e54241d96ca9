"""A sink that keeps a little of a stream, to look at if nothing decodes."""

import numpy as np

from ...measure.diagnosis import Excerpt
from ...runtime.block import Block, Buffers


class ExcerptSink(Block):
    """Feeds `excerpt` for as long as `needed` is set."""

    def __init__(self, excerpt: Excerpt) -> None:
        super().__init__("excerpt", [np.complex64], None)
        self.excerpt = excerpt
        self.needed = True

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        if self.needed:
            self.excerpt.push(inputs[0])
        self.consume(0, len(inputs[0]))
        return 0
