id: lowpapr_receiver
label: Low-PAPR Receiver
category: '[Low-PAPR OFDM]/Link'
flags: [python]

parameters:
- id: profile
  label: Profile
  dtype: string
  default: default
  options: [default, golay-fec, long-range, balanced, fast, fastest, dc-null, fragmented,
    generalised-b2, golay-2x, golay-8psk, golay-bpsk, near-golay-16, near-golay-64, notched,
    paterson, qam-golay-16, qam-golay-256, qam-golay-64, reed-muller, rudin-shapiro,
    rudin-shapiro-3, sparse, sparse-notched, spread-golay, uncoded, wifi]
- id: output
  label: Output
  dtype: enum
  default: pdu
  options: [pdu, stream]
  option_labels: [PDUs, PDUs and tagged stream]
  hide: part
- id: len_tag_key
  label: Length Tag Key
  dtype: string
  default: packet_len
  hide: ${ 'part' if output == 'stream' else 'all' }
# GRC shows why an expression failed here, but not in an assert.
- id: check
  label: Profile
  dtype: ${ lowpapr.load_plan(profile) and 'string' }
  hide: all

inputs:
- domain: stream
  dtype: complex
- domain: message
  id: mask
  optional: true

outputs:
- domain: stream
  dtype: byte
  hide: ${ output != 'stream' }
- domain: message
  id: pdus
  optional: true

asserts:
- ${ output == 'pdu' or len(len_tag_key) > 0 }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.receiver(${profile}, len_tag_key=${ len_tag_key if output == 'stream' else "''" })
  callbacks:
  - set_profile(${profile})

documentation: |-
  Finds bursts, corrects up to 8 subcarriers of frequency offset, tracks the channel and soft-decodes
  the packets.

  Input: samples at the profile's rate, at any level.

  Input 'mask': as for the Transmitter. The old mask is still heard until a packet arrives on the
  new one, so tell the Receiver first.

  Output: each packet that passes its CRC, with sequence, last, bytes, snr_db, frequency_offset_hz
  and sample_position as metadata, or as tags on the stream. counts() gives the bursts detected,
  with a good header and with a good payload.

  Profile: choose a built-in one, or type the path of a YAML file. It can change while the
  flowgraph runs, to one of the same sample rate.

file_format: 1
