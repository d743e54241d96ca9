"""The block after a USRP's source, which counts its faults and notices when it stops."""

from typing import Any

import numpy as np

from ...radio.base import Radio
from ...radio.full_scale import count_received
from ...radio.stall import Stall
from ...runtime.block import Block, Buffers
from ...runtime.outbox import Tags
from ...runtime.ports import enlarge_output
from ...runtime.tags import RATE

QUEUE_S = 0.25  # that the device can be read ahead of the flowgraph


class Monitor(Block):
    """Passes samples and tags on unchanged, and adds `more_tags` to each ``rx_rate``."""

    def __init__(self, radio: Radio, source: Any, more_tags: Tags) -> None:
        super().__init__("radio_source", [np.complex64], [np.complex64])
        self._radio, self._source, self._more_tags = radio, source, more_tags
        read_ahead(source, radio)
        enlarge_output(self, np.complex64)

    def _on_start(self) -> None:
        self._stall = Stall()
        self._started = False
        self._radio.take_turn()

    def _on_stop(self) -> None:
        self._radio.end_turn()
        if self._failed:
            self._source.detail().set_done(True)  # it would try a dead device for ever

    def _needs(self) -> int:
        return 0 if self._stall.expired() else 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        radio, samples = self._radio, inputs[0][: len(outputs[0])]
        count = len(samples)
        if not count:
            raise radio.stall_error()
        self._stall.reset()
        # The source tags the first sample, and the first after every overflow.
        for tag in self.get_tags_in_window(0, 0, count, RATE):
            if self._started and not radio.retuned:
                radio.counts["overruns"] = (radio.counts["overruns"] or 0) + 1
            self._started, radio.retuned = True, False
            for key, value in self._more_tags:
                self.add_item_tag(0, tag.offset, key, value)
        count_received(radio, samples)
        outputs[0][:count] = samples
        self.consume(0, count)
        return count


def read_ahead(source: Any, radio: Radio) -> None:
    """Give a source the room to ride out a pause of the flowgraph."""
    queue_len = int(np.clip(radio.actual["sample_rate_hz"] * QUEUE_S, 1 << 18, 1 << 22))
    source.set_min_output_buffer(0, queue_len)
