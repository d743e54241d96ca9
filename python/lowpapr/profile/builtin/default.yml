# QPSK Golay words on 64 carriers around a DC null: 22 bits a symbol, peaks of 3 dB
version: 1
sample_rate: 2 MHz
code: {family: golay, m: 6, order: 4}
words_per_symbol: 1
ofdm: {fft_len: 128, cp_len: 16, taper: 4}
mask:
  carriers: [[-32, -1], [1, 32]]
  notches: []
  limits: []
