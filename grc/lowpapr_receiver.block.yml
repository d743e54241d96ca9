id: lowpapr_receiver
label: Low-PAPR Receiver
category: '[Low-PAPR OFDM]/Link'
flags: [python]

parameters:
- id: profile
  label: Profile
  dtype: file_open
  default: default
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
- ${ lowpapr.load_plan(profile) is not None }
- ${ output == 'pdu' or len(len_tag_key) > 0 }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.receiver(${profile}, len_tag_key=${ len_tag_key if output == 'stream' else "''" })

documentation: |-
  Finds bursts, corrects up to 8 carriers of frequency offset, tracks the channel and soft-decodes
  the packets.

  Input: samples at the profile's rate, at any level.

  Input 'mask': as for the Transmitter. The old mask is still heard until a packet arrives on the
  new one, so tell the Receiver first.

  Output: each packet that passes its CRC, with sequence, last, bytes, snr_db, frequency_offset_hz
  and sample_position as metadata, or as tags on the stream. counts() gives the bursts detected,
  with a good header and with a good payload.

  Profile: a built-in name ('lowpapr codes' lists them) or a YAML file.

file_format: 1
