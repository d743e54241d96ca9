version: 2
code: {family: dft-spread, order: 16}
fec: 1/2
pilots: 2
