"""Symbols to samples."""
