# A sparse set whose own zeros cover a notch 25 dB deep: 14 bits a symbol, peaks of 6 dB
version: 1
code: {family: sparse, order: 4}
mask:
  carriers: [[-48, -1], [1, 48]]
  notches:
    - {center: 250 kHz, width: 100 kHz, depth: 25 dB}
