id: lowpapr_amplifier
label: Amplifier Model
category: '[Low-PAPR OFDM]/Measure'
flags: [python]

parameters:
- id: model
  label: Model
  dtype: enum
  default: rapp
  options: [soft-limiter, rapp, saleh]
  option_labels: [Soft limiter, Rapp (solid state), Saleh (tube)]
- id: gain_db
  label: Gain (dB)
  dtype: real
  default: '0'
- id: smoothness
  label: Smoothness
  dtype: real
  default: '3'
  hide: ${ 'none' if model == 'rapp' else 'all' }

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ -100 <= gain_db <= 100 }
- ${ 0.5 <= smoothness <= 100 }

templates:
  imports: from gnuradio import lowpapr
  make: lowpapr.amplifier('${model}', gain_db=${gain_db}, smoothness=${smoothness})
  callbacks:
  - set_gain_db(${gain_db})
  - set_smoothness(${smoothness})

documentation: |-
  Distorts a signal as a power amplifier does. The output saturates at amplitude 1.

  The block works sample by sample. Interpolate by 4 before it, or it misses the peaks between samples and its distortion folds back into the band.

  Input:
    Complex samples.

  Output:
    The amplified samples, with the input's tags.

  Parameters:
    Model: The soft limiter is linear up to saturation, like an amplifier with perfect predistortion. Rapp's model bends gradually, like a solid-state amplifier. Saleh's is a travelling-wave tube, which also turns the phase.
    Gain (dB): The gain for small signals. Raise it to drive the amplifier harder; it can change while the flowgraph runs.
    Smoothness: Rapp's p. The higher, the sharper the knee; 2 to 3 is usual.

file_format: 1
