"""Profiles: read from a file, checked, and placed on subcarriers."""
