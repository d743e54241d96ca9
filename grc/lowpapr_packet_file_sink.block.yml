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
- id: stream
  label: Live Stream
  dtype: bool
  default: 'False'

inputs:
- domain: message
  id: pdus

asserts:
- ${ len(path) > 0 }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.packet_file_sink(${path}, strict=${strict}, stream=${stream})

documentation: |-
  Writes one transfer to a file, each packet at its offset, with zeros in place of lost ones. A repeat of the transfer, or its repair packets, fill the gaps. If several files are heard, it keeps the first whole one, or else the largest, and names the others.

  Input:
    pdus: The packets of the Receiver or the Deframer.

  Parameters:
    File: It appears when the flowgraph ends, unless a block failed or no packet came. - is standard output.
    Fail on Loss: Exit with status 1 if packets or the end mark are missing, and say which. Packet File Source sends an end mark; Stream to Tagged Stream does not.
    Live Stream: Write each packet as it arrives, go on after a loss, and report the gaps.

file_format: 1
