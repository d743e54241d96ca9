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
  dtype: string
  default: default
  options: ['', default, golay-fec, long-range, balanced, mobile, fast, fastest, qam-golay-fec,
    near-golay-fec, reed-muller-fec, rudin-shapiro-fec, sparse-fec, dc-null, fragmented,
    generalised-b2, golay-2x, golay-8psk, golay-bpsk, near-golay-16, near-golay-64, notched,
    paterson, qam-golay-16, qam-golay-256, qam-golay-64, reed-muller, rudin-shapiro,
    rudin-shapiro-3, sparse, sparse-notched, spread-golay, uncoded, wifi]
- id: format
  label: Format
  dtype: enum
  default: None
  options: [None, "'sigmf'", "'wav'", "'cf32'", "'cs16'", "'cu16'", "'cs8'", "'cu8'", "'cf64'"]
  option_labels: [From the name, SigMF, WAV, cf32, cs16, cu16, cs8, cu8, cf64]
  hide: ${ 'part' if format == 'None' else 'none' }
- id: sample_rate_hz
  label: Sample Rate (S/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate_hz else 'part' }
# GRC shows why an expression failed here, but not in an assert.
- id: check
  label: Profile
  dtype: ${ (not profile or lowpapr.load_plan(profile)) and 'string' }
  hide: all

inputs:
- domain: stream
  dtype: complex

asserts:
- ${ len(path) > 0 }
- ${ sample_rate_hz >= 0 }

templates:
  imports: |-
    from gnuradio import lowpapr
    from gnuradio.lowpapr import find_profiles_beside; find_profiles_beside(${ repr(profile._param.parent_flowgraph.grc_file_path) })
  make: lowpapr.recording_sink(${path}, profile=${profile}, format=${format}, sample_rate_hz=${sample_rate_hz})

documentation: |-
  Writes SigMF, WAV or raw IQ. The recording appears, whole, when the flowgraph ends or is stopped. If a block fails or the flowgraph is killed, an older recording of that name stays as it was.

  Input: complex samples. Integer formats saturate at 1. SigMF gets an annotation for each "burst" or "packet_len" tag.

  Parameters:
    Recording: the file, a named pipe, or - for standard output.
    Profile: a built-in one or the path of a YAML file. It is stored in SigMF, so that "lowpapr rx" needs no flags. Bursts from the Transmitter bring their own, which is stored instead. Leave it empty for other signals.
    Format: by default the ending of the name gives it. A raw format with a SigMF name gives the type of its samples.
    Sample Rate: stored in SigMF; 0 takes the profile's.

file_format: 1
