version: 2
code: {family: golay, order: 4}
fec: 4/5
mask:
  carriers: [[-48, -1], [1, 48]]
  notches: [{center: 250 kHz, width: 100 kHz, depth: 30 dB}]
