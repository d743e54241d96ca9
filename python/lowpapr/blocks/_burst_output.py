"""What the transmitter and the OFDM modulator put around each burst."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import check_integer
from ..phy.lead_in import MAX_LEAD_IN, lead_in_samples
from ..phy.tx.modulator import Samples
from ..runtime.messages import burst_tags
from ..runtime.outbox import Outbox
from ..spectrum.plan import Plan


class BurstOutput:
    """The settings that both blocks share. Each takes effect from the next burst."""

    _outbox: Outbox
    _gap = _lead_in = 0
    _lead_made: tuple[Any, Samples] = (None, np.empty(0, np.complex64))

    def set_gap(self, gap: int) -> None:
        self._gap = check_integer("gap", gap, 0, 2**40)

    def set_lead_in(self, lead_in: int) -> None:
        self._lead_in = check_integer("lead_in", lead_in, 0, MAX_LEAD_IN)

    def _put_bursts(
        self, headers: Sequence[Any], bursts: Sequence[Samples], plan: Plan, backoff_db: float
    ) -> None:
        settings = (plan, backoff_db, self._lead_in)
        if self._lead_made[0] != settings:
            self._lead_made = (settings, lead_in_samples(*settings))
        lead, silence = self._lead_made[1], np.broadcast_to(np.complex64(0), self._gap)
        for header, burst in zip(headers, bursts, strict=True):
            tags = burst_tags(header, len(lead) + len(burst), len(silence))
            self._outbox.put(lead, tags)
            self._outbox.put(burst, () if len(lead) else tags)
            self._outbox.put(silence)
