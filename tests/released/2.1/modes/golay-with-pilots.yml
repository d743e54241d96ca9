version: 2
code: {family: golay, m: 6, order: 8}
fec: 1/2
pilots: 4
