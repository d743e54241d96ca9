"""Amplifier and channel models, baselines, sweeps and their plots."""
