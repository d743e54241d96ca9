# QPSK Golay codewords under the outer code: a proven peak of 3 dB, and no distortion
version: 2
sample_rate: 2 MHz
code: {family: golay, m: 6, order: 4}
fec: 4/5
peak: none
ofdm: {fft_len: 128, cp_len: 16, taper: 4}
mask:
  carriers: [[-32, -1], [1, 32]]
