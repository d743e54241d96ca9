id: lowpapr_radio_sink
label: Radio Sink (SoapySDR, USRP)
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
  dtype: file_save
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
- id: bursts
  label: Streaming
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Continuous, Bursts]
  hide: ${ 'none' if backend == 'soapy' else 'all' }
- id: period_s
  label: Burst Period (s)
  dtype: real
  default: '0'
  hide: ${ 'all' if backend == 'file' else 'none' if period_s else 'part' }
- id: len_tag_key
  label: Length Tag Key
  dtype: string
  default: packet_len
  hide: ${ 'all' if backend == 'file' else 'part' }
- id: radio_rate_hz
  label: Radio Rate (S/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if radio_rate_hz else 'part' }
- id: shift_hz
  label: Shift (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if shift_hz else 'part' }
- id: swap_iq
  label: Swap I and Q
  dtype: bool
  default: 'False'
  hide: ${ 'none' if swap_iq else 'part' }
- id: ptt
  label: Keying Line (PTT)
  dtype: string
  hide: ${ 'all' if backend == 'file' else 'none' if ptt else 'part' }

inputs:
- domain: stream
  dtype: complex

asserts:
- ${ len(path if backend == 'file' else device) > 0 }
- ${ backend == 'file' or frequency_hz > 0 or 'driver=lowpapr' in device }
- ${ gain_db is None or isinstance(gain_db, (int, float)) }
- ${ sample_rate_hz >= 0 and radio_rate_hz >= 0 and bandwidth_hz >= 0 }
- ${ period_s >= 0 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.radio_sink(
        '${backend}', ${ path if backend == 'file' else device }, ${frequency_hz}, ${profile},
        sample_rate_hz=${sample_rate_hz}, gain_db=${gain_db}, antenna=${antenna},
        bandwidth_hz=${bandwidth_hz}, lo_offset_hz=${lo_offset_hz},
        radio_rate_hz=${radio_rate_hz}, shift_hz=${shift_hz}, swap_iq=${swap_iq},
        bursts=${ bursts if backend == 'soapy' else False }, period_s=${period_s}, len_tag_key=${len_tag_key},
        ptt=${ptt},
    )
  callbacks:
  - set_frequency(${frequency_hz})
  - set_gain(${gain_db})
  - set_antenna(${antenna})
  - set_bandwidth(${bandwidth_hz})

documentation: |-
  Transmits through SoapySDR or a USRP, or writes a recording. The flowgraph ends when the last sample has left the device, or with an error if the device fails. Transmit only where you are licensed to, and put an attenuator in a cable between two radios.

  Input: complex samples with full scale at 1. Larger ones are saturated. status() gives the settings as read back, and counts underruns, late bursts, clipped samples and what has left the device.

  Parameters:
    Back End: with Loopback file, a Radio Source reads what a Radio Sink wrote, and no radio is used.
    Device Arguments: such as driver=hackrf or type=b200. The virtual radio is driver=lowpapr,file=PATH, or driver=lowpapr,air=FOLDER for an air that several share.
    Frequency: the signal's centre. It, the gain, the antenna and the bandwidth can change while the flowgraph runs.
    Gain: None is the device's lowest.
    Profile: a built-in one, or the path of a YAML file. It gives the signal's sample rate, and must have the Transmitter's: bursts that were made for another rate are refused. Their mask is followed.
    Sample Rate: the signal's rate in place of the profile's, unless 0. It scales the signal's width, so both ends need the same.
    Radio Rate: the rate of the device or the recording. The signal is resampled. With 0 it is the signal's, or the nearest above that the device has. A HackRF gets 8 MS/s or more, which keeps its images off the air.
    Shift: where the signal's centre lies in the radio's band. The device is tuned aside by this much, which keeps its DC spike out of the signal.
    Swap I and Q: for a radio or a recording whose spectrum is mirrored.
    Antenna, Bandwidth: empty or 0 leaves the driver's choice.
    LO Offset: moves the oscillator's leakage from the centre, on devices with a digital mixer.
    Streaming: with Bursts, the device ends its transmission after each burst, as a USRP always does. A burst with a tx_time tag is sent apart, at that time, either way.
    Burst Period: unless 0, bursts start this far apart by the device's clock.
    Length Tag Key: the tag that gives each burst's length. Leave it empty for a plain stream.
    Keying Line: keys an amplifier or a switch while there are samples to send. gpio=PIN is a pin of the radio, and rts=PORT or dtr=PORT a line of a serial port. Add ,delay=SECONDS to wait longer for it than 50 ms.

file_format: 1
