"""GNU Radio blocks, one a file. The package exports each under its file's name.

`base` has their base classes, and `front_end` the inner blocks between a signal and a radio.
"""
