import numpy as np

from support.abuse import abuse, noise


def check(kernel):
    size, chips = 16, 11
    carriers = np.arange(-5, 6, dtype=np.int32)
    sent = np.ones((3, chips), np.complex64)
    spectra = np.ones((4, size), np.complex64) + noise(4, size) / 20
    basis = np.fft.fft(np.eye(chips), norm="ortho")[:3].astype(np.complex64)

    def follow(made):
        made.derotate(spectra.ravel(), 5, 0j)
        made.learn(made.equalise(spectra[:3], 0, 0), sent, 0, 1.0)
        return made.channel(), made.snr(), made.delay(2.0), made.offset(2.0)

    def burst(made):
        found = made.train(spectra, -64, 0.0)
        follow(made)
        return found

    def use(model):
        burst(kernel.Tracker(model, 0.0))

    shape = (size, 20, carriers, sent[0], basis, np.ones(3, np.float32), 1e-4)
    abuse(kernel.moments, noise(37))
    model = abuse(kernel.ChannelModel, *shape, then=use)
    one = abuse(kernel.Tracker, model, 0.0, then=burst)
    for method, *arguments in [
        (one.derotate, spectra.ravel(), 5, 0j),
        (one.train, spectra, -64, 0.0),
        (one.equalise, spectra, 0, 0),
        (one.learn, sent, sent, 0, 1.0),
        (one.delay, 1.0),
        (one.offset, 1.0),
        (one.channel,),
        (one.snr,),
    ]:
        # Each call meets a trained tracker, and what it leaves behind is used.
        assert burst(one)
        abuse(method, *arguments, then=lambda _: (follow(one), burst(one)))
