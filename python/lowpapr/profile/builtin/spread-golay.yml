# Binary Golay words, Walsh-Hadamard spread on 64 carriers: 15 bits a symbol, peaks of 6 dB
version: 1
code: {family: spread-golay, m: 6}
