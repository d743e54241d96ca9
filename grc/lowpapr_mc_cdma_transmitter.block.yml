id: lowpapr_mc_cdma_transmitter
label: MC-CDMA Transmitter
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

inputs:
- label: user
  domain: stream
  dtype: byte
  multiplicity: ${ users }

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ 2 <= m <= 10 }
- ${ system != 'reed-muller' or 1 <= r <= m }
- ${ 1 <= users <= (2**(r - 1) * (m - r + 2) if system == 'reed-muller' else 2**m) }
- ${ 1 <= processes <= 4096 // 2**m }
- ${ processes * 2**m <= fft_len <= 8192 }
- ${ 0 <= cp_len <= fft_len }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.mc_cdma_transmitter(${users}, m=${m}, r=${r}, processes=${processes},
        system='${system}', fft_len=${fft_len}, cp_len=${cp_len})

documentation: |-
  Multicarrier CDMA for several users. In each of N processes it takes one bit from every user, encodes and spreads them to 2^m chips, and interleaves the chips onto N·2^m subcarriers around DC.

  It sends no preamble, so it is for simulation. For a radio, use the MC-CDMA Downlink Transmitter.

  Input:
    For each user, bits, one in each byte. A symbol takes N from every user, and the output ends with the shortest stream's last whole symbol.

  Output:
    OFDM samples of mean power 1, without tags.

  Parameters:
    System: The coded system's peak-to-average power ratio (PAPR), as a ratio, is at most N for up to m+1 users, 2N for up to 2m, 4N for up to 4m-4, and so on. The uncoded ones give each user one spreading sequence, and are there to compare with.
    Users: The number of inputs; at most 2^(r-1)·(m-r+2) when coded, and 2^m when not.
    m: The spreading factor is 2^m; 2 to 10.
    Degree r: The code is B_r; 1 to m.
    Processes N: The bits of each user in a symbol.
    FFT Length: At least the N·2^m subcarriers, and at most 8192.
    Prefix Length: Samples of cyclic prefix.

file_format: 1
