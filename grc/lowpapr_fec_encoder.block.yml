id: lowpapr_fec_encoder
label: Low-PAPR FEC Encoder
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
  dtype: byte

outputs:
- domain: stream
  dtype: byte

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: lowpapr.fec_encoder(${profile})

documentation: |-
  Encodes each frame with the profile's outer code, an LDPC code for forward error correction (FEC), so that it fills whole symbols. With a profile that has none, frames pass unchanged.

  The transmit steps are Framer, FEC Encoder, Encoder, Mask Mapper and OFDM Modulator. With one profile, which cannot change while they run, they give the same samples as the Transmitter.

  Input:
    The Framer's bits, one in each byte, with the length tag "packet_len".

  Output:
    The coded bits, with the same tags and the new length.

  Parameters:
    Profile: A built-in one, or the path of a YAML file.

file_format: 1
