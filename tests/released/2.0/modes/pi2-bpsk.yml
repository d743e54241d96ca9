version: 2
code: {family: dft-spread, order: 2}
fec: 1/3
peak: 2.5 dB
