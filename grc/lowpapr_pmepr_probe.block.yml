id: lowpapr_pmepr_probe
label: PMEPR Probe
category: '[Low-PAPR OFDM]/Measure'
flags: [python, show_id]

parameters:
- id: unit
  label: Reading per
  dtype: enum
  default: window
  options: [vector, window, burst]
  option_labels: [Subcarrier vector, Run of samples, Tagged burst]
- id: vlen
  label: Subcarriers
  dtype: int
  default: '128'
  hide: ${ 'none' if unit == 'vector' else 'all' }
- id: profile
  label: Profile
  dtype: string
  default: ''
  options: ['', default, golay-fec, long-range, balanced, mobile, fast, fastest, qam-golay-fec,
    near-golay-fec, reed-muller-fec, rudin-shapiro-fec, sparse-fec, dc-null, fragmented,
    generalised-b2, golay-2x, golay-8psk, golay-bpsk, near-golay-16, near-golay-64, notched,
    paterson, qam-golay-16, qam-golay-256, qam-golay-64, reed-muller, rudin-shapiro,
    rudin-shapiro-3, sparse, sparse-notched, spread-golay, uncoded, wifi]
  hide: ${ ('none' if profile else 'part') if unit == 'vector' else 'all' }
- id: window
  label: Samples
  dtype: int
  default: '1024'
  hide: ${ 'none' if unit == 'window' else 'all' }
- id: len_tag_key
  label: Length Tag Key
  dtype: string
  default: packet_len
  hide: ${ 'part' if unit == 'burst' else 'all' }
- id: oversample
  label: Oversample
  dtype: int
  default: '4'
- id: mean_power
  label: Mean Power
  dtype: raw
  default: None
  hide: ${ 'part' if mean_power is None else 'none' }
- id: bound_db
  label: Alarm Above (dB)
  dtype: raw
  default: None
  hide: ${ 'part' if bound_db is None else 'none' }
- id: idle_db
  label: Idle Below (dB)
  dtype: raw
  default: '-120'
  hide: part
- id: output
  label: Output
  dtype: enum
  default: input
  options: [input, pmepr, envelope, ccdf]
  option_labels: [The input, PMEPR (dB), Envelope power, CCDF (log10)]
- id: refresh
  label: Readings per CCDF
  dtype: int
  default: '100'
  hide: ${ 'part' if output == 'ccdf' else 'all' }
- id: band_edge
  label: Margin for Band Edge
  dtype: bool
  default: 'False'
  hide: ${ 'all' if unit == 'vector' else 'part' }
# GRC shows why an expression failed here, but not in an assert.
- id: check
  label: Profile
  dtype: ${ (unit != 'vector' or not profile or lowpapr.load_plan(profile)) and 'string' }
  hide: all

inputs:
- domain: stream
  dtype: complex
  vlen: ${ vlen if unit == 'vector' else 1 }

outputs:
- domain: stream
  dtype: ${ 'complex' if output == 'input' else 'float' }
  vlen: ${ 141 if output == 'ccdf' else vlen if output == 'input' and unit == 'vector' else 1 }
  optional: true
- domain: message
  id: pmepr
  optional: true
- domain: message
  id: alarm
  optional: true

asserts:
- ${ unit != 'vector' or vlen >= 2 }
- ${ unit != 'burst' or len(len_tag_key) > 0 }
- ${ window >= 1 }
- ${ 1 <= oversample <= 256 }
- ${ mean_power is None or mean_power > 0 }
- ${ refresh >= 1 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.pmepr_probe(
    % if unit == 'vector':
        vlen=${vlen},
        profile=${profile},
    % elif unit == 'window':
        window=${window},
    % else:
        len_tag_key=${len_tag_key},
    % endif
        oversample=${oversample},
        mean_power=${mean_power},
        bound_db=${bound_db},
        idle_db=${idle_db},
        output='${output}',
        refresh=${refresh},
        band_edge=${band_edge})
  callbacks:
  - set_bound_db(${bound_db})
  - set_refresh(${refresh})

documentation: |-
  Measures the peak-to-mean envelope power ratio (PMEPR), which is the PAPR of the complex baseband, of any signal. It finds the peaks between samples too. Put it in a chain, or on a branch with the output left open.

  Input: vectors of subcarriers, or samples in time.

  Output, by choice:
    The input, unchanged and with its tags.
    PMEPR: each reading in dB.
    Envelope power: Oversample points for each sample or subcarrier.
    CCDF (complementary cumulative distribution function): vectors of 141 values, the log10 of the probability of exceeding 0, 0.1, ... 14 dB, each sent twice, as the QT GUI Vector Sink needs.

  Messages: "pmepr" gives PDUs of readings in dB; "alarm" gives the position and level of each reading above the bound.

  For a Function Probe: pmepr_db, max_pmepr_db, papr_db, mean_power, readings, alarms and margin_db.

  Parameters:
    Reading per: each vector, each run of so many Samples, or each burst that the length tag marks.
    Profile: for vectors, gives the code's own Mean Power and bound. Leave it empty for other signals.
    Oversample: the true peak is at most 0.69 dB above a reading at 4, and 0.17 dB at 8. For samples, this holds if the signal lies within 0.46 of the sample rate on either side.
    Mean Power: the power that counts as 0 dB (for vectors, the sum over the subcarriers). None takes each reading's own.
    Alarm Above: the bound, or None.
    Idle Below: 16 samples in a row under this power are left out of the mean. None leaves nothing out.
    Margin for Band Edge: margin_db also allows for power beyond 0.46 of the sample rate, as an overloaded receiver gives. The block is then about four times as slow.

file_format: 1
