# DFT-spread 16-QAM at rate 1/2 behind the peak limiter
version: 2
sample_rate: 2 MHz
code: {family: dft-spread, order: 16}
fec: 1/2
peak: 3.4 dB
ofdm: {fft_len: 128, cp_len: 16, taper: 4}
mask:
  carriers: [[-32, -1], [1, 32]]
