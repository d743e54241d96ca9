"""A file over the two-way link, on a simulated clock."""

import os
import random

import pytest
from gnuradio.lowpapr.files import open_input
from gnuradio.lowpapr.twoway.simulation import Simulation
from gnuradio.lowpapr.twoway.transfer import FileReceiver, FileSender

from support.two_way import pair, station, unruly_path


class Link:
    def __init__(self, folder):
        self.folder, self.output, self._runs = folder, folder / "out", iter(range(99))
        self.nodes = pair(unruly_path(random.Random(1), 0.2, 0.1, 0.02, 5))
        self.simulation = Simulation(self.nodes)

    def start_sender(self, data=None, name=None):
        if name is None:
            (name := self.folder / f"in{next(self._runs)}").write_bytes(data)
        self.nodes[0].station = end = station(next(self._runs), answers_calls=False)
        self.sender = FileSender(open_input(name), end)
        self.nodes[0].attend = lambda _: self.sender.attend()

    def start_receiver(self):
        self.nodes[1].station = end = station(next(self._runs))
        self.receiver = FileReceiver(self.output, end)
        self.nodes[1].attend = lambda _: self.receiver.attend()

    def run_until_confirmed(self, count=float("inf")):
        def done():
            assert self.receiver.complete or not self.sender.complete
            return self.sender.complete or self.sender.confirmed_bytes >= count

        assert self.simulation.run(self.simulation.now + 500, done)


@pytest.fixture
def link(tmp_path):
    return Link(tmp_path)


@pytest.mark.parametrize("size", [0, 1, 1 << 14, 9_000_000])
def test_a_confirmed_file_is_in_its_place(size, link, rng):
    link.start_sender(data := rng.bytes(size))
    link.start_receiver()
    link.run_until_confirmed()
    assert link.output.read_bytes() == data
    assert link.sender.confirmed_bytes == link.receiver.size == size


def test_what_is_called_confirmed_has_come_and_is_kept(link, rng):
    link.start_sender(data := rng.bytes(3_000_000))
    link.start_receiver()
    link.run_until_confirmed(1)
    link.receiver.close()
    kept = link.output.read_bytes()
    assert 0 < link.sender.confirmed_bytes <= len(kept) < len(data) and data.startswith(kept)
    assert link.sender.confirmed_bytes % (1 << 14) == 0


def test_a_receiver_that_restarts_gets_the_whole_file(link, rng):
    link.start_sender(data := rng.bytes(3_000_000))
    link.start_receiver()
    link.run_until_confirmed(1)
    link.start_receiver()
    link.run_until_confirmed()
    assert link.output.read_bytes() == data


def test_a_sender_that_restarts_with_a_shorter_file_leaves_nothing_of_the_first(link, rng):
    link.start_sender(rng.bytes(3_000_000))
    link.start_receiver()
    link.run_until_confirmed(1)
    link.start_sender(b"another")
    link.run_until_confirmed()
    assert link.output.read_bytes() == b"another"


@pytest.mark.parametrize("again", ["the same", "another", "a shorter one"])
def test_a_pipe_gets_each_byte_once_or_the_file_is_not_confirmed(again, link, rng, capfdbinary):
    link.output = "-"
    link.start_sender(data := rng.bytes(3_000_000))
    link.start_receiver()
    link.run_until_confirmed(1)
    link.start_sender({"the same": data, "another": data[::-1], "a shorter one": data[:9]}[again])
    if again == "the same":
        link.run_until_confirmed()
        assert capfdbinary.readouterr().out == data
    else:
        with pytest.raises(OSError, match="another file"):
            link.run_until_confirmed()
        assert data.startswith(capfdbinary.readouterr().out)


def test_a_pipe_is_sent_as_it_comes_and_cannot_be_sent_again(link):
    reading, writing = os.pipe()
    link.start_sender(name=f"/dev/fd/{reading}")
    link.start_receiver()
    os.write(writing, b"early")
    link.run_until_confirmed(5)
    link.start_receiver()
    os.close(writing)
    with pytest.raises(OSError, match="cannot be read twice"):
        link.run_until_confirmed()
    os.close(reading)


def test_a_wrong_checksum_is_neither_kept_nor_confirmed(link):
    link.start_receiver()
    for message in (b"B", b"Dabc", b"E" + (3).to_bytes(8, "big") + bytes(4)):
        link.nodes[0].station.outgoing.put(message)
    with pytest.raises(OSError, match="checksum"):
        link.simulation.run(100)
    assert link.nodes[0].station.outgoing and not link.output.exists()
