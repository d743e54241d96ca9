"""Code families: bits to low-peak codewords, and back."""
