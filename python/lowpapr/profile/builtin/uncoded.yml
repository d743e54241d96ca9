# Ordinary QPSK OFDM on the default's carriers, to compare with: 128 bits a symbol
version: 1
code: {family: uncoded, m: 6, order: 4}
