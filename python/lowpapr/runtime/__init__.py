"""What every block builds on.

`block` is the base class. `flowgraph`, `supervisor` and `process` carry a block's failure to its
flowgraph and to the exit status. `ports`, `outbox`, `tags` and `messages` are what passes between
blocks, and `code_check` and `companion` find a chain whose blocks disagree.
"""
