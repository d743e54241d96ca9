id: lowpapr_qam_golay_encoder
label: QAM-Golay Encoder
category: '[Low-PAPR OFDM]/Codes'
flags: [python]

parameters:
- id: m
  label: m
  dtype: int
  default: '6'
- id: order
  label: Constellation
  dtype: int
  default: '16'
  options: ['16', '64', '256']
  option_labels: [16-QAM, 64-QAM, 256-QAM]

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: complex
  vlen: ${ 2**m }

asserts:
- ${ 2 <= m <= 10 }
- ${ order in (16, 64, 256) }

templates:
  imports: from gnuradio import lowpapr
  make: lowpapr.encoder(lowpapr.make_code('qam-golay', m=${m}, order=${order}))

documentation: |-
  Maps bits to QAM-Golay codewords, which are vectors of QAM values (chips), one for each subcarrier. As OFDM symbols, their peak-to-average power ratio (PAPR) is bounded for any data.

  Input:
    Bits, one in each byte, as the Framer gives them. Each codeword takes the code's number of bits; `lowpapr codes` lists it.

  Output:
    One vector of chips for each codeword, of mean power 1. Tags follow their codeword.

  Parameters:
    m: A codeword has 2^m chips; 2 to 10.
    Constellation: The alphabet of a chip. The PAPR stays below 5.6, 6.7 or 7.3 dB.

file_format: 1
