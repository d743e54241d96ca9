# Rudin-Shapiro codewords of radix 4 under the outer code: a proven peak of 6 dB
version: 2
sample_rate: 2 MHz
code: {family: rudin-shapiro, radix: 4, m: 3, order: 4}
fec: 5/6
peak: none
ofdm: {fft_len: 128, cp_len: 16, taper: 4}
mask:
  carriers: [[-32, -1], [1, 32]]
