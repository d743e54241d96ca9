id: lowpapr_mask_mapper
label: Low-PAPR Mask Mapper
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
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).code.length }

outputs:
- domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).fft_len }

asserts:
- ${ lowpapr.mask_mapper._check_encoder_in_grc(profile) }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.mask_mapper(${profile})

documentation: |-
  Puts codewords on the subcarriers that the planner chose in the profile's mask, in the pattern that keeps their peak bound.

  The transmit steps are Framer, FEC Encoder, Encoder, Mask Mapper and OFDM Modulator. With one profile, which cannot change while they run, they give the same samples as the Transmitter.

  Input:
    Codewords of the profile's code. An Encoder with another code is an error.

  Output:
    One vector of the FFT's length for each symbol, with DC in the middle and zeros on unused subcarriers. For GNU Radio's own FFT, choose Reverse, Shift and a rectangular window.

  Parameters:
    Profile: A built-in one, or the path of a YAML file.

file_format: 1
