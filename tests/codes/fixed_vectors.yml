words:
- code: {family: golay, m: 3, order: 4}
  bits: '000010001'
  word: 1j 1j -1 -1 1j -1j 1 -1
- code: {family: qam-golay, m: 3, order: 16}
  bits: '001001101011100'
  word: 0.926+0.309j -0.926+0.926j -0.926+0.926j 0.309+0.926j 0.309-0.926j 0.926+0.926j
    -0.926-0.926j -0.926+0.309j
- code: {family: near-golay, m: 3, order: 16}
  bits: '1000100110101'
  word: -0.316+0.316j -0.316+0.949j 0.949+0.949j -0.949-0.316j -0.316-0.316j 0.949+0.316j
    -0.949+0.949j -0.316+0.949j
- code: {family: reed-muller, m: 4, r: 3, users: 12}
  bits: '010001001101'
  word: 1 2 1 0 1 0 -1 0 -1 0 1 0 -1 2 -1 0
- code: {family: generalised-b2, m: 4}
  bits: '10000100'
  word: 2 0 0 -2 2 0 0 2 0 0 0 0 0 0 0 0
- code: {family: spread-golay, m: 4}
  bits: '10000100'
  word: 1 1 -1 1 1 1 1 -1 -1 -1 1 -1 1 1 1 -1
- code: {family: rudin-shapiro, radix: 3, m: 2, order: 6}
  bits: '010001001101'
  word: -1 -1 -0.5+0.866j -1 0.5-0.866j 1 1 -0.5-0.866j 0.5+0.866j
- code: {family: paterson, m: 4, order: 4}
  bits: '10011010111000100'
  word: 1j 1j 1 -1 -1 -1 -1j 1j 1 -1j 1 1j 1j 1 -1j 1
- code: {family: sparse, m: 5, restricted: [2], order: 4}
  bits: '00100010011'
  word: -1j 1 0 0 -1j -1 0 0 1 -1j 0 0 1 1j 0 0 -1j 1 0 0 -1j -1 0 0 1 -1j 0 0 1 1j
- code: {family: uncoded, m: 2, order: 16}
  bits: '0100110101110001'
  word: -0.316-0.949j 0.316-0.316j -0.316+0.316j -0.949-0.316j
- code: {family: dft-spread, order: 16, length: 4}
  bits: '0010110100011110'
  word: -0.632+0.632j -0.632+0.632j -1.265 0.632+0.632j

checksums:
- {code: {family: golay, m: 2, order: 8}, bits: 9, sum: -33.020-6.276j}
- {code: {family: golay, m: 3, order: 4}, bits: 9, sum: -38.408-33.575j}
- {code: {family: golay, m: 4, order: 2}, bits: 8, sum: -43.172+12.805j}
- {code: {family: golay, m: 5, order: 2}, bits: 11, sum: 14.246-54.737j}
- {code: {family: golay, m: 5, order: 4}, bits: 17, sum: -46.696+72.652j}
- {code: {family: golay, m: 6, order: 2}, bits: 15, sum: 98.045+3.973j}
- {code: {family: golay, m: 6, order: 4}, bits: 22, sum: -151.988+359.078j}
- {code: {family: golay, m: 6, order: 8}, bits: 29, sum: -36.778-111.845j}
- {code: {family: golay, m: 8, order: 2}, bits: 23, sum: -207.103+108.010j}
- {code: {family: golay, m: 8, order: 8}, bits: 41, sum: 404.375+101.685j}
- {code: {family: golay, m: 10, order: 4}, bits: 42, sum: -392.332-605.864j}
- {code: {family: qam-golay, m: 2, order: 16}, bits: 11, sum: -26.011+13.920j}
- {code: {family: qam-golay, m: 2, order: 64}, bits: 15, sum: -0.136+18.335j}
- {code: {family: qam-golay, m: 4, order: 256}, bits: 27, sum: 35.500+40.843j}
- {code: {family: qam-golay, m: 6, order: 16}, bits: 28, sum: -274.919+193.910j}
- {code: {family: qam-golay, m: 6, order: 64}, bits: 33, sum: -16.215+12.945j}
- {code: {family: qam-golay, m: 6, order: 256}, bits: 37, sum: -30.620+23.641j}
- {code: {family: qam-golay, m: 8, order: 16}, bits: 39, sum: 80.201-65.460j}
- {code: {family: qam-golay, m: 8, order: 64}, bits: 43, sum: -458.517-52.680j}
- {code: {family: qam-golay, m: 8, order: 256}, bits: 47, sum: -319.603+283.910j}
- {code: {family: near-golay, m: 3, order: 16}, bits: 13, sum: -27.480-27.511j}
- {code: {family: near-golay, m: 3, order: 64, kind: 1}, bits: 15, sum: -23.840-42.869j}
- {code: {family: near-golay, m: 4, order: 64, kind: both}, bits: 20, sum: 62.944+24.752j}
- {code: {family: near-golay, m: 6, order: 16}, bits: 26, sum: 18.465+32.102j}
- {code: {family: near-golay, m: 6, order: 64, kind: 1}, bits: 28, sum: -242.908+95.423j}
- {code: {family: near-golay, m: 6, order: 64, kind: both}, bits: 29, sum: 0.297+160.516j}
- {code: {family: near-golay, m: 8, order: 16}, bits: 36, sum: -231.989-441.587j}
- {code: {family: near-golay, m: 8, order: 64, kind: 2}, bits: 38, sum: 167.948+230.919j}
- {code: {family: near-golay, m: 8, order: 64, kind: both}, bits: 39, sum: 250.726-138.718j}
- {code: {family: reed-muller, m: 4, r: 1, users: 5}, bits: 5, sum: 24.199-6.531j}
- {code: {family: reed-muller, m: 5, r: 3, users: 9}, bits: 9, sum: -10.388+33.271j}
- {code: {family: reed-muller, m: 5, r: 2, users: 10}, bits: 10, sum: -65.829-3.787j}
- {code: {family: reed-muller, m: 6, r: 3, users: 20}, bits: 20, sum: -25.553+69.620j}
- {code: {family: reed-muller, m: 6, r: 4, users: 23}, bits: 23, sum: -17.954-36.834j}
- {code: {family: reed-muller, m: 8, r: 2, users: 16}, bits: 16, sum: -270.372+343.207j}
- {code: {family: reed-muller, m: 8, r: 3, users: 28}, bits: 28, sum: -70.456+327.704j}
- {code: {family: reed-muller, m: 8, r: 5, users: 50}, bits: 50, sum: 471.103+117.012j}
- {code: {family: generalised-b2, m: 3}, bits: 6, sum: -82.053-63.182j}
- {code: {family: generalised-b2, m: 5}, bits: 10, sum: 121.133+26.938j}
- {code: {family: generalised-b2, m: 6}, bits: 12, sum: -155.817-77.929j}
- {code: {family: generalised-b2, m: 8}, bits: 16, sum: 459.422+116.065j}
- {code: {family: spread-golay, m: 3}, bits: 5, sum: 26.860+5.003j}
- {code: {family: spread-golay, m: 5}, bits: 11, sum: -75.700+70.821j}
- {code: {family: spread-golay, m: 6}, bits: 15, sum: 104.451+0.471j}
- {code: {family: spread-golay, m: 8}, bits: 23, sum: 68.628-100.843j}
- {code: {family: rudin-shapiro, radix: 2, m: 3, order: 4}, bits: 8, sum: -4.168+11.752j}
- {code: {family: rudin-shapiro, radix: 3, m: 2, order: 3}, bits: 7, sum: -77.278+21.116j}
- {code: {family: rudin-shapiro, radix: 3, m: 3, order: 3}, bits: 11, sum: -91.380+219.917j}
- {code: {family: rudin-shapiro, radix: 3, m: 3, order: 6}, bits: 18, sum: -74.339+180.784j}
- {code: {family: rudin-shapiro, radix: 4, m: 3, order: 4}, bits: 20, sum: 75.302+92.005j}
- {code: {family: rudin-shapiro, radix: 5, m: 3, order: 5}, bits: 30, sum: -309.474-125.762j}
- {code: {family: rudin-shapiro, radix: 6, m: 3, order: 12}, bits: 57, sum: 210.258+52.092j}
- {code: {family: rudin-shapiro, radix: 3, m: 5, order: 6}, bits: 28, sum: -149.369+21.207j}
- {code: {family: rudin-shapiro, radix: 2, m: 8, order: 4}, bits: 18, sum: -394.920-147.438j}
- {code: {family: rudin-shapiro, radix: 4, m: 4, order: 4}, bits: 26, sum: 39.135+229.713j}
- {code: {family: rudin-shapiro, radix: 16, m: 2, order: 16}, bits: 124, sum: 241.257-309.868j}
- {code: {family: paterson, m: 3, order: 4}, bits: 12, sum: -35.840+30.182j}
- {code: {family: paterson, m: 4, order: 2}, bits: 9, sum: -97.668+30.570j}
- {code: {family: paterson, m: 6, order: 4}, bits: 29, sum: 185.653-38.224j}
- {code: {family: paterson, m: 8, order: 2}, bits: 27, sum: -50.798+150.761j}
- {code: {family: paterson, m: 8, order: 8}, bits: 59, sum: 44.035+12.351j}
- {code: {family: paterson, m: 10, order: 8}, bits: 77, sum: 412.825+421.287j}
- {code: {family: sparse, m: 3, restricted: [1], order: 4}, bits: 6, sum: -66.631-16.568j}
- {code: {family: sparse, m: 5, restricted: [1, 3], order: 6}, bits: 10, sum: 47.283+29.731j}
- {code: {family: sparse, m: 6, restricted: [4], order: 4}, bits: 14, sum: 149.295-34.593j}
- {code: {family: sparse, m: 6, restricted: [3], order: 256}, bits: 50, sum: 62.453-163.538j}
- {code: {family: sparse, m: 7, restricted: [2, 5], order: 10}, bits: 22, sum: -104.689-92.900j}
- {code: {family: sparse, m: 7, restricted: [5], order: 4}, bits: 18, sum: 65.812-107.715j}
- {code: {family: sparse, m: 9, restricted: [4], order: 4}, bits: 27, sum: -383.115+116.999j}
- {code: {family: sparse, m: 12, restricted: [1, 7], order: 6}, bits: 43, sum: -698.117-189.444j}
- {code: {family: uncoded, m: 2, order: 8}, bits: 12, sum: 7.123-31.296j}
- {code: {family: uncoded, m: 3, order: 2}, bits: 8, sum: -30.701-22.725j}
- {code: {family: uncoded, m: 3, order: 16}, bits: 32, sum: -54.500+40.905j}
- {code: {family: uncoded, m: 6, order: 4}, bits: 128, sum: -217.044+108.386j}
- {code: {family: uncoded, m: 6, order: 64}, bits: 384, sum: 20.077+51.209j}
- {code: {family: uncoded, m: 8, order: 4}, bits: 512, sum: -505.685-161.015j}
- {code: {family: uncoded, m: 8, order: 256}, bits: 2048, sum: -62.166+279.504j}
- {code: {family: dft-spread, order: 2, length: 62}, bits: 62, sum: -166.618-88.704j}
- {code: {family: dft-spread, order: 2, length: 7}, bits: 7, sum: 3.523+6.467j}
- {code: {family: dft-spread, order: 4, length: 64}, bits: 128, sum: 115.821+145.257j}
- {code: {family: dft-spread, order: 16, length: 64}, bits: 256, sum: -16.834-147.566j}
- {code: {family: dft-spread, order: 64, length: 53}, bits: 318, sum: 178.085-52.602j}
