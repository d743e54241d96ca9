version: 2
code: {family: sparse, m: 6, restricted: [2], order: 4}
fec: 3/4
mask: {carriers: [[-40, 40]]}
