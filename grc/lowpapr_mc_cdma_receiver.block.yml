id: lowpapr_mc_cdma_receiver
label: MC-CDMA Receiver
category: '[Low-PAPR OFDM]/Link'
flags: [python]

parameters:
- id: system
  label: System
  dtype: enum
  default: reed-muller
  options: [reed-muller, walsh-hadamard, golay]
  option_labels: [Reed-Muller coded, Uncoded Walsh-Hadamard, Uncoded Golay]
- id: users
  label: Users
  dtype: int
  default: '4'
- id: m
  label: m
  dtype: int
  default: '5'
- id: r
  label: Degree r
  dtype: int
  default: '3'
  hide: ${ 'none' if system == 'reed-muller' else 'all' }
- id: processes
  label: Processes N
  dtype: int
  default: '4'
- id: fft_len
  label: FFT Length
  dtype: int
  default: '256'
- id: cp_len
  label: Prefix Length
  dtype: int
  default: '16'
- id: taps
  label: Channel Taps
  dtype: complex_vector
  default: '[1]'

inputs:
- domain: stream
  dtype: complex

outputs:
- label: user
  domain: stream
  dtype: byte
  multiplicity: ${ users }

asserts:
- ${ 2 <= m <= 10 }
- ${ system != 'reed-muller' or 1 <= r <= m }
- ${ 1 <= users <= (2**(r - 1) * (m - r + 2) if system == 'reed-muller' else 2**m) }
- ${ 1 <= processes <= 4096 // 2**m }
- ${ processes * 2**m <= fft_len <= 8192 }
- ${ 0 <= cp_len <= fft_len }
- ${ 1 <= len(taps) <= cp_len + 1 }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.mc_cdma_receiver(${users}, m=${m}, r=${r}, processes=${processes},
        system='${system}', fft_len=${fft_len}, cp_len=${cp_len}, taps=${taps})
  callbacks:
  - set_taps(${taps})

documentation: |-
  Recovers every user's bits from the MC-CDMA Transmitter's samples. The coded system is decoded jointly from soft values; the uncoded ones are equalised and despread.

  It does not synchronise, and it does not estimate the channel, so it is for simulation.

  Input:
    Complex samples, starting with the first sample of a symbol.

  Output:
    For each user, bits, one in each byte.

  Parameters:
    System, Users, m, Degree r, Processes N, FFT Length, Prefix Length: The same as in the transmitter.
    Channel Taps: The channel's impulse response, with any gain and delay. It must fit in the prefix, and can change while the flowgraph runs.

file_format: 1
