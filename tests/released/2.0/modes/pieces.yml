version: 2
code: {family: dft-spread, order: 4}
fec: 1/2
peak: 4 dB
mask: {carriers: [[-45, -33], [-27, -6], [3, 11], [20, 39]]}
