# Sparse codewords under the outer code, their zeros over DC and a notch: a proven peak of 6 dB
version: 2
sample_rate: 2 MHz
code: {family: sparse, m: 7, restricted: [5], order: 4}
fec: 5/6
peak: none
ofdm: {fft_len: 256, cp_len: 44, taper: 32}
mask:
  carriers: [[-56, -1], [1, 55]]
  notches:
    - {center: 250 kHz, width: 25 kHz, depth: 25 dB}
