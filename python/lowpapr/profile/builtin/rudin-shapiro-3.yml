# 6-PSK Rudin-Shapiro words of radix 3 on 27 carriers: 18 bits a symbol, peaks of 4.8 dB
version: 1
code: {family: rudin-shapiro, radix: 3, m: 3, order: 6}
ofdm: {fft_len: 64, cp_len: 16, taper: 4}
mask:
  carriers: [[-18, -1], [1, 18]]
