version: 2
code: {family: dft-spread, order: 4}
fec: 1/2
mask: {aclr: 45 dB}
