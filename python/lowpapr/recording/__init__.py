"""SigMF and raw IQ files."""
