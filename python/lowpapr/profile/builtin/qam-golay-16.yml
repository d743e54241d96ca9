# 16-QAM Golay words on 64 carriers: 28 bits a symbol, peaks of 3.7 dB
version: 1
code: {family: qam-golay, m: 6, order: 16}
