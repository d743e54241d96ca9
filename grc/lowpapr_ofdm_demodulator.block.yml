id: lowpapr_ofdm_demodulator
label: Low-PAPR OFDM Demodulator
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
- id: channel_output
  label: Channel Output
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

outputs:
- domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).fft_len }
- label: gains
  domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).fft_len }
  hide: ${ not channel_output }
- domain: message
  id: symbols
  optional: true
- domain: message
  id: channel
  optional: true
- domain: message
  id: status
  optional: true

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.ofdm_demodulator(${profile}, channel_output=${channel_output})

documentation: |-
  Synchronises to each burst, decodes its header, tracks the channel, and gives the subcarriers of its payload. Bursts with another code or FEC rate than the profile's are skipped and counted.

  The receive steps are OFDM Demodulator, Mask Demapper, Decoder, FEC Decoder and Deframer, all with one profile, which cannot change while they run.

  Input:
    Samples at the profile's rate, at any level.

  Output:
    One vector of the FFT's length for each payload symbol, with DC in the middle. Pilots are left out. A frame's first vector has the tags "packet_len" and "header".
    gains (optional): The channel's gain on each subcarrier.
    symbols, channel, status: As in the Receiver, for Qt sinks.

  Parameters:
    Profile: A built-in one, or the path of a YAML file.
    Channel Output: With No, the subcarriers are equalised to the scale that the Encoder gave them. With Yes, they are gain × sent value + noise of power 1, and the Decoder needs the gains too. Choose Yes for soft decoding and for fading channels.

file_format: 1
