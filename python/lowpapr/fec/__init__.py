"""Forward error correction: the outer code of the payload, and the code of the frame header."""
