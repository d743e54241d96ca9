# QPSK words from Paterson's cosets on 64 carriers: 29 bits a symbol, peaks of 6 dB
version: 1
code: {family: paterson, m: 6, order: 4}
