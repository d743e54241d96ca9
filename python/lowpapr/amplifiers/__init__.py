"""Measured amplifiers: their models and files, learning them, and predistorting them."""
