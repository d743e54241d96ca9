"""How often repair packets leave a file incomplete, for several parts of the second layer.

    ./dev run python benchmarks/repair.py

Packets are lost independently. A block is whole once it has as many shares as rows, so the count
needs no coding, only the layout.
"""

import argparse
import math
from fractions import Fraction

import numpy as np
from common import print_table
from gnuradio.lowpapr.transfer.repair import LAYERS, Layout, lay_out, parse_share, rounds


def incomplete(layout: Layout, split: list[int], loss: float, trials: int) -> int:
    """`split` has the repair packets for each block of each layer."""
    rng, failures = np.random.default_rng(1), 0
    block_of = np.empty((LAYERS, layout.rows * layout.blocks), np.intp)
    for layer, block in np.ndindex(LAYERS, layout.blocks):
        block_of[layer, layout.members(layer, block)] = block
    for _ in range(trials):
        lost = np.flatnonzero(rng.random(layout.packets) < loss)
        heard = [rng.binomial(count, 1 - loss, layout.blocks) for count in split]
        before = -1
        while len(lost) not in (0, before):
            before = len(lost)
            for layer in range(LAYERS):
                blocks = block_of[layer, lost]
                is_short = np.bincount(blocks, minlength=layout.blocks) > heard[layer]
                lost = lost[is_short[blocks]]
        failures += len(lost) > 0
    return failures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repair", type=parse_share, default="25%")
    parser.add_argument("--loss", type=float, default=0.13)
    parser.add_argument("--packets", type=int, nargs="+", default=[10, 100, 1000, 10**4, 10**6])
    parser.add_argument("--trials", type=int, default=10_000, help="fewer for the largest files")
    args = parser.parse_args()
    parts = [Fraction(0), Fraction(1, 10), Fraction(1, 5), Fraction(1, 3)]
    rows = []
    for packets in args.packets:
        layout = lay_out(packets, 0, 1, args.repair)
        trials = min(args.trials, 10**8 // packets)
        sent = rounds(layout, args.repair)
        seconds = [math.floor(sum(sent) * part) for part in parts]
        splits = [sent, *([sum(sent) - second, second] for second in seconds)]
        counts = (incomplete(layout, split, args.loss, trials) for split in splits)
        rows.append([packets, layout.blocks, trials, *counts])
    print_table(rows, ["Packets", "Blocks", "Files", "Incomplete as sent", *map(str, parts)])


if __name__ == "__main__":
    main()
