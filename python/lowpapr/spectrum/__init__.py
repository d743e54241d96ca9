"""Masks, the placement of codewords on subcarriers, and the planner."""
