# DFT-spread 64-QAM at rate 2/3 behind the peak limiter: the most rate
version: 2
sample_rate: 2 MHz
code: {family: dft-spread, order: 64}
fec: 2/3
peak: 4.8 dB
ofdm: {fft_len: 128, cp_len: 16, taper: 4}
mask:
  carriers: [[-32, -1], [1, 32]]
