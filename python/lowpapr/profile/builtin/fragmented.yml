# QPSK Golay words on a band in four pieces: 17 bits a symbol, peaks of 3 dB
version: 1
code: {family: golay, m: 5, order: 4}
ofdm: {fft_len: 256, cp_len: 32, taper: 8}
mask:
  carriers: [[-60, -41], [-10, -2], [2, 10], [30, 55]]
