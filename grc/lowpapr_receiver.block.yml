id: lowpapr_receiver
label: Low-PAPR Receiver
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
- domain: message
  id: symbols
  optional: true
- domain: message
  id: channel
  optional: true
- domain: message
  id: status
  optional: true

asserts:
- ${ output == 'pdu' or len(len_tag_key) > 0 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.receiver(${profile}, len_tag_key=${ len_tag_key if output == 'stream' else "''" })
  callbacks:
  - set_profile(${profile})

documentation: |-
  Finds bursts, corrects a frequency offset of up to 8 subcarrier spacings, tracks the channel and decodes the packets.

  Input:
    Samples at the profile's rate, at any level.
    mask: As for the Transmitter. The old mask is still heard until a packet arrives on the new one, so tell the Receiver first.

  Output:
    pdus: Each packet that passes its CRC, with sequence, last, bytes, snr_db, frequency_offset_hz and sample_position as metadata. The optional byte stream has them as tags.
    symbols: Each payload's equalised constellation points, of unit power. Connect a QT GUI Constellation Sink of type Complex Message.
    channel: Each burst's complex gain on every subcarrier, rising. Connect a QT GUI Time Sink of type Complex Message.
    status: A dictionary for every detected burst, failed ones too: stage, mode, snr_db, evm_db, frequency_offset_hz and bits_corrected.
    The last three cost nothing while they are unconnected.

  Parameters:
    Profile: A built-in one, or the path of a YAML file. It can change while the flowgraph runs, to one of the same sample rate. With a version 2 profile, every code and rate on its mask is received.

file_format: 1
