id: lowpapr_qam_golay_decoder
label: QAM-Golay Decoder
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
- id: channel_input
  label: Channel Input
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- domain: stream
  dtype: complex
  vlen: &length ${ 2**m }
- label: gains
  domain: stream
  dtype: complex
  vlen: *length
  hide: ${ not channel_input }

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ 2 <= m <= 10 }
- ${ order in (16, 64, 256) }

templates:
  imports: from gnuradio import lowpapr
  make: lowpapr.decoder(lowpapr.make_code('qam-golay', m=${m}, order=${order}), channel_input=${channel_input})

documentation: |-
  Finds the bits of noisy QAM-Golay codewords, from soft values and the channel's gains.

  Input:
    One vector of received chips (complex values, one for each subcarrier) for each codeword, at the scale that the encoder gave them.
    gains (optional): The channel's complex gain on each chip, one vector for each codeword. Give the chips as received then, not equalised, so that faded ones count for less.

  Output:
    The bits of the likeliest codeword, one in each byte.

  Parameters:
    m: A codeword has 2^m chips; 2 to 10.
    Constellation: The alphabet of a chip. The PAPR stays below 5.6, 6.7 or 7.3 dB.
    Channel Input: Adds the input for gains.

file_format: 1
