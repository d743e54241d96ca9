# BPSK Golay words on the default's carriers: 15 bits a symbol, peaks of 3 dB
version: 1
code: {family: golay, m: 6, order: 2}
