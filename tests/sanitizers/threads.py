"""Receives bursts on several threads: ``threads.py CASE``. ThreadSanitizer reports any race."""

import ctypes
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from gnuradio import lowpapr
from gnuradio.lowpapr.phy import receiver

from support.channel import add_noise, random_packets, transmit

rng = np.random.default_rng(1)
receiver._THREADS = 4
# These threads last until the process ends. Python detaches its threads, and glibc frees a detached
# thread's storage under a lock that the sanitizer cannot see, which it reports as a race.
callers = ThreadPoolExecutor(2)


def hear(plan, samples, piece):
    listener, reports = receiver.Receiver(plan), []
    listener.watch = reports.append
    for first in range(0, len(samples), piece):
        listener.push(samples[first : first + piece])
    listener.flush()
    return listener.counts.payload_ok


def modes():
    """Compiled and Python decoders, bursts that span calls, cut ones, and two receivers at once."""
    names = ["balanced", "golay-fec", "fast", "qam-golay-fec", "mobile"]
    plans, bursts = list(map(lowpapr.load_plan, names)), []
    for packet in random_packets(30, 60, rng):
        [burst] = transmit(plans[packet.sequence % 5], [packet])
        bursts.append(burst[:1500] if packet.sequence % 6 == 5 else burst)
    samples = add_noise(np.concatenate(bursts), 1e-3, rng)
    samples[40_000:] += 3 * np.exp(2.4j * np.arange(len(samples) - 40_000))
    heard = list(callers.map(partial(hear, plans[0], samples), (40_000, len(samples))))
    assert heard[0] == heard[1] >= 23


def version_1():
    plan = lowpapr.load_plan("default")
    assert hear(plan, np.concatenate(transmit(plan, random_packets(40, 40, rng))), 50_000) == 40


def race():
    """Writes to the samples while the receiver reads them."""
    samples = np.zeros(1 << 19, np.complex64)
    thread = threading.Thread(target=hear, args=(lowpapr.load_plan(), samples, len(samples)))
    thread.start()
    while thread.is_alive():
        ctypes.memset(samples.ctypes.data, 0, samples.nbytes)


if __name__ == "__main__":
    globals()[sys.argv[1]]()
    os._exit(0)  # GNU Radio 3.10.12 has a race of its own at exit
