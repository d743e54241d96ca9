# Reed-Muller B3 words, Walsh-Hadamard spread on 64 carriers: 20 bits a symbol, peaks of 6 dB
version: 1
code: {family: reed-muller, m: 6, r: 3}
