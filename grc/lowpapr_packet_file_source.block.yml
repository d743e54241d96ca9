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
  Reads a file of any size as one transfer. Unlike File Source with Stream to Tagged Stream, it
  also sends the short final packet.

  Output: bytes with the length tag 'packet_len'. The first packet has the tag 'transfer_id', and
  the final one the tag 'last', which is the end mark.

  File: a file or a pipe; - is standard input.

  Packet Size: 1 to 16,383 bytes.

  Repeat: how often to send the file; 0 is for ever.

  Live Stream: send what has come on a pipe after 50 ms, without filling a packet.

  Repair Share: 0.25 adds 25% of repair packets to each pass, from which Packet File Sink rebuilds
  lost ones.

file_format: 1
