# QPSK Golay words within the carriers and limits of 802.11a: 17 bits a symbol, peaks of 3 dB
version: 1
sample_rate: 20 MHz
code: {family: golay, m: 5, order: 4}
ofdm: {fft_len: 64, cp_len: 16, taper: 4}
mask:
  carriers: [[-26, -1], [1, 26]]
  limits: 802.11a
