# 16-QAM near-Golay words on 64 carriers: 26 bits a symbol, peaks of 3.8 dB
version: 1
code: {family: near-golay, m: 6, order: 16}
