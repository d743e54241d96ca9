"""Radios: the back ends that `backends` lists, and what they share.

`base` checks and reads back settings, and `stream` moves samples. `soapy` and `usrp` fill them in.
`drain`, `stall`, `timetable` and `underruns` tell by the clock what drivers do not report.
"""
