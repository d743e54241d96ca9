"""The rate and the filter at which a HackRF keeps its converter's images off the air.

The figures are from the section "Sampling Rate and Baseband Filters" of its manual. In each
function `width_hz` is that of the band, centred on the tuned frequency, that holds the signal.
"""

import math

LEAST_RATE_HZ, MOST_RATE_HZ = 8e6, 20e6  # its converter is not specified below the first
_FILTERS_HZ = [1e6 * mhz for mhz in (1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20)]
_USUAL_FILTER = 0.75  # of the rate, rounded down: libhackrf's own choice
_STOPBAND = 2 / 0.875  # times a filter's edge: the narrowest is 33 dB down at 2 MHz


def transmit_rate_hz(width_hz: float) -> float:
    """Enough for a filter twice as wide as the signal, and for images well beyond that."""
    return min(max(LEAST_RATE_HZ, 1e6 * math.ceil(4 * width_hz / 1e6)), MOST_RATE_HZ)


def filter_hz(width_hz: float, rate_hz: float, transmit: bool) -> float:
    """The usual filter, or a wider one if the signal needs it.

    A transmitter gets a narrower one, if that is still flat over the signal.

    >>> filter_hz(1e6, 8e6, True), filter_hz(1e6, 8e6, False), filter_hz(2.2e6, 2.4e6, False)
    (2500000.0, 6000000.0, 2500000.0)
    """
    chosen = max([_FILTERS_HZ[0], *(hz for hz in _FILTERS_HZ if hz <= _USUAL_FILTER * rate_hz)])
    if transmit:
        chosen = min(chosen, _narrowest(2 * width_hz))
    return max(chosen, _narrowest(width_hz))


def passes_images(width_hz: float, rate_hz: float, bandwidth_hz: float) -> bool:
    return rate_hz < LEAST_RATE_HZ or rate_hz - width_hz / 2 < _STOPBAND * bandwidth_hz / 2


def _narrowest(width_hz: float) -> float:
    return next((hz for hz in _FILTERS_HZ if hz >= width_hz), _FILTERS_HZ[-1])
