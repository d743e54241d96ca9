id: lowpapr_transmitter
label: Low-PAPR Transmitter
category: '[Low-PAPR OFDM]/Link'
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
- id: gap
  label: Gap (samples)
  dtype: int
  default: '0'
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '1'
- id: lead_in
  label: Lead-in (samples)
  dtype: int
  default: '0'
  hide: ${ 'none' if lead_in else 'part' }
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
- domain: message
  id: mask
  optional: true

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ max_queue >= 1 }
- ${ input == 'pdu' or len(len_tag_key) > 0 }
- ${ gap >= 0 }
- ${ 0 <= lead_in <= 2**24 }
- ${ 0 <= backoff_db <= 120 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.transmitter(${profile}, len_tag_key=${ len_tag_key if input == 'stream' else "''" }, gap=${gap}, backoff_db=${backoff_db}, max_queue=${max_queue}, lead_in=${lead_in})
  callbacks:
  - set_profile(${profile})
  - set_gap(${gap})
  - set_backoff_db(${backoff_db})
  - set_lead_in(${lead_in})

documentation: |-
  Sends each packet as one OFDM burst, whose peak-to-average power ratio (PAPR) is bounded for any data.

  Input:
    Packets of 0 to 16,383 bytes, as a tagged byte stream or as PDUs. A PMT symbol is sent as UTF-8 text. In a packet's tags or metadata, "last" ends a transfer, "transfer_id" names it, and "tx_time" times the burst. A packet with "lowpapr_profile", as the Two-Way Link gives it, is sent with that profile.
    mask: A dictionary with the keys of a profile's mask, or another profile's name or path.

  Output:
    Bursts. The first sample of each has the tags "packet_len" (samples, with lead-in and gap), "burst" (sequence, last, bytes, samples and the packet's other metadata) and, if the packet had one, "tx_time".

  Parameters:
    Profile: A built-in one, or the path of a YAML file. It sets the code, the subcarriers and the numerology.
    Max Waiting PDUs: Further PDUs are refused and counted, as are those that are too long or hold no bytes. A stream is held back instead.
    Gap: Zeros after each burst.
    Back-off: How far the reconstructed peak (the peak after the DAC) stays below full scale, 1.0. The gain follows from the profile and never from the data.
    Lead-in: Samples of filler signal before each burst, which give an amplifier or a switch time to come up.

  Profile, Gap, Back-off and Lead-in can change while the flowgraph runs, and act from the next burst. After a profile that cannot be met, or that has another sample rate, the block is silent until it gets one that can.

file_format: 1
