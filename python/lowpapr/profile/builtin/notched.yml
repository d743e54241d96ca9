# QPSK Golay words on both sides of a notch 30 dB deep: 22 bits a symbol, peaks of 3 dB
version: 1
code: {family: golay, m: 6, order: 4}
mask:
  carriers: [[-48, -1], [1, 48]]
  notches:
    - {center: 100 kHz, width: 100 kHz, depth: 30 dB}
