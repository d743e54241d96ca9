"""The SNR that the receive steps need, beside that of the one-piece receiver.

./dev run python benchmarks/receive_steps.py
"""

import functools

from common import noisy_bursts, print_table, threshold_db
from gnuradio import blocks, gr, lowpapr

# Each profile, with an SNR near which it loses `LOSS`.
START_DB = {"default": -2.0, "golay-fec": -4.25, "balanced": 1.5}
PACKETS, BYTES, STEP_DB, LOSS = 400, 100, 0.25, 0.1


@functools.cache
def losses(profile: str, snr_db: float) -> list[float]:
    """The share of packets that the receiver loses, and that the steps lose."""
    plan = lowpapr.load_plan(profile)
    source = blocks.vector_source_c(noisy_bursts(plan, PACKETS, BYTES, snr_db))
    front = [lowpapr.ofdm_demodulator(plan, True), lowpapr.mask_demapper(plan, True)]
    front.append(lowpapr.decoder(plan.code, channel_input=True, soft=bool(plan.fec)))
    outer = [lowpapr.fec_decoder(plan)] if plan.fec else []
    ends = lowpapr.receiver(plan), lowpapr.deframer(plan)
    flowgraph = gr.top_block()
    flowgraph.connect(source, ends[0])
    flowgraph.connect(source, *front, *outer, ends[1])
    flowgraph.connect(*((block, 1) for block in front))
    lowpapr.run(flowgraph)
    return [1 - end.counts()["payload_ok"] / PACKETS for end in ends]


def row(profile: str) -> list[str]:
    whole_db = threshold_db(lambda db: losses(profile, db)[0], START_DB[profile], STEP_DB, LOSS)
    steps_db = threshold_db(lambda db: losses(profile, db)[1], START_DB[profile], STEP_DB, LOSS)
    return [profile, f"{whole_db:.2f}", f"{steps_db:.2f}"]


def main() -> None:
    print(f"The SNR in dB for {LOSS:.0%} loss of {PACKETS} packets of {BYTES} bytes:")
    print_table(map(row, START_DB), ["Profile", "Receiver", "Steps"])


if __name__ == "__main__":
    main()
