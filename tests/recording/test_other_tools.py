"""Recordings as other programs write them: WAV, File Meta Sink, gqrx and Universal Radio Hacker."""

import contextlib
import os
import struct

import numpy as np
import pmt
import pytest
import soundfile
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr import InputError, open_recording
from gnuradio.lowpapr.recording import wav
from gnuradio.lowpapr.recording.reader import files_of
from gnuradio.lowpapr.recording.writer import RecordingWriter
from scipy.io import wavfile

from support import run_chain
from support.codes import noise

PAIRS = np.rint(noise(3000, np.random.default_rng(3), 0.02).view(np.float32) * 128).reshape(-1, 2)
SIGNAL = (PAIRS / 128).astype(np.float32).view(np.complex64).ravel()  # exact in every type
CS16 = (PAIRS * 256).astype("<i2").tobytes()


def read(path, format=None, **options):
    recording = open_recording(path, format, **options)
    samples = np.concatenate(list(recording.chunks(701)))
    assert len(samples) == recording.samples
    return recording, samples


def check(path, rate_hz=2e6, warning=None, format=None, expected=SIGNAL):
    recording, samples = read(path, format, strict=True)
    assert np.array_equal(samples, expected)
    assert recording.sample_rate_hz == rate_hz
    assert [warning in text for text in recording.warnings] == ([True] if warning else [])
    return recording


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def sdr_wav(size=None, before=b"", after=b"", data=CS16):
    """The layout that SDR#, SDR++ and SDRangel share. A `size` stands in both size fields."""
    fmt = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 2_000_000, 8_000_000, 4, 16))
    return chunk(b"RIFF", b"WAVE" + fmt + before + chunk(b"data", data, size) + after, size)


AUXI = chunk(b"auxi", bytes(range(164)))
TITLE = chunk(b"LIST", b"INFO" + chunk(b"INAM", b"title\0"))


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize("kind", ["WAV FILE", "WAV BIG", "WAVEX FILE", "RF64 FILE"])
def test_every_wav_that_libsndfile_writes(tmp_path, subtype, kind):
    format, endian = kind.split()
    values = (PAIRS * 2**24).astype(np.int32) if "PCM" in subtype else PAIRS / 128
    soundfile.write(tmp_path / "a.wav", values, 2_000_000, subtype, endian, format)
    check(tmp_path / "a.wav")


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (sdr_wav(), None),
        (sdr_wav(before=AUXI, after=TITLE), None),
        (sdr_wav(data=CS16 + b"abc"), None),  # SDR# stops at 2^31 - 1 bytes, within a sample
        (sdr_wav(0), "never closed"),
        (sdr_wav(0, AUXI) + b"a", "never closed"),
        (sdr_wav(2**32 - 1), "never closed"),
        (sdr_wav() + bytes(range(100)), "100 bytes follow"),
    ],
    ids=["plain", "sdrangel", "full", "open", "sdrangel open", "streamed", "junk"],
)
def test_wav_as_sdr_programs_leave_it(tmp_path, data, warning):
    (tmp_path / "a.wav").write_bytes(data)
    check(tmp_path / "a.wav", warning=warning)


def test_wav_whose_size_wrapped_at_4_gib(tmp_path):
    with open(tmp_path / "a.wav", "wb") as file:
        file.write(sdr_wav())
        file.seek(2**32, os.SEEK_CUR)  # a hole, which takes no room
        file.write(TITLE)
    recording = open_recording(tmp_path / "a.wav")
    assert (recording.samples, recording.warnings) == (2**30 + len(SIGNAL), [])


@pytest.mark.parametrize(
    ("name", "format", "warning"),
    [
        ("a.cs16", None, None),
        ("a.wav", "cs16", None),
        ("a.bin", None, None),
        ("a.cf32", None, "header says ci16_le"),
        ("a.sigmf-data", "cs16", None),
    ],
)
@pytest.mark.parametrize("kind", ["WAV", "RF64"])
def test_a_header_is_obeyed_under_any_name(tmp_path, name, format, warning, kind):
    soundfile.write(tmp_path / name, (PAIRS * 256).astype(np.int16), 2_000_000, format=kind)
    check(tmp_path / name, warning=warning, format=format)


def test_a_header_in_a_pipe_is_refused():
    out, into = os.pipe()
    with open(out, "rb"), open(into, "wb", 0) as writer:
        writer.write(sdr_wav())
        with pytest.raises(InputError, match="starts with a WAV"):
            next(open_recording(f"/dev/fd/{out}", "cs16").chunks())


def test_wav_that_is_cut_off_or_is_not_baseband(tmp_path):
    path = tmp_path / "a.wav"
    path.write_bytes(sdr_wav()[:-400])
    recording, samples = read(path)
    assert np.array_equal(samples, SIGNAL[:-100])
    assert "cut off: it has 2,900 samples" in recording.warnings[0]
    for data, cause in [(sdr_wav()[:30], "damaged"), (CS16, "no WAV header"), (b"", "empty")]:
        path.write_bytes(data)
        with pytest.raises(InputError, match=cause):
            open_recording(path)
    for values, subtype, cause in [(PAIRS[:, 0], "PCM_16", "one channel"), (PAIRS, "ULAW", "ULAW")]:
        soundfile.write(path, values / 128, 8000, subtype)
        with pytest.raises(InputError, match=cause):
            open_recording(path)


@pytest.mark.parametrize(
    ("format", "zero", "scale"), [(None, 0, 256), ("cf32", 0, 1 / 128), ("cu8", 128, 1)]
)
def test_scipy_reads_our_wav(tmp_path, format, zero, scale):
    sink = lowpapr.recording_sink(tmp_path / "a.wav", "default", format)
    run_chain(blocks.vector_source_c(SIGNAL), sink)
    rate_hz, values = wavfile.read(tmp_path / "a.wav")
    assert rate_hz == 2_000_000
    assert np.array_equal(values, PAIRS * scale + zero)


def test_a_wav_that_outgrows_its_header_becomes_rf64(tmp_path, monkeypatch):
    monkeypatch.setattr(wav, "MAX_RIFF_BYTES", 5000)
    writer = RecordingWriter(tmp_path / "a.wav", sample_rate_hz=2e6)
    for start, kind in [(0, "WAV"), (1000, "RF64"), (2000, "RF64")]:
        if start:
            writer.resume()
        writer.write(SIGNAL[start : start + 1000])
        writer.commit()
        assert soundfile.info(tmp_path / "a.wav").format == kind
    assert np.array_equal(soundfile.read(tmp_path / "a.wav")[0], PAIRS / 128)
    assert os.listdir(tmp_path) == ["a.wav"]


@pytest.mark.parametrize(
    ("format", "rate_hz", "cause"),
    [("cs8", 2e6, "not cs8"), (None, None, "needs a sample rate"), (None, 100.5, "whole number")],
)
def test_what_a_wav_cannot_hold(tmp_path, format, rate_hz, cause):
    with pytest.raises(InputError, match=cause):
        RecordingWriter(tmp_path / "a.wav", format, rate_hz)


@pytest.mark.parametrize(("name", "count"), [("a.cu8", 1), ("a.cs8", 1), ("a.cs16", 0)])
def test_a_level_that_is_stored_as_zeros(tmp_path, name, count):
    writer = RecordingWriter(tmp_path / name)
    writer.write(SIGNAL * 0)
    assert writer.warnings() == []
    writer.write(SIGNAL / 1000)
    writer.commit()
    assert ["stored as 0" in warning for warning in writer.warnings()] == [True] * count


def record_with_meta(path, detached, tags=(), shorts=False):
    tags = [
        gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": pmt.to_pmt(value)})
        for offset, key, value in tags
    ]
    source, kind = blocks.vector_source_c(SIGNAL, tags=tags), (blocks.GR_FILE_FLOAT, True)
    if shorts:
        source = blocks.vector_source_s(np.frombuffer(CS16, "<i2").tolist(), vlen=2)
        kind = (blocks.GR_FILE_SHORT, False)
    size = 4 if shorts else 8
    sink = blocks.file_meta_sink(size, str(path), 2e6, 1, *kind, 700, pmt.make_dict(), detached)
    run_chain(source, sink)
    sink.close()
    return path


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink(tmp_path, detached):
    check(record_with_meta(tmp_path / "a.cfile", detached))
    check(record_with_meta(tmp_path / "b.dat", detached, shorts=True))
    tags = [(0, "rx_rate", 1e6), (0, "rx_freq", 9e8), (701, "note", "x" * 301), (2999, "n", 1)]
    check(record_with_meta(tmp_path / "c", detached, tags), rate_hz=1e6)
    check(record_with_meta(tmp_path / "d", detached, [(900, "rx_rate", 1e6)]), warning="changes")


def test_either_name_of_a_detached_pair(tmp_path):
    pair = {record_with_meta(tmp_path / "a.dat", True), tmp_path / "a.dat.hdr"}
    for name in pair:
        assert set(files_of(check(name))) == pair


def test_file_meta_sink_that_was_killed_or_cut_off(tmp_path):
    path = record_with_meta(tmp_path / "a.dat", False)
    data = path.read_bytes()
    length = data.rindex(b"bytes\x0b") + 6
    path.write_bytes(data[:length] + bytes(8) + data[length + 8 :])
    check(path, warning="never closed")
    path.write_bytes(data[:length])
    check(path, warning="is damaged", expected=SIGNAL[:2800])
    path.write_bytes(data[:-80])
    with pytest.raises(InputError, match="cut off: it has 2,990 samples"):
        open_recording(path, strict=True)


def test_file_meta_sink_of_real_values(tmp_path):
    path = tmp_path / "a.cf32"
    sink = blocks.file_meta_sink(4, str(path), 1, 1, blocks.GR_FILE_FLOAT, False)
    run_chain(blocks.vector_source_f(PAIRS.ravel()), sink)
    sink.close()
    with pytest.raises(InputError, match="real values"):
        open_recording(path)


@pytest.mark.parametrize(
    ("name", "values", "rate_hz"),
    [
        ("gqrx_20240131_235959_433920000_2400000_fc.raw", SIGNAL, 2.4e6),
        ("gqrx_20240131_235959_433920000_1800000_fc (1).raw", SIGNAL, 1.8e6),
        ("g001_433.92M_250k.cu8", (PAIRS + 128).astype("u1"), 250e3),
        ("g017_868MHz_1024k.cf32", SIGNAL, 1024e3),
        ("roof_2.4Msps.cf32", SIGNAL, 2.4e6),
        ("HackRF-433_92MHz-2_4MSps-1MHz.complex", SIGNAL, None),
        ("first_100k.cf32", SIGNAL, None),
        ("a.cf64", SIGNAL.astype(complex), None),
        ("a.complex", SIGNAL, None),
        ("a.complex16s", PAIRS.astype("i1"), None),
        ("a.complex16u", (PAIRS + 128).astype("u1"), None),
        ("a.complex32s", (PAIRS * 256).astype("<i2"), None),
        ("a.complex32u", (PAIRS * 256 + 32768).astype("<u2"), None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_names_that_give_the_format(tmp_path, name, values, rate_hz):
    values.tofile(tmp_path / name)
    check(tmp_path / name, rate_hz)


def test_damaged_headers_are_read_or_refused(tmp_path, rng):
    """Whatever is read is as long as was promised, and nothing but an InputError is raised."""
    soundfile.write(tmp_path / "a.rf64", PAIRS / 128, 2_000_000, "PCM_24")
    originals = [sdr_wav(before=AUXI, after=TITLE), (tmp_path / "a.rf64").read_bytes()]
    originals.append(record_with_meta(tmp_path / "a.dat", False).read_bytes())
    readable = 0
    for trial in range(450):
        data = bytearray(originals[trial % 3])
        for place in rng.integers(0, rng.choice([50, 230]), rng.integers(1, 4)):
            data[place] = rng.choice([0, 1, 255, rng.integers(256)])
        (tmp_path / "fuzz").write_bytes(data[: rng.choice([len(data), rng.integers(400)])])
        with contextlib.suppress(InputError):
            readable += len(read(tmp_path / "fuzz")[1]) > 0
    assert 50 < readable < 400
