"""What the blocks that give bursts put around each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...dsp import Samples
from ...errors import check_integer
from ...phy.frame.packet import Label
from ...phy.lead_in import MAX_LEAD_IN, LeadIn
from ...runtime.messages import burst_tags
from ...runtime.outbox import Outbox
from ...runtime.tags import PROFILE, plan_to_pmt
from ...spectrum.plan import Plan


class BurstOutput:
    """Gives a block with an `_outbox` its gap, its lead-in and the tags of its bursts."""

    _outbox: Outbox
    _gap = _lead_in = 0
    _filler: tuple[Plan, float, LeadIn] | None = None
    _profile_tag: tuple[Plan, tuple[Any, Any]] | None = None

    def set_gap(self, gap: int) -> None:
        """Change the zeros after each burst, from the next one."""
        self._gap = check_integer("gap", gap, 0, 2**40)

    def set_lead_in(self, lead_in: int) -> None:
        """Change the samples of filler before each burst, from the next one."""
        self._lead_in = check_integer("the lead-in", lead_in, 0, MAX_LEAD_IN)

    def _put_bursts(
        self,
        labels: Sequence[Label],
        metadata: Sequence[Any],
        bursts: Sequence[Samples],
        plan: Plan,
        backoff_db: float,
    ) -> None:
        count, silence = self._lead_in, np.broadcast_to(np.complex64(0), self._gap)
        if self._profile_tag is None or self._profile_tag[0] is not plan:
            self._profile_tag = plan, (PROFILE, plan_to_pmt(plan))
        for label, fields, burst in zip(labels, metadata, bursts, strict=True):
            tags = burst_tags(label, fields, count + len(burst), len(silence))
            tags.append(self._profile_tag[1])
            if count:
                filler = self._filler_for(plan, backoff_db)
                self._outbox.put(filler.samples(count, label.sequence), tags)
            self._outbox.put(burst, () if count else tags)
            if len(silence):
                self._outbox.put(silence)

    def _filler_for(self, plan: Plan, backoff_db: float) -> LeadIn:
        if self._filler is None or self._filler[:2] != (plan, backoff_db):
            self._filler = (plan, backoff_db, LeadIn(plan, backoff_db))
        return self._filler[2]
