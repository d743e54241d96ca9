"""Measured amplifiers: their models and files, learning them, and predistorting them.

- The model: a `measured` amplifier is a sum of `branches`. The `loader` reads it from a
  `model_file` or a `data_sheet`.
- Learning: `search` finds matching `segments` in two recordings, and `learning` improves their
  `alignment` and a `regression` over a `basis` in turn.
- Predistorting: the `predistorter` is learnt on the model with a `stimulus`, and is then moved to
  the rate and the band of a `transmission`.
"""
