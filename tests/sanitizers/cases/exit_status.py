from support.abuse import called


def check(kernel):
    called.add("end_with")
    assert kernel.end_with(0)
