version: 2
sample_rate: 20 MHz
code: {family: dft-spread, order: 16}
fec: 9/10
peak: 6 dB
ofdm: {fft_len: 64}
mask: {carriers: [[-26, -1], [1, 26]], limits: 802.11a}
