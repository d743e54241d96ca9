# A sparse set whose own zeros cover DC and a notch 25 dB deep: 18 bits a symbol, peaks of 6 dB
version: 1
code: {family: sparse, order: 4}
ofdm: {fft_len: 256, cp_len: 32, taper: 8}
mask:
  carriers: [[-64, -1], [1, 64]]
  notches:
    - {center: 250 kHz, width: 50 kHz, depth: 25 dB}
