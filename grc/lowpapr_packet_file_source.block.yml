id: lowpapr_packet_file_source
label: Packet File Source
category: '[Low-PAPR OFDM]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_open
- id: packet_size
  label: Packet Size (bytes)
  dtype: int
  default: '1000'
- id: repeat
  label: Repeat
  dtype: int
  default: '1'
- id: stream
  label: Live Stream
  dtype: bool
  default: 'False'
- id: repair
  label: Repair Share
  dtype: real
  default: '0'

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ len(path) > 0 }
- ${ 1 <= packet_size <= 16383 }
- ${ repeat >= 0 }
- ${ repeat == 1 or not stream }
- ${ 0 <= repair <= 4 }
- ${ repair == 0 or not stream }

templates:
  imports: from gnuradio import lowpapr
  make: |-
    lowpapr.packet_file_source(${path}, packet_size=${packet_size}, repeat=${repeat}, stream=${stream}, repair=${repair})

documentation: |-
  Reads a file of any size as one transfer. Unlike File Source with Stream to Tagged Stream, it also sends the short final packet.

  Output:
    Bytes with the length tag "packet_len". The first packet has the tag "transfer_id", and the final one the tag "last", which is the end mark.

  Parameters:
    File: A file or a pipe. - is standard input.
    Packet Size: 1 to 16,383 bytes.
    Repeat: How many times to send the file; 0 is for ever.
    Live Stream: Send what has come on a pipe after 50 ms, without filling a packet. It allows neither Repeat nor Repair Share.
    Repair Share: 0 to 4. With 0.25, each pass gets 25% more packets, from which Packet File Sink rebuilds lost ones.

file_format: 1
