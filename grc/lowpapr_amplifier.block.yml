id: lowpapr_amplifier
label: Amplifier Model
category: '[Low-PAPR OFDM]/Measure'
flags: [python]

parameters:
- id: model
  label: Model
  dtype: string
  default: rapp
  options: [soft-limiter, rapp, saleh, gan, cmos]
- id: gain_db
  label: Gain (dB)
  dtype: real
  default: '0'
- id: smoothness
  label: Smoothness
  dtype: real
  default: '3'
  hide: ${ 'none' if model == 'rapp' else 'all' }
- id: sample_rate_hz
  label: Sample Rate (S/s)
  dtype: real
  default: '0'
  hide: ${ 'all' if model in ('soft-limiter', 'rapp', 'saleh', 'gan', 'cmos') else 'part' }

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ -100 <= gain_db <= 100 }
- ${ 0.5 <= smoothness <= 100 }
- ${ sample_rate_hz >= 0 }

templates:
  imports: from gnuradio import lowpapr
  make: >-
    lowpapr.amplifier(${model}, gain_db=${gain_db}, smoothness=${smoothness},
    sample_rate_hz=${sample_rate_hz})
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
    Model: The soft limiter is linear up to saturation, like an amplifier with perfect predistortion. Rapp's model bends gradually, like a solid-state amplifier. Saleh's is a travelling-wave tube, which also turns the phase. gan and cmos are models of two measured amplifiers, with memory. Or type the name of a file: a model from 'lowpapr fit', or a data sheet's table of AM/AM and AM/PM.
    Gain (dB): At 0 dB the first three models have a gain of 1 for small signals, and a learnt one takes the samples that the transmitter took. Raise it to drive the amplifier harder; it can change while the flowgraph runs.
    Smoothness: Rapp's p. The higher, the sharper the knee; 2 to 3 is usual.
    Sample Rate (S/s): The input's, for a learnt model with memory. 0 means the rate at which it was learnt.

file_format: 1
