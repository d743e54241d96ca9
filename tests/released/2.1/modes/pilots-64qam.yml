version: 2
code: {family: dft-spread, order: 64}
fec: 2/3
pilots: 2
