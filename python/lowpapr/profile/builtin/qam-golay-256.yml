# 256-QAM Golay words on 64 carriers: 37 bits a symbol, peaks of 5.1 dB
version: 1
code: {family: qam-golay, m: 6, order: 256}
