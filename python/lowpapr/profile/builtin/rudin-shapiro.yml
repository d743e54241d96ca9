# QPSK Rudin-Shapiro words of radix 4 on 64 carriers: 20 bits a symbol, peaks of 6 dB
version: 1
code: {family: rudin-shapiro, radix: 4, m: 3, order: 4}
