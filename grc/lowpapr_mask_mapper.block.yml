id: lowpapr_mask_mapper
label: Low-PAPR Mask Mapper
category: '[Low-PAPR OFDM]/Steps'
flags: [python]

parameters:
- id: profile
  label: Profile
  dtype: file_open
  default: default

inputs:
- domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).code.length }

outputs:
- domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).fft_len }

asserts:
- ${ lowpapr.load_plan(profile) is not None }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.mask_mapper(${profile})

documentation: |-
  Puts words on the cubes of carriers that the planner found in the profile's mask, which keeps
  their peak bound.

  Input: words of the profile's code.

  Output: one vector of FFT length for each symbol, with DC in the middle and zeros on unused
  carriers.

  Profile: a built-in name ('lowpapr codes' lists them) or a YAML file.

  Chain: Framer, Encoder, Mask Mapper, OFDM Modulator, all with one profile. It gives the same
  samples as the one-piece Transmitter.

file_format: 1
