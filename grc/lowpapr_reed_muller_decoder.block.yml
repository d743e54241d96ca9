id: lowpapr_reed_muller_decoder
label: Reed-Muller Decoder
category: '[Low-PAPR OFDM]/Codes'
flags: [python]

parameters:
- id: family
  label: Code
  dtype: enum
  default: reed-muller
  options: [reed-muller, generalised-b2, spread-golay, profile]
  option_labels: [Reed-Muller B_r, Generalised B2, Spread Golay, From a profile]
- id: profile
  label: Profile
  dtype: string
  default: reed-muller
  options: [default, golay-fec, long-range, balanced, mobile, fast, fastest, qam-golay-fec,
    near-golay-fec, reed-muller-fec, rudin-shapiro-fec, sparse-fec, dc-null, fragmented,
    generalised-b2, golay-2x, golay-8psk, golay-bpsk, near-golay-16, near-golay-64, notched,
    paterson, qam-golay-16, qam-golay-256, qam-golay-64, reed-muller, rudin-shapiro,
    rudin-shapiro-3, sparse, sparse-notched, spread-golay, uncoded, wifi]
  hide: ${ 'none' if family == 'profile' else 'all' }
- id: m
  label: m
  dtype: int
  default: '6'
  hide: ${ 'all' if family == 'profile' else 'none' }
- id: r
  label: Degree r
  dtype: int
  default: '3'
  hide: ${ 'none' if family == 'reed-muller' else 'all' }
- id: users
  label: Users (None for all)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if family == 'reed-muller' else 'all' }
# GRC shows why an expression failed here, but not in an assert or a port.
- id: check
  label: Code
  dtype: ${ (family != 'profile' or lowpapr.load_plan(profile)) and 'string' }
  hide: all

inputs:
- domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).code.length if family == 'profile' else 2**m }

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ family == 'profile' or 2 <= m <= 10 }
- ${ family != 'reed-muller' or 1 <= r <= m }
- ${ family != 'reed-muller' or users is None or 1 <= users <= 2**(r - 1) * (m - r + 2) }
- ${ family != 'profile' or lowpapr.load_plan(profile).code.family in ('reed-muller', 'generalised-b2', 'spread-golay') }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    % if family == 'profile':
    lowpapr.reed_muller_decoder(lowpapr.load_plan(${profile}).code)
    % elif family == 'reed-muller':
    lowpapr.reed_muller_decoder(lowpapr.make_code('reed-muller', m=${m}, r=${r}, users=${users}))
    % else:
    lowpapr.reed_muller_decoder(lowpapr.make_code('${family}', m=${m}))
    % endif

documentation: |-
  Finds the bits of the codeword nearest to each soft vector, undoing the Reed-Muller Encoder.

  It takes all subcarriers to be equally reliable. On a fading channel use the Low-PAPR Decoder with its channel input, in place of this block and the WH Despreader.

  Input:
    One vector of 2^m soft values for each codeword, as the WH Despreader gives them.

  Output:
    Bits, one in each byte. Tags follow their codeword.

  Parameters:
    Code, Profile, m, Degree r, Users: The same as in the Reed-Muller Encoder.

file_format: 1
