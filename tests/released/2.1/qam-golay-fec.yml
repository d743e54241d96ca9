# 16-QAM Golay codewords under the outer code: a proven peak of 3.7 dB
version: 2
sample_rate: 2 MHz
code: {family: qam-golay, m: 6, order: 16}
fec: 5/6
peak: none
ofdm: {fft_len: 128, cp_len: 16, taper: 4}
mask:
  carriers: [[-32, -1], [1, 32]]
