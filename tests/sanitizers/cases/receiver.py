import numpy as np
from gnuradio import lowpapr
from gnuradio.lowpapr.fec.outer import outer_code
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.rx.taps import taps
from gnuradio.lowpapr.phy.transmitter import Transmitter

from support.abuse import abuse, noise

CHIPS = 8
PROFILE = {"version": 2, "code": "dft-spread", "fec": "1/2", "peak": "none"}
PROFILE |= {"ofdm": {"fft_len": 16, "cp_len": 4, "taper": 2}, "mask": {"carriers": [[-4, 3]]}}


def check(kernel):
    sender = Transmitter(lowpapr.load_plan(PROFILE))
    known, samples = sender.format.preamble, sender.bursts([Packet(b"")])
    band, places = known.band.carriers.astype(np.int32), np.arange(CHIPS, dtype=np.int32)

    def decide(matched, weights):
        return np.ones(matched.shape, np.complex64), np.ones((len(matched), 16), np.uint8)

    def demap(matched, weights):
        return lambda priors: noise(len(matched), 16, dtype=np.float32)

    def codec(info_bits, coded_bits):
        return outer_code(info_bits, coded_bits).codec

    good = {
        "preamble": kernel.Preamble(16, known.length, 4, 2, band, known.chips),
        "subcarriers": kernel.Subcarriers(16, band, places, [taps(band, 16, 2)]),
        "decider": kernel.qam_decider(4, CHIPS, True, 1, True),
        "demapper": kernel.qam_demapper(4, CHIPS, True, 1),
    }

    def receiver_arguments(**changed):
        parts = good | changed
        header = kernel.Modulation(parts["subcarriers"], good["decider"], None, 1.0, False, 96)
        fields = (parts["subcarriers"], parts["decider"], parts["demapper"], 1.0, True, 96)
        mode = parts.get("mode") or kernel.Mode(
            parts.get("modulation") or kernel.Modulation(*fields), 32, 1, 2, False
        )
        return parts["preamble"], header, 32, 48, lambda *_: mode, codec, 2.5, CHIPS, 2

    def hear(receiver):
        return receiver.push(samples, True, True)[0] + receiver.flush(True, True)[0]

    def using(part):
        """Hears the burst with one part replaced."""
        return lambda made: hear(kernel.Receiver(*receiver_arguments(**{part: made})))

    assert any(report[4] is not None for report in hear(kernel.Receiver(*receiver_arguments())))
    abuse(kernel.Preamble, 16, known.length, 4, 2, band, known.chips, then=using("preamble"))

    def Subcarriers(fft_len, band, places, *group):
        return kernel.Subcarriers(fft_len, band, places, [group])

    abuse(Subcarriers, 16, band, places, *taps(band, 16, 2), then=using("subcarriers"))
    abuse(kernel.qam_decider, 4, CHIPS, False, 1, False, then=using("decider"))
    abuse(kernel.Decider, decide, CHIPS, 16, 8, then=using("decider"))
    abuse(kernel.golay_decider, 2, 2, 4, 2)
    abuse(kernel.qam_demapper, 4, CHIPS, True, 1, then=using("demapper"))
    abuse(kernel.Demapper, demap, CHIPS, 16, then=using("demapper"))
    fields = (good["subcarriers"], good["decider"], good["demapper"], 1.0, True, 96)
    modulation = abuse(kernel.Modulation, *fields, then=using("modulation"))
    abuse(kernel.Mode, modulation, 32, 1, 2, False, then=using("mode"))
    receiver = abuse(kernel.Receiver, *receiver_arguments(), then=hear)
    abuse(receiver.push, samples, True, True)
    abuse(receiver.flush, True, True)
    abuse(receiver.open_bursts)
    abuse(kernel.parse_header, noise(64, dtype=np.uint8))
    soft = noise(8, CHIPS), np.ones((8, CHIPS), np.float32)
    abuse(kernel.decode, good["demapper"], codec(64, 128), *soft)
