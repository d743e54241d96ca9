{version: 2, mask: {aclr: 55 dB}, code: golay, fec: 4/5}
