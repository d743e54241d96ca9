id: lowpapr_encoder
label: Low-PAPR Encoder
category: '[Low-PAPR OFDM]/Codes'
flags: [python]

parameters:
- id: family
  label: Code
  dtype: enum
  default: profile
  options: [profile, golay, qam-golay, near-golay, reed-muller, generalised-b2, spread-golay,
    rudin-shapiro, paterson, sparse, uncoded, dft-spread]
  option_labels: [From a profile, Golay, QAM-Golay, Near-Golay, Reed-Muller, Generalised B2,
    Spread Golay, Rudin-Shapiro, Paterson, Sparse, Uncoded, DFT-Spread]
  # The call that makes each code. It also decides which parameters show.
  option_attributes:
    code:
    - lowpapr.load_plan({profile}).code
    - lowpapr.make_code('golay', m={m}, order={order})
    - lowpapr.make_code('qam-golay', m={m}, order={qam_order})
    - lowpapr.make_code('near-golay', m={m}, order={near_order}, kind={kind})
    - lowpapr.make_code('reed-muller', m={m}, r={r}, users={users})
    - lowpapr.make_code('generalised-b2', m={m})
    - lowpapr.make_code('spread-golay', m={m})
    - lowpapr.make_code('rudin-shapiro', radix={radix}, m={levels}, order={points})
    - lowpapr.make_code('paterson', m={m}, order={order})
    - lowpapr.make_code('sparse', m={m}, restricted=({restricted}), order={points})
    - lowpapr.make_code('uncoded', m={m}, order={uncoded_order})
    - lowpapr.make_code('dft-spread', order={spread_order}, length={length})
- id: profile
  label: Profile
  dtype: string
  default: 'default'
  options: [default, golay-fec, long-range, balanced, mobile, fast, fastest, qam-golay-fec,
    near-golay-fec, reed-muller-fec, rudin-shapiro-fec, sparse-fec, dc-null, fragmented,
    generalised-b2, golay-2x, golay-8psk, golay-bpsk, near-golay-16, near-golay-64, notched,
    paterson, qam-golay-16, qam-golay-256, qam-golay-64, reed-muller, rudin-shapiro,
    rudin-shapiro-3, sparse, sparse-notched, spread-golay, uncoded, wifi]
  hide: ${ 'none' if '{profile}' in family.code else 'all' }
- id: m
  label: m
  dtype: int
  default: '6'
  hide: ${ 'none' if '{m}' in family.code else 'all' }
- id: radix
  label: Radix
  dtype: int
  default: '4'
  hide: ${ 'none' if '{radix}' in family.code else 'all' }
- id: levels
  label: m
  dtype: int
  default: '3'
  hide: ${ 'none' if '{levels}' in family.code else 'all' }
- id: restricted
  label: Restricted Variables
  dtype: int_vector
  default: '[4]'
  hide: ${ 'none' if '{restricted}' in family.code else 'all' }
- id: order
  label: Constellation
  dtype: int
  default: '4'
  options: ['2', '4', '8']
  option_labels: [BPSK, QPSK, 8-PSK]
  hide: ${ 'none' if '{order}' in family.code else 'all' }
- id: qam_order
  label: Constellation
  dtype: int
  default: '16'
  options: ['16', '64', '256']
  option_labels: [16-QAM, 64-QAM, 256-QAM]
  hide: ${ 'none' if '{qam_order}' in family.code else 'all' }
- id: near_order
  label: Constellation
  dtype: int
  default: '16'
  options: ['16', '64']
  option_labels: [16-QAM, 64-QAM]
  hide: ${ 'none' if '{near_order}' in family.code else 'all' }
- id: uncoded_order
  label: Constellation
  dtype: int
  default: '4'
  options: ['2', '4', '8', '16', '64', '256']
  option_labels: [BPSK, QPSK, 8-PSK, 16-QAM, 64-QAM, 256-QAM]
  hide: ${ 'none' if '{uncoded_order}' in family.code else 'all' }
- id: spread_order
  label: Constellation
  dtype: int
  default: '4'
  options: ['2', '4', '16', '64']
  option_labels: [pi/2-BPSK, QPSK, 16-QAM, 64-QAM]
  hide: ${ 'none' if '{spread_order}' in family.code else 'all' }
- id: length
  label: Subcarriers
  dtype: int
  default: '64'
  hide: ${ 'none' if '{length}' in family.code else 'all' }
- id: points
  label: PSK Points
  dtype: int
  default: '4'
  hide: ${ 'none' if '{points}' in family.code else 'all' }
- id: kind
  label: Type
  dtype: enum
  default: "'both'"
  options: ["'both'", '1', '2']
  option_labels: [Both, Type 1, Type 2]
  hide: ${ 'none' if family == 'near-golay' and near_order == 64 else 'all' }
- id: r
  label: Degree r
  dtype: int
  default: '2'
  hide: ${ 'none' if '{r}' in family.code else 'all' }
- id: users
  label: Users (None for all)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if '{users}' in family.code else 'all' }
# GRC shows why an expression failed here, but not in an assert or a port.
- id: check
  label: Code
  dtype: ${ (lowpapr.load_plan(profile).code if family == 'profile' else eval(family.code.format_map(locals()))) and 'string' }
  hide: all

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: complex
  vlen: ${ (lowpapr.load_plan(profile).code if family == 'profile' else eval(family.code.format_map(locals()))).length }

asserts:
- ${ '{m}' not in family.code or 2 <= m <= (16 if family == 'sparse' else 10) }
- ${ family != 'reed-muller' or 1 <= r <= m }
- ${ family != 'rudin-shapiro' or points % radix == 0 }
- ${ family != 'sparse' or points % 2 == 0 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: lowpapr.encoder(${ family.code.format_map(context.kwargs) })

documentation: |-
  Maps bits to codewords. A codeword is a vector of complex values, or chips, one for each subcarrier. As an OFDM symbol, its peak-to-average power ratio (PAPR) is bounded for any data.

  Input:
    Bits, one in each byte, as the Framer gives them. Each codeword takes the code's number of bits; `lowpapr codes` lists it.

  Output:
    One vector of chips for each codeword, of mean power 1. Tags follow their codeword, and a packet with the length tag packet_len is padded with zeros to whole codewords.

  Parameters:
    Code: Take the code of a profile, so that all blocks of a link agree, or choose a family. The bound is the highest PAPR, as a ratio: 2 is 3 dB, and 4 is 6 dB.
      Golay: PSK complementary sequences, bound 2.
      QAM-Golay, Near-Golay: QAM chips, for more bits at a slightly higher bound.
      Reed-Muller, Generalised B2, Spread Golay: Walsh-Hadamard spread codewords, for MC-CDMA.
      Rudin-Shapiro: radix^m chips, whose bound is the radix.
      Paterson: more bits than Golay, bound 4.
      Sparse: codewords with a pattern of zeros, bound 4.
      Uncoded: ordinary OFDM, to compare with.
      DFT-spread: the DFT of PSK or QAM symbols, one for each subcarrier. Its peak is held by the peak limiter of the OFDM Modulator.
    Profile: A built-in one, or the path of a YAML file.
    m: A codeword has 2^m chips; for Rudin-Shapiro radix^m, and for Sparse at most 2^m.
    Subcarriers: The length of a DFT-spread codeword.
    Radix: 2 to 16.
    Restricted Variables: The index bits that are held at 0, counted from 1 to m - 2. Each halves the non-zero chips.
    Constellation, PSK Points: The alphabet of a chip. The points must be even for Sparse, and a multiple of the radix for Rudin-Shapiro.
    Type: Which of the two 64-QAM constructions to use. Type 2 has the lower peaks.
    Degree r: 1 to m. The bound is at most 2^(r-1).
    Users: Bits per codeword. Fewer users lower the bound.

file_format: 1
