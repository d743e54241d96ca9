"""Amplifier and fading models."""
