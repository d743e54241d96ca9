"""Code families: bits to low-peak words, and back."""
