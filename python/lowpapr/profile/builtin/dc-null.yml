# QPSK Golay words with five empty carriers at DC and 30 dB guard bands: 22 bits a symbol
version: 1
code: {family: golay, m: 6, order: 4}
mask:
  carriers: [[-36, -3], [3, 36]]
  limits: [[0, 0 dBr], [560 kHz, 0 dBr], [700 kHz, -30 dBr]]
