id: lowpapr_downlink_receiver
label: MC-CDMA Downlink Receiver
category: '[Low-PAPR OFDM]/Link'
flags: [python]

parameters:
- id: downlink
  label: Profile
  dtype: string
  default: reed-muller-fec
- id: user
  label: User
  dtype: int
  default: '0'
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
  dtype: ${ lowpapr.load_plan(downlink) and 'string' }
  hide: all

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: byte
  hide: ${ output != 'stream' }
- domain: message
  id: pdus
  optional: true

asserts:
- ${ lowpapr.load_plan(downlink).version > 1 }
- ${ lowpapr.load_plan(downlink).code.family == 'reed-muller' }
- ${ 0 <= user < lowpapr.load_plan(downlink).code.bits }
- ${ output == 'pdu' or len(len_tag_key) > 0 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(downlink._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.downlink_receiver(${downlink}, ${user}, len_tag_key=${ len_tag_key if output == 'stream' else "''" })

documentation: |-
  One user's receiver for the MC-CDMA Downlink Transmitter. It finds the bursts, their frequency offset and their channel by itself, and learns from each header how many users are active.

  Input:
    Samples at the profile's rate, at any level.

  Output:
    pdus: This user's packets that pass their CRC, with the metadata of the Low-PAPR Receiver, and "user" and "users". The optional byte stream has them as tags.

  Parameters:
    Profile: The transmitter's.
    User: Whose packets to take, counting from 0.

file_format: 1
