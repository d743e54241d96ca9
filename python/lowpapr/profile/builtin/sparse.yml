# Sparse QPSK words on four blocks of 8 carriers, DC in a gap: 14 bits a symbol, peaks of 6 dB
version: 1
code: {family: sparse, m: 6, restricted: [4], order: 4}
mask:
  carriers: [[-28, -21], [-12, -5], [4, 11], [20, 27]]
