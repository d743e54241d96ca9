version: 2
code: {family: qam-golay, m: 6, order: 16}
fec: 4/5
