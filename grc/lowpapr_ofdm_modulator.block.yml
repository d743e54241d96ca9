id: lowpapr_ofdm_modulator
label: Low-PAPR OFDM Modulator
category: '[Low-PAPR OFDM]/Steps'
flags: [python]

parameters:
- id: profile
  label: Profile
  dtype: file_open
  default: default
- id: gap
  label: Gap (samples)
  dtype: int
  default: '0'
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '1'

inputs:
- domain: stream
  dtype: complex
  vlen: ${ lowpapr.load_plan(profile).fft_len }

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ lowpapr.load_plan(profile) is not None }
- ${ gap >= 0 }
- ${ 0 <= backoff_db <= 120 }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.ofdm_modulator(${profile}, gap=${gap}, backoff_db=${backoff_db})

documentation: |-
  Makes a burst of each frame: preamble, header, inverse FFT, cyclic prefix and tapered edges.

  Input: carrier vectors from the Mask Mapper, with the Framer's tags.

  Output: bursts. The first sample of each has the tags 'packet_len' (samples, with the gap) and
  'burst' (sequence, last, bytes, samples).

  Profile: a built-in name ('lowpapr codes' lists them) or a YAML file.

  Gap: zeros after each burst.

  Back-off: how far the peak, as a DAC rebuilds it, stays below full scale (1.0). The gain follows
  from the code's bound and never from the data.

  Chain: Framer, Encoder, Mask Mapper, OFDM Modulator, all with one profile. It gives the same
  samples as the one-piece Transmitter.

file_format: 1
