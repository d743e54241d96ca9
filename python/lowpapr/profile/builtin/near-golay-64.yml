# 64-QAM near-Golay words on 64 carriers: 29 bits a symbol, peaks of 3.9 dB
version: 1
code: {family: near-golay, m: 6, order: 64, kind: both}
