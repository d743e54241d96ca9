"""The link test: known packets at rising levels, and what a receiver measures of them.

The `sender` plays a `schedule`. The `listener` follows it, and hands each burst to `figures` and to
the amplifier's `learner`. The `results` go to a `spreadsheet` and a `plot`. `streams` joins both
ends to a flowgraph.
"""
