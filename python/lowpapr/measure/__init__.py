"""Peak, spectrum and emission measurements."""
