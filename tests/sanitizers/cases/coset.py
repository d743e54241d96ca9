import contextlib

import numpy as np

from support.abuse import abuse, noise


def check(kernel):
    forms = kernel.Form

    def use(made):
        for digits in range(1, 36):
            with contextlib.suppress(ValueError):
                message = np.zeros((1, digits), np.int32)
                made.list(made.encode(message), message[0], 3, 2, 9.0)

    for form, radix, variables, order, digits in [
        (forms.RUDIN_SHAPIRO, 2, 1, 2, 3),
        (forms.RUDIN_SHAPIRO, 3, 3, 6, 8),
        (forms.RUDIN_SHAPIRO, 16, 2, 16, 32),
        (forms.SPARSE, 2, 2, 256, 4),
        (forms.SPARSE, 2, 5, 6, 7),
        (forms.PATERSON, 2, 4, 4, 11),
    ]:
        codec = abuse(kernel.CosetCodec, form, radix, variables, order, then=use)
        messages = noise(2, digits, dtype=np.int32)
        messages[:, 0] = 0
        words = abuse(codec.encode, messages)
        abuse(codec.list, words, np.full(digits, order - 1, np.int32), 3, 2, 9.0)
