id: lowpapr_deframer
label: Low-PAPR Deframer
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
  dtype: byte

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
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.deframer(${profile}, len_tag_key=${ len_tag_key if output == 'stream' else "''" })

documentation: |-
  Descrambles each frame and checks its CRC, undoing the Framer.

  The receive steps are OFDM Demodulator, Mask Demapper, Decoder, FEC Decoder and Deframer, all with one profile, which cannot change while they run.

  Input:
    Bits, one in each byte, from the FEC Decoder. With a profile that has no outer code they may come from the Decoder, or from a decoder of your own. A frame starts at the tag "header"; no length tag is needed.

  Output:
    pdus: Each packet that passes its CRC, with the same metadata as from the Receiver. The optional byte stream has them as tags.

  Parameters:
    Profile: A built-in one, or the path of a YAML file.

file_format: 1
