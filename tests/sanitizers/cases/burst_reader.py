import contextlib

import numpy as np

from support.abuse import abuse, noise

SIZE, CHIPS = 16, 8


def check(kernel):
    band, places = np.arange(-4, 4, dtype=np.int32), np.arange(CHIPS, dtype=np.int32)
    word = np.ones(CHIPS, np.complex64)
    period = np.fft.ifft(np.isin(np.arange(SIZE), band % SIZE))
    samples = (np.tile(period, 40) + noise(40 * SIZE) / 200).astype(np.complex64)
    samples[25 * SIZE + 5 :] *= 3
    basis = np.fft.fft(np.eye(CHIPS), norm="ortho")[:3].astype(np.complex64)
    after, signs = np.array([5, 20], np.int32), np.ones(2, np.float32)

    def decide(matched, weights):
        return np.ones(matched.shape, np.complex64), np.ones((len(matched), 2), np.uint8)

    def start(reader):
        reader.feed(samples)
        found = reader.train(2, 0.0)
        reader.learn(word[None])
        return found

    def finish(reader, part):
        with contextlib.suppress(ValueError):
            reader.begin(part, 20, after, signs)
            reader.advance()
            reader.refine(reader.refine(None)[0])
        return reader.bits(), reader.channel(), reader.snr(), reader.offset()

    def read(model, part):
        reader = kernel.BurstReader(model, 0.0, True)
        start(reader)
        finish(reader, part)

    def part_of(model, decider, steady=True):
        return kernel.BurstPart(model, places, decider, 1.0, True, steady, 0.1, 16)

    soft = kernel.qam_decider(16, CHIPS, True, 1, True)
    shape = (SIZE, 0, band, word, 3, 0.01, np.array([7, 9], np.int32), basis, np.ones(3, "f"), 1e-4)
    model = abuse(kernel.BurstModel, *shape, then=lambda made: read(made, part_of(made, soft)))
    for make, *arguments in [
        (kernel.qam_decider, 4, CHIPS, False, 1, False),
        (kernel.golay_decider, 2, 2, 4, 2),
        (kernel.Decider, decide, CHIPS, 2, 8, 0.3),
    ]:
        abuse(make, *arguments, then=lambda made: read(model, part_of(model, made, False)))
    fields = (model, places, soft, 1.0, True, True, 0.1, 16)
    part = abuse(kernel.BurstPart, *fields, then=lambda made: read(model, made))
    abuse(kernel.BurstReader, model, 0.0, True, then=lambda made: (start(made), finish(made, part)))

    for name, finished, *arguments in [
        ("feed", False, samples),
        ("holds", False, 3),
        ("train", False, 2, 1.0),
        ("interfered", False),
        ("preamble_samples", False),
        ("cancel", False, np.array([7, 9], np.int32), noise(2, CHIPS) / 100),
        ("peek", False, 2),
        ("learn", False, noise(2, CHIPS)),
        ("begin", False, part, 20, after, signs),
        ("refine", True, noise(20, CHIPS)),
        *((name, True) for name in ("advance", "bits", "channel", "snr", "offset")),
    ]:

        def call(*given, name=name, finished=finished):
            """Each call meets a trained reader, and what it leaves behind is used."""
            reader = kernel.BurstReader(model, 0.0, True)
            assert start(reader)
            if finished:
                finish(reader, part)
            getattr(reader, name)(*given)
            with contextlib.suppress(ValueError):
                reader.advance()
            finish(reader, part)

        call.__name__ = name
        abuse(call, *arguments)

    readers = [kernel.BurstReader(model, 0.0, True) for _ in range(2)]
    for reader in readers:
        start(reader)
        reader.begin(part, 20, after, signs)
    abuse(kernel.advance_all, readers)

    series = [np.arange(5.0), noise(5, dtype=np.float64), np.ones(5), np.array([0.1, 1.0])]
    abuse(kernel.smooth, *series, 1.0)
