id: lowpapr_predistorter
label: Predistorter
category: '[Low-PAPR OFDM]/Steps'
flags: [python]

parameters:
- id: model
  label: Amplifier
  dtype: string
  default: gan
  options: [gan, cmos]
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '0'
- id: sample_rate_hz
  label: Sample Rate (S/s)
  dtype: real
  default: '0'
- id: frequency_hz
  label: Radio Frequency (Hz)
  dtype: raw
  default: None
  hide: part
- id: radio_gain_db
  label: Radio Gain (dB)
  dtype: raw
  default: None
  hide: part
- id: enabled
  label: Predistort
  dtype: bool
  default: 'True'
  hide: part
- id: len_tag_key
  label: Length Tag Key
  dtype: string
  default: packet_len
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ len(model) > 0 }
- ${ -100 <= backoff_db <= 100 }
- ${ sample_rate_hz >= 0 }

templates:
  imports: from gnuradio import lowpapr
  make: >-
    lowpapr.predistorter(${model}, backoff_db=${backoff_db}, sample_rate_hz=${sample_rate_hz},
    frequency_hz=${frequency_hz}, radio_gain_db=${radio_gain_db}, enabled=${enabled},
    len_tag_key=${len_tag_key})
  callbacks:
  - set_backoff_db(${backoff_db})
  - set_enabled(${enabled})

documentation: |-
  Distorts any signal so that an amplifier gives it back undistorted. It goes last before the radio, after all resampling.

  The correction is three times as wide as the signal, so the sample rate must be too. The output never passes full scale, nor the highest input with which the amplifier was measured.

  Input:
    Complex samples. Amplitude 1 asks for the amplifier's highest output, and more is clipped.

  Output:
    The samples for the radio, with no delay and with the input's tags.

  Parameters:
    Amplifier: The name of a file, which holds a model from 'lowpapr fit' or a data sheet's table of AM/AM and AM/PM. gan and cmos are the Amplifier Model's two measured amplifiers.
    Back-off (dB): Lowers the input first; it can change while the flowgraph runs.
    Sample Rate (S/s): The input's. 0 means the rate at which the model was learnt.
    Radio Frequency (Hz), Radio Gain (dB): The radio's settings. If they are given and differ from the model's, the block warns.
    Predistort: If false, the signal is only scaled, so that a weak one leaves at the same power. It can change while the flowgraph runs.
    Length Tag Key: The tag that gives a burst's length. The end of such a burst is passed on at once.

file_format: 1
