id: lowpapr_downlink_transmitter
label: MC-CDMA Downlink Transmitter
category: '[Low-PAPR OFDM]/Link'
flags: [python]

parameters:
- id: downlink
  label: Profile
  dtype: string
  default: reed-muller-fec
- id: max_queue
  label: Max Waiting PDUs
  dtype: int
  default: '10000'
  hide: part
- id: gap
  label: Gap (samples)
  dtype: int
  default: '0'
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '1'
- id: lead_in
  label: Lead-in (samples)
  dtype: int
  default: '0'
  hide: ${ 'none' if lead_in else 'part' }
# GRC shows why an expression failed here, but not in an assert.
- id: check
  label: Profile
  dtype: ${ lowpapr.load_plan(downlink) and 'string' }
  hide: all

inputs:
- domain: message
  id: pdus

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ lowpapr.load_plan(downlink).version > 1 }
- ${ lowpapr.load_plan(downlink).code.family == 'reed-muller' }
- ${ max_queue >= 1 }
- ${ gap >= 0 }
- ${ 0 <= lead_in <= 2**24 }
- ${ 0 <= backoff_db <= 120 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(downlink._param.parent_flowgraph.grc_file_path) })
  make: |-
    lowpapr.downlink_transmitter(${downlink}, gap=${gap}, backoff_db=${backoff_db}, max_queue=${max_queue}, lead_in=${lead_in})
  callbacks:
  - set_gap(${gap})
  - set_lead_in(${lead_in})

documentation: |-
  The base station of Yu's multicarrier CDMA downlink. Each burst carries the next packet of every user that has one, and has a preamble and a header, so that it can go through a radio.

  The peak is bounded over the whole burst, and the bound rises in steps with the highest user in it. With reed-muller-fec it is 0 dB for up to 7 users, 3 dB for 12 and 6 dB for 20.

  Input:
    pdus: Packets, whose metadata "user" says whom each is for, counting from 0. PDU Set can add it. With reed-muller-fec a packet holds up to 793 bytes.

  Output:
    Bursts, tagged as by the Low-PAPR Transmitter. The tag "burst" also has their "users".

  Parameters:
    Profile: One of version 2 with a reed-muller code, by its name or the path of its YAML file. The code's "users" are the most that can be served.
    Max Waiting PDUs, Gap, Back-off, Lead-in: As for the Low-PAPR Transmitter.

file_format: 1
