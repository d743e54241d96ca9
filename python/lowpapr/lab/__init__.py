"""Experiments: simulated sweeps over links, the link test, and the papers' figures.

A sweep, for ``lowpapr simulate`` and `lowpapr.simulate`, passes through these in order:

1. `simulation` runs it. `sweep` checks what was asked, and makes the jobs.
2. `catalogue` finds each link by its name: one of the `profile_links` or of the `baselines/`.
   `links` says what all must offer, and `coded_link` is what most of them share.
3. `runner/` sends packets through the `amplifier` and the `channel` until an estimate is good
   enough. Each trial runs in a process `apart`, which a user's own code reaches as a `parcel`.
4. `report/` prints and draws the rows.

`linktest/` measures real hardware, and `papers/` recomputes the papers. Neither is a sweep.
"""
