id: lowpapr_recording_sink
label: Recording Sink
category: '[Low-PAPR OFDM]/Files'
flags: [python]

parameters:
- id: path
  label: Recording
  dtype: file_save
  default: recording.sigmf-data
- id: profile
  label: Profile
  dtype: file_open
  default: default
- id: format
  label: Format
  dtype: enum
  default: None
  options: [None, "'sigmf'", "'cf32'", "'cs16'", "'cs8'", "'cu8'"]
  option_labels: [From the name, SigMF, cf32, cs16, cs8, cu8]
  hide: ${ 'part' if format == 'None' else 'none' }
- id: sample_rate_hz
  label: Sample Rate
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate_hz else 'part' }

inputs:
- domain: stream
  dtype: complex

asserts:
- ${ len(path) > 0 }
- ${ sample_rate_hz >= 0 }

templates:
  imports: from gnuradio import lowpapr
  make: lowpapr.recording_sink(${path}, profile=${profile}, format=${format}, sample_rate_hz=${sample_rate_hz})

documentation: |-
  Writes SigMF or raw IQ. The recording appears, whole, when the flowgraph ends or is stopped. If a block fails or the flowgraph is killed, an older recording of that name stays as it was.

  Input: complex samples. Integer formats saturate at 1. SigMF gets an annotation for each "burst" or "packet_len" tag.

  Parameters:
    Recording: the file, a named pipe, or - for standard output.
    Profile: stored in SigMF, so that "lowpapr rx" needs no flags. Leave it empty for other signals.
    Format: by default the ending of the name gives it. A raw format with a SigMF name gives the type of its samples.
    Sample Rate: stored in SigMF; 0 takes the profile's.

file_format: 1
