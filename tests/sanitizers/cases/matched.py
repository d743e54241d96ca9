from support.abuse import abuse, noise


def check(kernel):
    for rows, length, period in [(1, 1, 1), (3, 5, 5), (4, 33, 66)]:
        abuse(kernel.match, noise(rows, length), noise(period))
