# Generalised B2 words, Walsh-Hadamard spread on 64 carriers: 12 bits a symbol, peaks of 3 dB
version: 1
code: {family: generalised-b2, m: 6}
