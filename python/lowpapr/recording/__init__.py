"""Reading and writing samples: SigMF, WAV and raw I/Q, and reading researchers' arrays and CSV."""
