id: lowpapr_wh_despreader
label: WH Despreader (Walsh-Hadamard)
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
  make: lowpapr.wh_despreader(${length})

documentation: |-
  Correlates each vector with every Walsh-Hadamard sequence, undoing the WH Spreader.

  Input:
    Vectors of equalised chips, one for each subcarrier.

  Output:
    Vectors of soft values, one for each sequence, for the Reed-Muller Decoder. Tags follow their vector.

  Parameters:
    Spreading Factor: The length of the vectors, a power of two from 2 to 4096. It is 2^m for a Reed-Muller code.

file_format: 1
