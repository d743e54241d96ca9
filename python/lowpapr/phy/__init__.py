"""The physical layer, on arrays and with no flowgraph.

`transmitter` and `receiver` are its two ends. `frame` has a burst's bits, `burst` its symbols, `tx`
makes their samples, and `rx` describes them to the receiver's stages in lib/rx. Beside the link lie
`conversion` and `search` for a radio's own rate and tuning, `downlink` and `mc_cdma` for many
users, and `sounding`.
"""
