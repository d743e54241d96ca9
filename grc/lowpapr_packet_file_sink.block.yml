id: lowpapr_packet_file_sink
label: Packet File Sink
category: '[Low-PAPR OFDM]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
- id: strict
  label: Fail on Loss
  dtype: bool
  default: 'True'

inputs:
- domain: message
  id: pdus

asserts:
- ${ len(path) > 0 }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.packet_file_sink(${path}, strict=${strict})

documentation: |-
  Writes one transfer to a file, each packet at its offset, with zeros in place of lost ones. A
  repeat of the transfer fills the gaps.

  Input: the Receiver's PDUs.

  File: appears when the flowgraph ends, unless a block failed or no packet came; - is standard
  output.

  Fail on Loss: name the missing ranges and exit with status 1.

file_format: 1
