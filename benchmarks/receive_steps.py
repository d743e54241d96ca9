"""Compare the SNR that the receive steps need with that of the one-piece receiver.

./dev run python benchmarks/receive_steps.py
"""

import numpy as np
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.transmitter import Transmitter

# Each profile with an SNR at which both lose more than `LOSS`.
START_DB = {"default": -2.75, "golay-fec": -4.75, "balanced": 1.0}
PACKETS, BYTES, STEP_DB, LOSS = 400, 100, 0.25, 0.1


def losses(plan: lowpapr.Plan, samples: np.ndarray) -> list[float]:
    """The share of packets that the receiver loses, and that the steps lose."""
    flowgraph, source = gr.top_block(), blocks.vector_source_c(samples)
    front = [lowpapr.ofdm_demodulator(plan, True), lowpapr.mask_demapper(plan, True)]
    front.append(lowpapr.decoder(plan.code, channel_input=True, soft=bool(plan.fec)))
    outer = [lowpapr.fec_decoder(plan)] if plan.fec else []
    ends = lowpapr.receiver(plan), lowpapr.deframer(plan)
    flowgraph.connect(source, ends[0])
    flowgraph.connect(source, *front, *outer, ends[1])
    flowgraph.connect(*((block, 1) for block in front))
    lowpapr.run(flowgraph)
    return [1 - end.counts()["payload_ok"] / PACKETS for end in ends]


def needed_snr_db(plan: lowpapr.Plan, start_db: float) -> list[float]:
    """For both, the SNR on the subcarriers at which the loss falls to `LOSS`, interpolated."""
    rng = np.random.default_rng(0)
    samples = Transmitter(plan).bursts([Packet(rng.bytes(BYTES)) for _ in range(PACKETS)], gap=301)
    power = np.mean(abs(samples[samples != 0]) ** 2) * plan.fft_len / len(plan.used_carriers)
    samples *= np.exp(2j * np.pi * 1.3 / plan.fft_len * np.arange(len(samples)))
    noise = rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    rows: list[list[float]] = []
    while not rows or max(rows[-1][1:]) > LOSS:
        snr_db = start_db + STEP_DB * len(rows)
        scale = np.float32(np.sqrt(power / 2) * 10 ** (-snr_db / 20))
        rows.append([snr_db, *losses(plan, samples + scale * noise)])
    snrs_db, *curves = np.transpose(rows[::-1])
    return [np.interp(LOSS, curve, snrs_db, right=np.nan) for curve in curves]


def main() -> None:
    print(f"SNR in dB for {LOSS:.0%} loss of {PACKETS} packets of {BYTES} bytes")
    print("profile    receiver  steps")
    for profile, start_db in START_DB.items():
        whole_db, steps_db = needed_snr_db(lowpapr.load_plan(profile), start_db)
        print(f"{profile:10} {whole_db:<9.2f} {steps_db:.2f}", flush=True)


if __name__ == "__main__":
    main()
