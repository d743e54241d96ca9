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
  dtype: string
  default: default
  options: [default, golay-fec, long-range, balanced, mobile, fast, fastest, qam-golay-fec,
    near-golay-fec, reed-muller-fec, rudin-shapiro-fec, sparse-fec, dc-null, fragmented,
    generalised-b2, golay-2x, golay-8psk, golay-bpsk, near-golay-16, near-golay-64, notched,
    paterson, qam-golay-16, qam-golay-256, qam-golay-64, reed-muller, rudin-shapiro,
    rudin-shapiro-3, sparse, sparse-notched, spread-golay, uncoded, wifi]
# GRC shows why an expression failed here, but not in an assert.
- id: check
  label: Profile
  dtype: ${ lowpapr.load_plan(profile) and 'string' }
  hide: all
- id: sample_rate_hz
  label: Sample Rate (S/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate_hz else 'part' }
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
- id: radio_rate_hz
  label: Radio Rate (S/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if radio_rate_hz else 'part' }
- id: shift_hz
  label: Shift (Hz)
  dtype: raw
  default: '0'
  hide: ${ 'none' if shift_hz else 'part' }
- id: swap_iq
  label: Swap I and Q
  dtype: bool
  default: 'False'
  hide: ${ 'none' if swap_iq else 'part' }

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ len(path if backend == 'file' else device) > 0 }
- ${ backend == 'file' or frequency_hz > 0 or 'driver=lowpapr' in device }
- ${ gain_db is None or isinstance(gain_db, (int, float)) }
- ${ shift_hz == 'auto' or not isinstance(shift_hz, (str, complex, list, tuple, type(None))) }
- ${ sample_rate_hz >= 0 and radio_rate_hz >= 0 and bandwidth_hz >= 0 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.radio_source(
        '${backend}', ${ path if backend == 'file' else device }, ${frequency_hz}, ${profile},
        sample_rate_hz=${sample_rate_hz}, gain_db=${gain_db}, antenna=${antenna},
        bandwidth_hz=${bandwidth_hz}, lo_offset_hz=${lo_offset_hz},
        radio_rate_hz=${radio_rate_hz}, shift_hz=${shift_hz}, swap_iq=${swap_iq},
    )
  callbacks:
  - set_frequency(${frequency_hz})
  - set_gain(${gain_db})
  - set_antenna(${antenna})
  - set_bandwidth(${bandwidth_hz})

documentation: |-
  Receives through SoapySDR or a USRP, or reads a recording. A device runs until the flowgraph is stopped, and ends it with an error if it fails.

  Output: complex samples with full scale at 1. status() gives the settings as read back, and counts clipped samples and overruns. Overruns are None if the driver cannot report them.

  Parameters:
    Back End: with Loopback file, a Radio Source reads what a Radio Sink wrote, and no radio is used.
    Device Arguments: such as driver=hackrf or type=b200. The virtual radio is driver=lowpapr,file=PATH, or driver=lowpapr,air=FOLDER for an air that several share.
    Frequency: the signal's centre. It, the gain, the antenna and the bandwidth can change while the flowgraph runs.
    Gain: None is the device's lowest.
    Profile: a built-in one, or the path of a YAML file. It gives the signal's sample rate.
    Sample Rate: the signal's rate in place of the profile's, unless 0. It scales the signal's width, so both ends need the same.
    Radio Rate: the rate of the device or the recording. The signal is resampled. With 0 it is the signal's, or the nearest above that the device has.
    Shift: where the signal's centre lies in the radio's band. The device is tuned aside by this much, which keeps its DC spike out of the signal. With 'auto', in quotes, the block searches the radio's band for the profile's signal and says where it is.
    Swap I and Q: for a radio or a recording whose spectrum is mirrored.
    Antenna, Bandwidth: empty or 0 leaves the driver's choice.
    LO Offset: moves the oscillator's leakage from the centre, on devices with a digital mixer.

file_format: 1
