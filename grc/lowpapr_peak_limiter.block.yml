id: lowpapr_peak_limiter
label: Peak Limiter
category: '[Low-PAPR OFDM]/Steps'
flags: [python]

parameters:
- id: fft_len
  label: FFT Length
  dtype: int
  default: '64'
- id: subcarriers
  label: Allowed Subcarriers
  dtype: raw
  default: list(range(-26, 0)) + list(range(1, 27))
- id: peak_db
  label: Peak (dB)
  dtype: real
  default: '6'
- id: shifted
  label: DC Position
  dtype: enum
  default: 'True'
  options: ['True', 'False']
  option_labels: [Middle (shifted), First (unshifted)]
- id: mean_power
  label: Subcarrier Power
  dtype: real
  default: '1'
  hide: ${ 'part' if mean_power == 1 else 'none' }

inputs:
- domain: stream
  dtype: complex
  vlen: ${ fft_len }

outputs:
- domain: stream
  dtype: complex
  vlen: ${ fft_len }

asserts:
- ${ 2 <= fft_len <= 65536 }
- ${ len(subcarriers) > 0 }
- ${ 0 < peak_db <= 60 }
- ${ mean_power > 0 }

templates:
  imports: from gnuradio import lowpapr
  make: lowpapr.peak_limiter(${fft_len}, ${subcarriers}, peak_db=${peak_db}, shifted=${shifted}, mean_power=${mean_power})
  callbacks:
  - set_peak_db(${peak_db})

documentation: |-
  Lowers the peak-to-average power ratio (PAPR) of any OFDM signal. It moves each symbol to the nearest one whose reconstructed peak is under a ceiling, using only the allowed subcarriers. The price is an in-band error (EVM); the receiver needs no change.

  Put it between the OFDM Carrier Allocator and the inverse FFT. The Low-PAPR Transmitter and OFDM Modulator have a limiter of their own, which the profile's "peak" sets.

  Input:
    Frequency-domain symbols. A value that is NaN or infinite counts as zero.

  Output:
    The limited symbols, with the input's tags. A symbol under the ceiling is unchanged, except that subcarriers which are not allowed become zero.

  Parameters:
    FFT Length: The length of the vectors.
    Allowed Subcarriers: Those that may have power, counted from DC, pilots included. Lists may nest, so occupied_carriers + pilot_carriers works.
    Peak (dB): The output's PAPR for ordinary OFDM symbols. For any data, no symbol's peak is further than this above the input's stated mean power. It can change while the flowgraph runs. About 6 dB suits QPSK with no error correction.
    DC Position: Middle matches the OFDM Carrier Allocator's default.
    Subcarrier Power: The input's mean power on one allowed subcarrier. The block warns if the input differs by over 2 dB. The points of digital.constellation_qpsk() can have a power of 4.

file_format: 1
