import numpy as np

from support.abuse import abuse, called, noise


def check(kernel):
    delays, gains = np.array([[0, 0], [2, -1], [-3, 1]], np.int32), [noise(5), noise(1), noise(2)]
    branches = abuse(
        kernel.Branches, delays, gains, 1.0, 0.5, then=lambda made: made.apply(noise(1, 2100))
    )
    assert (branches.before, branches.after) == (2, 3)
    called.update(["before", "after"])
    abuse(branches.apply, noise(2, 1030))
