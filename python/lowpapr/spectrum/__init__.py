"""Masks, the placement of codewords on subcarriers, and the planner.

A `request` names a `mask` and a code. `advice.best_plan` makes a `plan` of it, in which each
codeword lies on a `cube` of subcarriers.

- Version 1 searches, in `planner_v1`, by `cube_packing` beside the `guards`.
- Version 2 follows rules that a receiver can repeat, in `planner_v2`: the `band_rule` and the
  `cube_rule`.
- Both check the plan's `density` and `leakage`. A `tuning` places it in a radio's band.
"""
