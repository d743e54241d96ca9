import hashlib
import io
import json
import tarfile
import tracemalloc

import numpy as np
import pytest
from gnuradio.lowpapr import InputError
from gnuradio.lowpapr.recording.metadata import read_metadata
from gnuradio.lowpapr.recording.reader import open_recording, stated_frequency, stated_tuning
from hypothesis import given
from hypothesis import strategies as st

from support import capture
from support.codes import noise

DATATYPES = ["ci8", "cu8"] + [
    f"c{kind}_{order}"
    for kind in ("f32", "f64", "i32", "i16", "u32", "u16")
    for order in ("le", "be")
]
SIGNAL = noise(5000, np.random.default_rng(2), 0.02)
DATA = SIGNAL.tobytes()
# As a transmitter leaves it: an envelope that stays just under full scale.
LOUD = (0.89 * np.tanh(np.abs(SIGNAL) * 6) * SIGNAL / np.abs(SIGNAL)).astype(np.complex64)


def stored(samples, datatype):
    kind, bits = datatype[1], int(datatype[2:].partition("_")[0])
    parts = samples.view(np.float32).astype(float)
    if kind != "f":
        parts = np.rint(parts * 2 ** (bits - 1)) + (2 ** (bits - 1) if kind == "u" else 0)
    return parts.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}").tobytes()


def document(datatype="cf32_le", captures=(), annotations=(), **fields):
    core = {"datatype": datatype, "version": "1.0.0", "sample_rate": 2e6} | fields
    return {
        "global": {f"core:{key}": value for key, value in core.items()},
        "captures": list(captures) or [{"core:sample_start": 0}],
        "annotations": list(annotations),
    }


def save(folder, meta, data=DATA):
    text = meta if isinstance(meta, bytes) else json.dumps(meta).encode()
    (folder / "a.sigmf-meta").write_bytes(text)
    (folder / "a.sigmf-data").write_bytes(data)
    return folder / "a.sigmf-data"


def read(recording, size=777):
    return np.concatenate(list(recording.chunks(size)))


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_complex_datatype(tmp_path, datatype):
    recording = open_recording(save(tmp_path, document(datatype), stored(SIGNAL, datatype)))
    assert (recording.samples, recording.sample_rate_hz) == (5000, 2e6)
    step = 2**-7 if "8" in datatype else 2**-15 if "16" in datatype else 1e-8
    assert np.abs(read(recording) - SIGNAL).max() < step
    assert recording.warnings == []


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a"])
def test_either_name_of_a_pair(tmp_path, name):
    save(tmp_path, document())
    assert np.array_equal(read(open_recording(tmp_path / name)), SIGNAL)


@pytest.mark.parametrize("ending", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_archives_that_the_sigmf_package_writes(tmp_path, ending):
    path = tmp_path / f"a{ending}"
    sigmf = pytest.importorskip("sigmf")
    sigmf.fromarray(SIGNAL).archive(path, compression=ending[7:] or None)
    recording = open_recording(path)
    assert np.array_equal(read(recording), SIGNAL)
    assert recording.warnings == []
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="cut off"):
        read(open_recording(path))


def test_archive_without_a_recording(tmp_path):
    tarfile.open(tmp_path / "a.sigmf", "w").close()
    with pytest.raises(InputError, match=r"holds no \.sigmf-meta"):
        open_recording(tmp_path / "a.sigmf")


def test_one_name_in_two_folders_of_an_archive(tmp_path):
    with tarfile.open(tmp_path / "a.sigmf", "w") as tar:
        save(tmp_path, document("ci8"), bytes(80))
        tar.add(tmp_path / "a.sigmf-meta", "second/a.sigmf-meta")
        save(tmp_path, document())
        tar.add(tmp_path / "a.sigmf-meta", "first/a.sigmf-meta")
        tar.add(tmp_path / "a.sigmf-data", "first/a.sigmf-data")
        tar.add(save(tmp_path, document(), bytes(80)), "second/a.sigmf-data")
    recording = open_recording(tmp_path / "a.sigmf")
    assert np.array_equal(read(recording), SIGNAL)
    assert "2 recordings; reading first/a.sigmf-meta" in recording.warnings[0]


def test_a_dataset_overrides_metadata_only(tmp_path):
    (tmp_path / "b.dat").write_bytes(DATA)
    path = save(tmp_path, document(metadata_only=True, dataset="b.dat"), b"")
    assert np.array_equal(read(open_recording(path)), SIGNAL)


def test_an_unknown_extension_is_refused_unless_optional(tmp_path):
    def declaring(name, optional):
        extension = {"name": name, "version": "1.0.0", "optional": optional}
        return save(tmp_path, document(extensions=[extension]))

    assert open_recording(declaring("packed", True)).warnings == []
    assert open_recording(declaring("lowpapr", False)).warnings == []
    with pytest.raises(InputError, match="requires the SigMF extension 'packed'"):
        open_recording(declaring("packed", False))


def test_dataset_with_headers_and_a_trailer(tmp_path):
    captures = [{"core:sample_start": s, "core:header_bytes": n} for s, n in ((0, 44), (1000, 3))]
    data = b"h" * 44 + SIGNAL[:1000].tobytes() + b"hhh" + SIGNAL[1000:].tobytes() + b"end"
    (tmp_path / "b.dat").write_bytes(data)
    checksum = hashlib.sha512(data).hexdigest()
    meta = document(captures=captures, dataset="b.dat", trailing_bytes=3, sha512=checksum)
    recording = open_recording(save(tmp_path, meta, b""))
    assert np.array_equal(read(recording), SIGNAL)
    assert recording.warnings == []


def test_first_of_several_channels(tmp_path):
    recording = open_recording(save(tmp_path, document(num_channels=2)))
    assert np.array_equal(read(recording), SIGNAL[::2])
    assert "2 channels" in recording.warnings[0]


def test_the_frequency_and_the_tuning_that_it_states(tmp_path):
    meta = document(captures=[{"core:sample_start": n, "core:frequency": 1e9 + n} for n in (0, 9)])
    meta["global"] |= {"lowpapr:shift": -250e3, "lowpapr:swap_iq": "no", "lowpapr:signal_rate": 0}
    recording = open_recording(save(tmp_path, meta))
    assert (stated_frequency(recording), stated_tuning(recording)) == (1e9, {"shift_hz": -250e3})
    assert ["is ignored" in warning for warning in recording.warnings] == [True, True]


def test_wrong_checksum(tmp_path):
    recording = open_recording(save(tmp_path, document(sha512="0" * 128)))
    read(recording)
    assert "core:sha512" in recording.warnings[0]


CLEAN = json.dumps(document(author="Zoë"), indent=1, ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding):
    recording = open_recording(save(tmp_path, CLEAN.replace("\n", "\r\n").encode(encoding)))
    assert (recording.sample_rate_hz, recording.warnings) == (2e6, [])


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("2000000.0", '"2 MHz"', "core:sample_rate"),
        ("cf32_le", "CF32", "taken as cf32_le"),
        ('"core:version": "1.0.0",', "", "core:version"),
        ('"core:sample_rate"', '"sample_rate"', None),
        ('"captures"', '"capture"', "off the SigMF spec"),
        ('"annotations": []', '"annotations": null', None),
        ('"annotations": []', '"annotations": [], // none', "comments"),
        ('"Zoë"', '"Zoë",', "trailing commas"),
        ('"Zoë"', '"Zoë, ] // #", "my:gain": NaN, "my:id": 18446744073709551615', None),
        ('"annotations": []', f'"annotations": [{"1" * 5000}]', "too long"),
        ('"annotations": []\n}', '"annotations": [{"core:sample_st', "cut off"),
    ],
    ids=lambda text: str(text)[:20],
)
def test_metadata_slightly_off_the_spec(tmp_path, old, new, warning):
    assert old in CLEAN
    recording = open_recording(save(tmp_path, CLEAN.replace(old, new).encode()), strict=True)
    assert recording.sample_rate_hz == 2e6
    assert np.array_equal(read(recording), SIGNAL)
    if warning in ("core:sample_rate", "core:version", "off the SigMF spec"):
        pytest.importorskip("sigmf", reason="only its validator gives this warning")
    assert warning is None or warning in recording.warnings[0]


@pytest.mark.parametrize(
    ("meta", "data", "cause"),
    [
        (document(), b"", "empty"),
        (document(), b"abc", "less than one sample"),
        (document("rf32_le"), bytes(80), "real-valued"),
        (document("complex64"), bytes(80), "not a SigMF datatype"),
        (document(None), bytes(80), "no core:datatype"),
        (document(metadata_only=True), b"", "metadata only"),
        (document(num_channels="two"), bytes(80), "core:num_channels"),
        (b"", bytes(80), "cannot be read: it is empty"),
        (CLEAN[:40].encode(), bytes(80), "cut off at line 3"),
        (b"{'global': 1}\n", bytes(80), "line 1 is not JSON"),
        (b'{"global": ' + b"[" * 100_000, bytes(80), "cannot be read"),
        (b"{}", bytes(80), "not SigMF"),
        (document(), b"0.25,0.125\n0.3,-0.796\n" * 8, "it is text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_file_and_cause(tmp_path, meta, data, cause):
    with pytest.raises(InputError, match=rf"a\.sigmf-data: .*{cause}"):
        open_recording(save(tmp_path, meta, data))


def test_missing_parts_and_unknown_endings(tmp_path):
    path = save(tmp_path, document())
    path.with_suffix(".sigmf-meta").unlink()
    with pytest.raises(InputError, match="sigmf-meta is missing"):
        open_recording(path)
    assert open_recording(path, "cf32", "1 MHz").sample_rate_hz == 1e6
    with pytest.raises(InputError, match=r"cannot read .*b\.cs8: No such file"):
        open_recording(tmp_path / "b.cs8")
    (tmp_path / "b.bin").write_bytes(DATA)
    with pytest.raises(InputError, match="cannot tell the format"):
        open_recording(tmp_path / "b.bin")


@pytest.mark.parametrize(
    ("annotations", "size"),
    [([], 803), ([{"core:sample_start": 90, "core:sample_count": 11}], 800)],
)
def test_cut_off_recording_is_kept_unless_strict(tmp_path, annotations, size):
    path = save(tmp_path, document(annotations=annotations), SIGNAL.tobytes()[:size])
    recording = open_recording(path)
    assert np.array_equal(read(recording), SIGNAL[:100])
    assert "cut off" in recording.warnings[0]
    with pytest.raises(InputError, match="cut off"):
        open_recording(path, strict=True)


@pytest.mark.parametrize(
    ("truth", "claim"),
    [
        ("ci16_le", "cf32_le"),
        ("ci32_le", "cf32_le"),
        ("ci8", "cf32_le"),
        ("cu8", "cf32_le"),
        ("cf32_be", "cf32_le"),
        ("cf64_le", "cf32_le"),
        ("cf32_le", "ci16_le"),
        ("cf32_le", "ci32_le"),
        ("cf32_le", "cu8"),
        ("ci32_le", "ci16_le"),
        ("ci16_be", "ci16_le"),
        ("ci16_le", "ci8"),
        ("cu8", "ci8"),
        ("ci8", "cu8"),
        ("ci8", "ci16_le"),
        ("cu8", "ci16_le"),
        ("ci16_le", "cu8"),
        ("ci16_le", "ci32_le"),
        ("ci16_le", "cu16_le"),
        ("cu16_le", "ci16_le"),
    ],
)
@pytest.mark.parametrize("signal", [SIGNAL * np.float32(1.01), LOUD], ids=["quiet", "loud"])
def test_mistyped_samples_are_flagged(tmp_path, truth, claim, signal):
    data = (signal.astype(complex) * 1.01).tobytes() if "64" in truth else stored(signal, truth)
    recording = open_recording(save(tmp_path, document(claim), data))
    assert "implausible" in recording.warnings[0]


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_le", "ci8", "cu8"])
def test_honest_samples_are_not_refused(tmp_path, rng, datatype):
    tone = np.exp(0.1j * np.arange(4000))
    qpsk = (rng.choice([-0.5, 0.5], 8000) + rng.normal(0, 0.01, 8000)).view(complex)
    for signal in (0.99 * tone, 0.02 * tone, qpsk, np.zeros(4000), np.full(4000, 0.5 + 0.5j)):
        data = stored(signal.astype(np.complex64), datatype)
        assert open_recording(save(tmp_path, document(datatype), data), strict=True).samples


@pytest.mark.parametrize("datatype", ["ci32_le", "ci16_le", "cu16_le", "ci8", "cu8"])
def test_honest_levels_raise_no_doubt(tmp_path, rng, datatype):
    bursts = LOUD * (np.arange(5000) % 1000 < 300)
    signals = [LOUD, bursts, bursts + noise(5000, rng, 1e-6), SIGNAL / 8 + 0.1]
    signals += [SIGNAL * gain for gain in (0.1, 1, 3, 10)]
    for signal in signals:
        parts = signal.astype(np.complex64).view(np.float32).clip(-1, 127 / 128)
        data = stored(parts.view(np.complex64), datatype)
        assert open_recording(save(tmp_path, document(datatype), data)).warnings == []


@pytest.mark.parametrize("datatype", ["ci16_le", "cu8"])
def test_an_integer_recording_of_zeros_is_remarked_on(tmp_path, datatype):
    recording = open_recording(save(tmp_path, document(datatype), stored(SIGNAL * 0, datatype)))
    read(recording)
    assert "every sample is 0" in recording.warnings[0]


def test_run_of_nan_is_not_a_wrong_type(tmp_path):
    data = np.r_[np.full(4000, complex(np.nan, np.inf), np.complex64), SIGNAL].tobytes()
    assert open_recording(save(tmp_path, document(), data)).warnings == []


@pytest.mark.parametrize("name", ["6mbps-cabled", "48mbps-cabled", "19.5mbps-air"])
def test_real_captures_pass_as_their_own_type_only(name):
    path = capture(f"wifi-{name}.cs16")
    assert open_recording(path).warnings == []
    assert "implausible" in open_recording(path, "cf32").warnings[0]


def test_many_annotations_take_no_memory():
    entries = [{"core:sample_start": n, "core:comment": "x" * 2000} for n in range(15_000)]
    file = io.BytesIO(json.dumps(document(annotations=entries)).encode())
    tracemalloc.start()
    promised = read_metadata(file).promised
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert promised == 14_999
    assert peak < 10e6


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)
KEYS = ["datatype", "sample_rate", "dataset", "num_channels", "offset", "trailing_bytes", "sha512"]


@given(st.sampled_from([*KEYS, "extensions"]), JSON, JSON)
def test_any_value_is_read_or_refused(tmp_path_factory, key, value, entry):
    meta = document(annotations=[entry, {"core:sample_start": entry}], **{key: value})
    try:
        recording = open_recording(save(tmp_path_factory.mktemp("fuzz"), meta))
    except InputError as error:
        assert "a.sigmf-data" in str(error)
    else:
        assert len(read(recording)) == recording.samples


@given(st.integers(0, len(CLEAN)), st.integers(0, 9), st.text('{}[]",:/*#\\\n\0u1e-', max_size=5))
def test_any_edit_is_read_or_refused(start, removed, inserted):
    text = CLEAN[:start] + inserted + CLEAN[start + removed :]
    try:
        meta = read_metadata(io.BytesIO(text.encode()))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert meta.channels == 1
