id: lowpapr_wh_spreader
label: WH Spreader (Walsh-Hadamard)
category: '[Low-PAPR OFDM]/Codes'
flags: [python]

parameters:
- id: length
  label: Spreading Factor
  dtype: int
  default: '64'

inputs:
- domain: stream
  dtype: complex
  vlen: ${ length }

outputs:
- domain: stream
  dtype: complex
  vlen: ${ length }

asserts:
- ${ 2 <= length <= 4096 }
- ${ length & (length - 1) == 0 }

templates:
  imports: from gnuradio import lowpapr
  make: lowpapr.wh_spreader(${length})

documentation: |-
  Spreads item k of each vector by Walsh-Hadamard sequence k, and adds the sequences up. They are in Sylvester's order and have energy 1, so the power is kept.

  Input:
    Vectors of values to spread, such as the Reed-Muller Encoder's. A zero leaves its sequence unused.

  Output:
    Vectors of chips, one for each subcarrier, for the Mask Mapper. Tags follow their vector.

  Parameters:
    Spreading Factor: The length of the vectors, a power of two from 2 to 4096. It is 2^m for a Reed-Muller code.

file_format: 1
