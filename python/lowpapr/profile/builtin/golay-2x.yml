# Two QPSK Golay words of 32 carriers in each symbol: 34 bits a symbol, peaks of 6 dB
version: 1
code: {family: golay, m: 5, order: 4}
words_per_symbol: 2
