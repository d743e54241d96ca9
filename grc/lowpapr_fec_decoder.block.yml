id: lowpapr_fec_decoder
label: Low-PAPR FEC Decoder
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
# GRC shows why an expression failed here, but not in an assert.
- id: check
  label: Profile
  dtype: ${ lowpapr.load_plan(profile) and 'string' }
  hide: all

inputs:
- domain: stream
  dtype: float

outputs:
- domain: stream
  dtype: byte

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.fec_decoder(${profile})

documentation: |-
  Decodes the profile's outer code, an LDPC code for forward error correction (FEC). With a profile that has none, each bit is the sign of its input.

  The receive steps are OFDM Demodulator, Mask Demapper, Decoder, FEC Decoder and Deframer, all with one profile, which cannot change while they run.

  Input:
    One log-likelihood ratio, log P(1)/P(0), for each coded bit, as the Decoder's soft output gives them. Their scale matters. A frame starts at the tag "header"; no length tag is needed.

  Output:
    The frame's bits, one in each byte, with the same tags and the new length.

  Parameters:
    Profile: A built-in one, or the path of a YAML file.

file_format: 1
