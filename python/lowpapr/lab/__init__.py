"""Experiments: simulated sweeps over links, the link test, and the papers' figures.

A `sweep` turns a request into jobs for `runner/`, whose rows `report/` prints and draws. Each trial
sends one of the `links`, from the `catalogue` of profiles and `baselines/`, through an `amplifier`
and a `channel`. `linktest/` measures real hardware, and `papers/` recomputes the papers.
"""
