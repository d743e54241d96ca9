version: 2
code: {family: dft-spread, order: 64}
fec: 5/6
peak: 6.5 dB
