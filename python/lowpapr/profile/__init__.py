"""Profiles: from what a user writes to a plan, and what that plan is worth.

The `loader` reads a `yaml_file`, checks it against the `schema`, has `spectrum/` plan it, and sets
its `peak`. A mask may name a `limit_file`. The `link_budget` is the one estimate of the SNR that a
plan needs, and `recommend` chooses a mode by it.
"""
