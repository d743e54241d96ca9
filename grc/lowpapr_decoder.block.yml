id: lowpapr_decoder
label: Low-PAPR Decoder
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
- id: channel_input
  label: Channel Input
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: soft
  label: Output
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Bits, Soft (LLRs)]
  hide: ${ 'none' if soft else 'part' }
- id: noise_power
  label: Noise Power
  dtype: real
  default: '1.0'
  hide: ${ 'none' if soft else 'all' }
# GRC shows why an expression failed here, but not in an assert or a port.
- id: check
  label: Code
  dtype: ${ (lowpapr.load_plan(profile).code if family == 'profile' else eval(family.code.format_map(locals()))) and 'string' }
  hide: all

inputs:
- domain: stream
  dtype: complex
  vlen: &length ${ (lowpapr.load_plan(profile).code if family == 'profile' else eval(family.code.format_map(locals()))).length }
- label: gains
  domain: stream
  dtype: complex
  vlen: *length
  hide: ${ not channel_input }

outputs:
- domain: stream
  dtype: ${ 'float' if soft else 'byte' }

asserts:
- ${ '{m}' not in family.code or 2 <= m <= (16 if family == 'sparse' else 10) }
- ${ family != 'reed-muller' or 1 <= r <= m }
- ${ family != 'rudin-shapiro' or points % radix == 0 }
- ${ family != 'sparse' or points % 2 == 0 }
- ${ noise_power > 0 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: lowpapr.decoder(${ family.code.format_map(context.kwargs) }, channel_input=${channel_input}, soft=${soft}, noise_power=${noise_power})
  callbacks:
  - set_noise_power(${noise_power})

documentation: |-
  Finds the bits of noisy codewords, or how likely each bit is.

  Among the receive steps it follows the Mask Demapper. For the FEC Decoder, choose Channel Input, soft output and a Noise Power of 1.

  Input:
    One vector of received chips (complex values, one for each subcarrier) for each codeword, at the scale that the encoder gave them.
    gains (optional): The channel's complex gain on each chip, one vector for each codeword. Give the chips as received then, not equalised, so that faded ones count for less.

  Output:
    Bits: Those of the likeliest codeword, one in each byte.
    Soft: One float for each bit, its log-likelihood ratio (LLR) log P(1)/P(0). Positive means 1, as in GNU Radio's FEC decoders.

  Parameters:
    Code and its parameters: The same as in the Low-PAPR Encoder, whose help describes them.
    Channel Input: Adds the input for gains.
    Output: Bits, or soft values for an outer decoder.
    Noise Power: The variance of the complex noise on each received chip. With a gain of 1 it is 10^(-SNR/10), for an SNR in dB per subcarrier. It can be changed while running.

file_format: 1
