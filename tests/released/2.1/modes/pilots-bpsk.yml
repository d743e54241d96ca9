version: 2
code: {family: dft-spread, order: 2}
fec: 1/2
pilots: 3
