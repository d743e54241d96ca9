"""The inner blocks between a signal's samples and a radio. None is exported.

Sending:   `conversion`, `predistortion`, `feeder`, and then `streaming` or gr-uhd's sink.
Receiving: `streaming`, or gr-uhd's source and `monitor`; then `conversion` or `signal_finder`.

`radio_block` is the base of the Radio Sink and Source, which join them. `air` serves the Two-Way
Link, which must turn its radio round and so streams for itself.
"""
