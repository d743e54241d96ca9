# Walsh-Hadamard spread Reed-Muller B3 codewords under the outer code: a proven peak of 6 dB
version: 2
sample_rate: 2 MHz
code: {family: reed-muller, m: 6, r: 3}
fec: 4/5
peak: none
ofdm: {fft_len: 128, cp_len: 16, taper: 4}
mask:
  carriers: [[-32, -1], [1, 32]]
