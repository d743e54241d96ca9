id: lowpapr_transmitter
label: Low-PAPR Transmitter
category: '[Low-PAPR OFDM]/Link'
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
- id: gap
  label: Gap (samples)
  dtype: int
  default: '0'
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '1'

inputs:
- domain: stream
  dtype: byte
  hide: ${ input != 'stream' }
- domain: message
  id: pdus
  optional: ${ input != 'pdu' }
  hide: ${ input != 'pdu' }
- domain: message
  id: mask
  optional: true

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ lowpapr.load_plan(profile) is not None }
- ${ max_queue >= 1 }
- ${ input == 'pdu' or len(len_tag_key) > 0 }
- ${ gap >= 0 }
- ${ 0 <= backoff_db <= 120 }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.transmitter(${profile}, len_tag_key=${ len_tag_key if input == 'stream' else "''" }, gap=${gap}, backoff_db=${backoff_db}, max_queue=${max_queue})

documentation: |-
  Sends each packet as one OFDM burst whose peak power is bounded by the profile's code.

  Input: packets of 0 to 16,383 bytes, as a tagged byte stream or as PDUs. A tag or metadata key
  'last' ends a transfer. A stream is held back when the output is busy; PDUs beyond Max Waiting
  PDUs are refused and counted.

  Input 'mask': a dictionary with the keys of a profile's mask, or another profile's name or path.
  It applies from the next burst.

  Output: bursts. The first sample of each has the tags 'packet_len' (samples, with the gap) and
  'burst' (sequence, last, bytes, samples).

  Profile: a built-in name ('lowpapr codes' lists them) or a YAML file.

  Gap: zeros after each burst.

  Back-off: how far the peak, as a DAC rebuilds it, stays below full scale (1.0). The gain follows
  from the code's bound and never from the data.

file_format: 1
