id: lowpapr_two_way_link
label: Two-Way Link
category: '[Low-PAPR OFDM]/Radio'
flags: [python]

parameters:
- id: carrier
  label: Frames Go By
  dtype: enum
  default: ports
  options: [ports, radio]
  option_labels: [Message ports, Own radio (SoapySDR)]
- id: profile
  label: Profile
  dtype: string
  default: balanced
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
- id: device
  label: Device Arguments
  dtype: string
  hide: ${ 'all' if carrier == 'ports' else 'none' }
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: '0'
  hide: ${ 'all' if carrier == 'ports' else 'none' }
- id: rx_frequency_hz
  label: Receive Frequency (Hz)
  dtype: real
  default: '0'
  hide: ${ 'all' if carrier == 'ports' else 'none' if rx_frequency_hz else 'part' }
- id: tx_gain_db
  label: Transmit Gain (dB)
  dtype: raw
  default: None
  hide: ${ 'all' if carrier == 'ports' else 'none' }
- id: rx_gain_db
  label: Receive Gain (dB)
  dtype: raw
  default: None
  hide: ${ 'all' if carrier == 'ports' else 'none' }
- id: tx_antenna
  label: Transmit Antenna
  dtype: string
  hide: ${ 'all' if carrier == 'ports' else 'none' if tx_antenna else 'part' }
- id: rx_antenna
  label: Receive Antenna
  dtype: string
  hide: ${ 'all' if carrier == 'ports' else 'none' if rx_antenna else 'part' }
- id: sample_rate_hz
  label: Sample Rate (S/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate_hz else 'part' }
- id: radio_rate_hz
  label: Radio Rate (S/s)
  dtype: real
  default: '0'
  hide: ${ 'all' if carrier == 'ports' else 'none' if radio_rate_hz else 'part' }
- id: shift_hz
  label: Shift (Hz)
  dtype: real
  default: '0'
  hide: ${ 'all' if carrier == 'ports' else 'none' if shift_hz else 'part' }
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '1'
  hide: ${ 'all' if carrier == 'ports' else 'part' }
- id: ptt
  label: Keying Line (PTT)
  dtype: string
  hide: ${ 'all' if carrier == 'ports' else 'none' if ptt else 'part' }
- id: max_queue
  label: Max Waiting PDUs
  dtype: int
  default: '1000'
  hide: part

inputs:
- {domain: message, id: pdus, optional: true}
- {domain: message, id: frames, optional: true, hide: "${ carrier == 'radio' }"}

outputs:
- {domain: message, id: pdus, optional: true}
- {domain: message, id: frames, optional: true, hide: "${ carrier == 'radio' }"}

asserts:
- ${ carrier == 'ports' or len(device) > 0 }
- ${ carrier == 'ports' or frequency_hz > 0 or 'driver=lowpapr' in device }
- ${ sample_rate_hz >= 0 and radio_rate_hz >= 0 and rx_frequency_hz >= 0 }
- ${ backoff_db >= 0 and max_queue >= 1 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.two_way_link(
        ${profile}, ${ device if carrier == 'radio' else "''" }, ${frequency_hz},
        rx_frequency_hz=${rx_frequency_hz}, max_queue=${max_queue},
        tx_gain_db=${tx_gain_db}, rx_gain_db=${rx_gain_db},
        tx_antenna=${tx_antenna}, rx_antenna=${rx_antenna},
        sample_rate_hz=${sample_rate_hz}, radio_rate_hz=${radio_rate_hz}, shift_hz=${shift_hz},
        backoff_db=${backoff_db}, ptt=${ptt},
    )

documentation: |-
  One end of a link that acknowledges, sends again what is lost, and picks its own rate. The two ends take turns, so each needs only one half-duplex radio. Nothing is encrypted or authenticated. Transmit only where you are licensed to.

  Ports:
    pdus: the bytes of each PDU that goes in, up to 65,535, come out at the other end exactly once and in order. Metadata is not carried.
    frames: with Message ports, connect the output to a Transmitter's pdus, and a Receiver's pdus to the input. Any channel may lie between the two ends. Both blocks need this one's profile, of version 2.

  The block ends with its flowgraph. status() counts the PDUs that are confirmed, waiting, refused and delivered, and gives the mode and the measured turnaround.

  Parameters:
    Frames Go By: with Own radio, the block opens the device and changes its direction. A USRP needs Message ports, with a Radio Sink and a Radio Source.
    Profile: gives the mask, and the rate to start with.
    Frequency: the signal's centre.
    Receive Frequency: unless 0, where the other end sends.
    Transmit Gain, Receive Gain: None is the device's lowest.
    Sample Rate: the signal's rate in place of the profile's, unless 0. The block times its turns by it.
    Back-off: how far the peak of every mode stays below full scale.
    Max Waiting PDUs: those that may wait to be confirmed. More are refused and counted.
    The others are as in Radio Sink.

file_format: 1
