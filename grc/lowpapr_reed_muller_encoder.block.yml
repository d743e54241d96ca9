id: lowpapr_reed_muller_encoder
label: Reed-Muller Encoder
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
  dtype: byte

outputs:
- domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).code.length if family == 'profile' else 2**m }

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
    lowpapr.reed_muller_encoder(lowpapr.load_plan(${profile}).code)
    % elif family == 'reed-muller':
    lowpapr.reed_muller_encoder(lowpapr.make_code('reed-muller', m=${m}, r=${r}, users=${users}))
    % else:
    lowpapr.reed_muller_encoder(lowpapr.make_code('${family}', m=${m}))
    % endif

documentation: |-
  Maps bits to the BPSK codewords of a Reed-Muller subcode. Put a WH Spreader after it: only the spread codewords have a bounded peak.

  Input:
    Bits, one in each byte, as the Framer gives them. Each codeword takes the code's number of bits; `lowpapr codes` lists it.

  Output:
    One vector of 2^m values, each +1 or -1, for each codeword. Tags follow their codeword.

  Parameters:
    Code: A family, or the code of a profile. The bound is the highest peak-to-average power ratio (PAPR) after spreading, as a ratio: 2 is 3 dB.
      Reed-Muller B_r: 2^(r-1)·(m-r+2) bits, bound 2^(r-1).
      Generalised B2: 2m bits, bound 2.
      Spread Golay: bound 2 for m up to 4, 4 up to 7, and 8 up to 10.
    Profile: A built-in one, or the path of a YAML file. Its code must be one of these three.
    m: A codeword has 2^m values; 2 to 10.
    Degree r: 1 to m.
    Users: Bits per codeword. With fewer, the bound is that of the smallest B_r that holds them.

file_format: 1
