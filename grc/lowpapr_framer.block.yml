id: lowpapr_framer
label: Low-PAPR Framer
category: '[Low-PAPR OFDM]/Steps'
flags: [python]

parameters:
- id: profile
  label: Profile
  dtype: file_open
  default: default
- id: input
  label: Input
  dtype: enum
  default: stream
  options: [stream, pdu]
  option_labels: [Tagged stream, PDUs]
- id: len_tag_key
  label: Length Tag Key
  dtype: string
  default: packet_len
  hide: ${ 'part' if input == 'stream' else 'all' }
- id: max_queue
  label: Max Waiting PDUs
  dtype: int
  default: '10000'
  hide: ${ 'part' if input == 'pdu' else 'all' }

inputs:
- domain: stream
  dtype: byte
  hide: ${ input != 'stream' }
- domain: message
  id: pdus
  optional: ${ input != 'pdu' }
  hide: ${ input != 'pdu' }

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ lowpapr.load_plan(profile) is not None }
- ${ max_queue >= 1 }
- ${ input == 'pdu' or len(len_tag_key) > 0 }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.framer(${profile}, len_tag_key=${ len_tag_key if input == 'stream' else "''" }, max_queue=${max_queue})

documentation: |-
  Numbers each packet, adds its CRC-32, scrambles it and pads it to whole symbols.

  Input: packets of 0 to 16,383 bytes, as a tagged byte stream or as PDUs. A tag or metadata key
  'last' ends a transfer. A stream is held back when the output is busy; PDUs beyond Max Waiting
  PDUs are refused and counted.

  Output: one bit in each byte. A frame's first bit has the tags 'packet_len' and 'header'.

  Profile: a built-in name ('lowpapr codes' lists them) or a YAML file.

  Chain: Framer, Encoder, Mask Mapper, OFDM Modulator, all with one profile. It gives the same
  samples as the one-piece Transmitter.

file_format: 1
