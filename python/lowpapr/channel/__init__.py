"""What lies between the radios, as formulas: a memoryless `amplifier`, and `fading` over `taps`.

The models of measured amplifiers are in `amplifiers/`.
"""
