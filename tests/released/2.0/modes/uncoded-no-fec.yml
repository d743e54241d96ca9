version: 2
code: {family: uncoded, order: 16}
peak: 7 dB
