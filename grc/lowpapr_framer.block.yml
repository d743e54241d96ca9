id: lowpapr_framer
label: Low-PAPR Framer
category: '[Low-PAPR OFDM]/Steps'
flags: [python]

parameters:
- id: profile
  label: Profile
  dtype: string
  default: default
  options: [default, golay-fec, long-range, balanced, mobile, fast, fastest, qam-golay-fec,
    near-golay-fec, reed-muller-fec, rudin-shapiro-fec, sparse-fec, dc-null, fragmented,
    generalised-b2, golay-2x, golay-8psk, golay-bpsk, near-golay-16, near-golay-64, notched,
    paterson, qam-golay-16, qam-golay-256, qam-golay-64, reed-muller, rudin-shapiro,
    rudin-shapiro-3, sparse, sparse-notched, spread-golay, uncoded, wifi]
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
# GRC shows why an expression failed here, but not in an assert.
- id: check
  label: Profile
  dtype: ${ lowpapr.load_plan(profile) and 'string' }
  hide: all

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
- ${ max_queue >= 1 }
- ${ input == 'pdu' or len(len_tag_key) > 0 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.framer(${profile}, len_tag_key=${ len_tag_key if input == 'stream' else "''" }, max_queue=${max_queue})

documentation: |-
  Numbers each packet, adds its CRC-32, and scrambles it. Without an outer code it also pads the packet to whole symbols.

  The transmit steps are Framer, FEC Encoder, Encoder, Mask Mapper and OFDM Modulator. With one profile, which cannot change while they run, they give the same samples as the Transmitter.

  Input:
    Packets of 0 to 16,383 bytes, as a tagged byte stream or as PDUs. A PMT symbol is sent as UTF-8 text. In a packet's tags or metadata, "last" ends a transfer, "transfer_id" names it, and "tx_time" times the burst.

  Output:
    Bits, one in each byte. A frame's first bit has the tags "packet_len" and "header".

  Parameters:
    Profile: A built-in one, or the path of a YAML file.
    Max Waiting PDUs: Further PDUs are refused and counted, as are those that are too long or hold no bytes. A stream is held back instead.

file_format: 1
