version: 2
code: {family: golay, m: 5, order: 4}
words_per_symbol: 2
fec: 11/20
