id: lowpapr_radio_source
label: Radio Source (SoapySDR, USRP)
category: '[Low-PAPR OFDM]/Radio'
flags: [python, throttle]

parameters:
- id: backend
  label: Back End
  dtype: enum
  default: file
  options: [soapy, usrp, file]
  option_labels: [SoapySDR, USRP, Loopback file]
- id: path
  label: Recording
  dtype: file_open
  default: recording.sigmf-data
  hide: ${ 'none' if backend == 'file' else 'all' }
- id: device
  label: Device Arguments
  dtype: string
  hide: ${ 'all' if backend == 'file' else 'none' }
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: '0'
  hide: ${ 'all' if backend == 'file' else 'none' }
- id: gain_db
  label: Gain (dB)
  dtype: raw
  default: None
  hide: ${ 'all' if backend == 'file' else 'none' }
- id: profile
  label: Profile
  dtype: file_open
  default: default
  hide: ${ 'all' if backend == 'file' else 'none' }
- id: sample_rate_hz
  label: Sample Rate
  dtype: real
  default: '0'
  hide: ${ 'all' if backend == 'file' else 'none' if sample_rate_hz else 'part' }
- id: antenna
  label: Antenna
  dtype: string
  hide: ${ 'all' if backend == 'file' else 'none' if antenna else 'part' }
- id: bandwidth_hz
  label: Bandwidth (Hz)
  dtype: real
  default: '0'
  hide: ${ 'all' if backend == 'file' else 'none' if bandwidth_hz else 'part' }
- id: lo_offset_hz
  label: LO Offset (Hz)
  dtype: real
  default: '0'
  hide: ${ 'all' if backend == 'file' else 'none' if lo_offset_hz else 'part' }

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ len(path if backend == 'file' else device) > 0 }
- ${ backend == 'file' or frequency_hz > 0 or 'driver=lowpapr' in device }
- ${ gain_db is None or isinstance(gain_db, (int, float)) }
- ${ sample_rate_hz >= 0 and bandwidth_hz >= 0 }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.radio_source(
        '${backend}', ${ path if backend == 'file' else device }, ${frequency_hz}, ${profile},
        sample_rate_hz=${sample_rate_hz}, gain_db=${gain_db}, antenna=${antenna},
        bandwidth_hz=${bandwidth_hz}, lo_offset_hz=${lo_offset_hz},
    )
  callbacks:
  - set_frequency(${frequency_hz})
  - set_gain(${gain_db})

documentation: |-
  Receives through SoapySDR or a USRP, or reads a recording. A device runs until the flowgraph is stopped, and ends it with an error if it fails.

  Output: complex samples with full scale at 1. status() gives the settings as read back, and counts overruns and clipped samples.

  Parameters:
    Back End: with Loopback file, a Radio Source reads what a Radio Sink wrote, and no radio is used.
    Device Arguments: such as driver=hackrf or type=b200. The virtual radio is driver=lowpapr,file=PATH.
    Frequency: the centre. It and the gain can change while the flowgraph runs.
    Gain: None is the device's lowest.
    Profile: gives the sample rate. A device that runs at another rate is refused.
    Sample Rate: 0 takes the profile's.
    Antenna, Bandwidth: empty or 0 leaves the driver's choice.
    LO Offset: moves the oscillator's leakage from the centre, on devices with a digital mixer.

file_format: 1
