id: lowpapr_mask_demapper
label: Low-PAPR Mask Demapper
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
- id: channel_input
  label: Channel Input
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
# GRC shows why an expression failed here, but not in an assert.
- id: check
  label: Profile
  dtype: ${ lowpapr.load_plan(profile) and 'string' }
  hide: all

inputs:
- domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).fft_len }
- label: gains
  domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).fft_len }
  hide: ${ not channel_input }

outputs:
- domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).code.length }
- label: gains
  domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).code.length }
  hide: ${ not channel_input }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.mask_demapper(${profile}, channel_input=${channel_input})

documentation: |-
  Takes the codewords off the profile's subcarriers, undoing the Mask Mapper.

  The receive steps are OFDM Demodulator, Mask Demapper, Decoder, FEC Decoder and Deframer, all with one profile, which cannot change while they run.

  Input:
    One vector of the FFT's length for each symbol, with DC in the middle.
    gains (optional): The OFDM Demodulator's gains.

  Output:
    One vector for each codeword, with the tags of its symbol. The length tag now counts codewords.
    gains (optional): The gains in the same order, for the Decoder.

  Parameters:
    Profile: A built-in one, or the path of a YAML file.
    Channel Input: Adds the input and the output for gains.

file_format: 1
