id: lowpapr_recording_source
label: Recording Source
category: '[Low-PAPR OFDM]/Files'
flags: [python]

parameters:
- id: path
  label: Recording
  dtype: file_open
  default: recording.sigmf-data
- id: format
  label: Format
  dtype: enum
  default: None
  options: [None, "'sigmf'", "'wav'", "'cf32'", "'cs16'", "'cs8'", "'cu8'", "'cu16'", "'cf64'",
    "'npy'", "'mat'", "'csv'"]
  option_labels: [From the name, SigMF, WAV, cf32, cs16, cs8, cu8, cu16, cf64, NumPy, MATLAB, CSV]
  hide: ${ 'part' if format == 'None' else 'none' }
- id: repeat
  label: Repeat
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: pad
  label: Zeros After
  dtype: int
  default: '0'
  hide: ${ 'none' if pad else 'part' }

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ len(path) > 0 }
- ${ pad >= 0 }

templates:
  imports: from gnuradio import lowpapr
  make: lowpapr.recording_source(${path}, format=${format}, repeat=${repeat}, pad=${pad})

documentation: |-
  Plays a SigMF recording (any complex datatype, or an archive), a baseband WAV or RF64 file, a file from File Meta Sink, raw I/Q, a NumPy, MATLAB or CSV file, a named pipe or standard input. A recording that is cut off is played as far as it goes, with a warning.

  Output: complex samples. Integers are scaled so that full scale is 1.

  Parameters:
    Recording: the file, or - for standard input. NAME.mat:x or NAME.csv:I2,Q2 chooses among a file's signals.
    Format: by default the name gives it, and a pipe is cf32. A WAV or File Meta Sink header is always obeyed.
    Repeat: start again at the end, for ever.
    Zeros After: samples of silence after the end, each time.

file_format: 1
