"""Measurements on samples, as arrays or as streams in bounded memory.

- Peaks: `pmepr` for arrays; for streams the `envelope`, the probe's `meter` and the `ccdf`.
- The `spectrum`, and its `emission` against a mask. A `survey` takes it and the peaks in one pass.
- With known symbols: the `evm`, and a channel's paths from `sounding/`.
- Why a recording does not decode: the `diagnosis`, from what the `scene` shows.
"""
