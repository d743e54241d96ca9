"""Masks, the placement of words on carriers, and the planner."""
