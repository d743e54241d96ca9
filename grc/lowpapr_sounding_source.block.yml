id: lowpapr_sounding_source
label: Sparse Sounding Source
category: '[Low-PAPR OFDM]/Codes'
flags: [python]

parameters:
- id: m
  label: m
  dtype: int
  default: '8'
- id: restricted
  label: Restricted Variables
  dtype: int_vector
  default: '[5, 6]'
- id: values
  label: Their Values
  dtype: raw
  default: 'None'
  hide: ${ 'part' if values is None else 'none' }
- id: order
  label: PSK Points
  dtype: int
  default: '4'
- id: amplitude
  label: Amplitude
  dtype: real
  default: '0.5'
- id: gap
  label: Gap (samples)
  dtype: int
  default: '0'
- id: periods
  label: Periods (0 for no end)
  dtype: int
  default: '0'
  hide: ${ 'none' if periods else 'part' }
- {id: path, label: Path, dtype: raw, default: 'None', hide: part, category: Function}
- {id: links, label: Links, dtype: raw, default: 'None', hide: part, category: Function}
- {id: linear, label: Linear Terms, dtype: raw, default: 'None', hide: part, category: Function}
- {id: constant, label: Constant, dtype: int, default: '0', hide: part, category: Function}

outputs:
- domain: stream
  dtype: complex
  multiplicity: 4

asserts:
- ${ 3 <= m <= 16 }
- ${ len(set(restricted) & set(range(1, m - 1))) == len(restricted) }
- ${ values is None or len(values) == len(restricted) and set(values) <= {0, 1} }
- ${ order >= 2 and order % 2 == 0 }
- ${ amplitude > 0 }
- ${ gap >= 0 }
- ${ periods >= 0 }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.sounding_source(
        ${m}, (${restricted}), values=(${values}), order=${order},
        path=(${path}), links=(${links}), linear=(${linear}), constant=${constant},
        amplitude=${amplitude}, gap=${gap}, periods=${periods})
  callbacks:
  - set_amplitude(${amplitude})

documentation: |-
  Repeats the four members of a sparse complementary set, to sound four antennas at once.

  At every delay shorter than the zero-correlation zone, a filter matched to one member sees that member's echoes and nothing of the others. The zone is 1 + the sum of 2^(k-1) over the restricted variables k, so 49 samples by default. The four autocorrelations add up to zero at every delay.

  To use the chips as OFDM subcarriers, whose zeros are spectral nulls, follow an output with Stream to Vector and an inverse FFT of one period.

  Output:
    Four streams of chips, which are PSK values or zeros. A period is 2^m chips and then the gap, and starts with a packet_len tag.

  Parameters:
    m: 3 to 16.
    Restricted Variables: Index bits, counted from 1 to m - 2. A chip is zero unless they have their values.
    Their Values: A 0 or 1 for each, which moves the pattern within the period. None is all 0.
    PSK Points: Any even number.
    Amplitude: That of a non-zero chip.
    Gap (samples): More zeros after each period.
    Periods: How many to send.
    Path, Links, Linear Terms, Constant: The rest of the Boolean function, as in lowpapr.sparse_set. Each choice has the same zone.

file_format: 1
