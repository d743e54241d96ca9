# The balanced profile with a pilot after every 8 symbols, for channels that fade quickly
version: 2
sample_rate: 2 MHz
code: {family: dft-spread, order: 4}
fec: 1/2
peak: 2.2 dB
pilots: 8
ofdm: {fft_len: 128, cp_len: 16, taper: 4}
mask:
  carriers: [[-32, -1], [1, 32]]
