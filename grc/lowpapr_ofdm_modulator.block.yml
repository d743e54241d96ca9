id: lowpapr_ofdm_modulator
label: Low-PAPR OFDM Modulator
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
- id: gap
  label: Gap (samples)
  dtype: int
  default: '0'
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '1'
- id: lead_in
  label: Lead-in (samples)
  dtype: int
  default: '0'
  hide: ${ 'none' if lead_in else 'part' }
# GRC shows why an expression failed here, but not in an assert.
- id: check
  label: Profile
  dtype: ${ lowpapr.load_plan(profile) and 'string' }
  hide: all

inputs:
- domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).fft_len }

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ gap >= 0 }
- ${ 0 <= lead_in <= 2**24 }
- ${ 0 <= backoff_db <= 120 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.ofdm_modulator(${profile}, gap=${gap}, backoff_db=${backoff_db}, lead_in=${lead_in})
  callbacks:
  - set_gap(${gap})
  - set_backoff_db(${backoff_db})
  - set_lead_in(${lead_in})

documentation: |-
  Makes a burst of each frame: preamble, header, pilots, peak limiter, inverse FFT, cyclic prefix and tapered edges. A symbol that would pass the profile's peak bound is an error, and is not sent.

  The transmit steps are Framer, FEC Encoder, Encoder, Mask Mapper and OFDM Modulator. With one profile, which cannot change while they run, they give the same samples as the Transmitter.

  Input:
    Vectors of subcarriers from the Mask Mapper, with the Framer's tags.

  Output:
    Bursts. The first sample of each has the tags "packet_len" (samples, with lead-in and gap), "burst" (sequence, last, bytes, samples and the packet's other metadata) and, if the packet had one, "tx_time".

  Parameters:
    Profile: A built-in one, or the path of a YAML file.
    Gap: Zeros after each burst.
    Back-off: How far the reconstructed peak (the peak after the DAC) stays below full scale, 1.0. The gain follows from the profile and never from the data.
    Lead-in: Samples of filler signal before each burst, which give an amplifier or a switch time to come up.

file_format: 1
