"""The format pages are enough to write a decoder.

The other modules of this folder were written from docs/ alone, and import nothing from the product.
When a test here fails, either the air format has changed or a page is wrong. Change these modules
only to follow a page, and never to follow the product's code.
"""

import json
import re
from pathlib import Path
from zlib import crc32

import numpy as np
import pytest
from format.bits import from_bytes, to_bytes
from format.families import FAMILIES as DESCRIBED_FAMILIES
from format.outer import Ldpc, decode_header, encode_header
from format.version_1 import Version1
from format.version_2 import Version2
from gnuradio.lowpapr.cli import main
from gnuradio.lowpapr.codes.registry import FAMILIES

ROOT = Path(__file__).parents[2]
RELEASED = sorted((ROOT / "tests/released").glob("*/*.sigmf-meta"))
# A symbol with other chips has an error near +3 dB.
ROUNDING_DB = -25  # the released recordings have 8 bits, which leaves up to -30 dB
LIMITER_DB = -6  # the built-in profiles' worst symbols have about -10 dB
VECTORS = re.findall(
    r"\| (Outer|Header) \| (\d+) \| (\d+) \| `(\w+)` \| `(\w+)` \|",
    (ROOT / "docs/outer-code.md").read_text(encoding="utf-8"),
)


def read(path):
    meta = json.loads(path.read_text())["global"]
    dtype = {"ci8": "i1", "ci16_le": "<i2", "cf32_le": "<f4"}[meta["core:datatype"]]
    samples = np.fromfile(path.with_suffix(".sigmf-data"), dtype).astype(float).view(complex)
    return meta["lowpapr:profile"], samples / np.std(samples)


def frame_of(profile):
    if profile["version"] == 1:
        return Version1(profile)
    return Version2({key: profile[key] for key in ("sample_rate", "ofdm", "mask")})


def trailer_of(message):
    return len(message).to_bytes(8, "big") + crc32(message).to_bytes(4, "big")


def assert_same_burst(frame, packet, samples, profile):
    """Encoding again checks what a decoder skips: padding, parity, pilots, levels and tapers."""
    ours, L = frame.air.modulate(frame.encode(**packet)), frame.air.L
    theirs = samples[: len(ours)]
    error = abs(theirs * np.vdot(ours, ours).real / np.vdot(ours, theirs).real - ours) ** 2
    by_symbol = np.add.reduceat(error, range(0, len(ours) - frame.air.T, L)) / L
    error_db = 10 * np.log10(by_symbol / np.mean(abs(ours) ** 2))
    assert error_db.max() < (ROUNDING_DB if profile["version"] == 1 else LIMITER_DB)
    if profile.get("peak") == "none":
        assert error_db[-2:].max() < ROUNDING_DB  # the padding, and the last pilot


def assert_decodes(path, message, rng):
    profile, clean = read(path)
    frame, delay = frame_of(profile), 77
    samples = np.convolve(np.pad(clean, delay), [0.6 + 0.8j, 0, 0.2j])
    samples += rng.normal(0, 0.01, 2 * len(samples)).view(complex)
    packets = []
    for reader in frame.air.bursts(samples):
        packets.append(frame.decode(reader))
        assert_same_burst(frame, packets[-1], clean[reader.start - delay :], profile)
    assert [packet["sequence"] for packet in packets] == list(range(len(packets)))
    assert b"".join(packet["data"] for packet in packets) == message
    assert b"".join(packet["trailer"] for packet in packets) == trailer_of(message)
    assert len({packet.get("transfer") for packet in packets}) == 1
    return packets


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_released_recordings(path, rng):
    assert_decodes(path, (path.parent / "message.bin").read_bytes(), rng)


def send(tmp_path, profile, message, packet_size, version=2):
    if profile.startswith("{"):
        (tmp_path / "profile.yml").write_text(f"{{version: {version}, {profile[1:]}")
        profile = tmp_path / "profile.yml"
    (tmp_path / "sent.bin").write_bytes(message)
    output = tmp_path / "air.sigmf-meta"
    words = ["tx", tmp_path / "sent.bin", "-o", output, "--profile", profile]
    assert not main([*map(str, words), "--packet-size", str(packet_size), "--gap", "9"])
    return output


@pytest.mark.parametrize(
    ("code", "fft_len"),
    [
        ("golay, m: 2", 32),
        ("golay, m: 3", 32),
        ("reed-muller, m: 4, r: 1", 32),
        ("rudin-shapiro, m: 4", 512),
        ("rudin-shapiro, radix: 8", 1024),
        ("rudin-shapiro, m: 5", 2048),
    ],
)
def test_version_1_preambles_that_no_recording_has(code, fft_len, tmp_path, rng):
    message, mask = rng.bytes(3), f"{{carriers: [[{-fft_len // 4}, {fft_len // 4}]]}}"
    profile = f"{{code: {{family: {code}}}, ofdm: {{fft_len: {fft_len}}}, mask: {mask}}}"
    assert_decodes(send(tmp_path, profile, message, 3, version=1), message, rng)


NOTCH = "{carriers: [[-48, -1], [1, 48]], notches: [{center: 100k, width: 100k, depth: 30}]}"
LIMITS = "{carriers: [[-63, 63]], limits: [[500k, -2], [700k, -30]]}"
PIECES = "{carriers: [[-60, -41], [-10, -2], [2, 10], [30, 55]]}"
SHORT_NAMES = [
    "golay-fec",
    "long-range",
    "balanced",
    "fast",
    "fastest",
    "{code: golay}",
    "{code: {family: uncoded, order: 16}, peak: none}",
    "{code: {family: uncoded, m: 5, order: 2}, fec: 1/3, peak: none}",
    "{code: {family: qam-golay, m: 5}, fec: 2/5}",
    "{code: {family: near-golay, m: 4, order: 64}, fec: 3/5}",
    "{code: {family: reed-muller, m: 3, r: 2}, fec: 2/3}",
    "{code: {family: reed-muller, m: 3, r: 3}, fec: 7/10}",
    "{code: {family: generalised-b2, m: 4}, fec: 5/6}",
    "{code: {family: spread-golay, m: 5}, fec: 6/7}",
    "{code: {family: rudin-shapiro, m: 2}, fec: 7/8}",
    "{code: {family: paterson, m: 5}, fec: 8/9}",
    "{code: {family: sparse, m: 4, restricted: [2]}, fec: 9/10}",
    f"{{code: golay, fec: 1/2, mask: {NOTCH}}}",
    f"{{code: dft-spread, fec: 1/2, mask: {LIMITS}, peak: none}}",
    "{code: dft-spread, fec: 1/4, mask: {carriers: [[3, 9]]}, peak: none}",
    "{code: {family: dft-spread, order: 2}, fec: 1/2, pilots: 3}",
    "mobile",
]
DESCRIBED = [
    "{code: golay, fec: 1/2, pilots: 4}",
    "{code: uncoded, fec: 1/4, pilots: 2, peak: none}",
    "{code: {family: dft-spread, order: 2}, words_per_symbol: 3, fec: 0.55, peak: none}",
    "{code: {family: uncoded, order: 8}, peak: none}",
    "{code: {family: near-golay, m: 4, order: 64, kind: 2}}",
    "{code: {family: near-golay, m: 4, order: 16}, words_per_symbol: 2}",
    "{code: {family: near-golay, m: 4, order: 64}, fec: 0.45}",
    "{code: {family: reed-muller, m: 3, r: 3, users: 7}}",
    "{code: {family: reed-muller, m: 4, r: 4}}",
    "{code: {family: uncoded, m: 3, order: 256}, words_per_symbol: 2, peak: none}",
    "{code: {family: rudin-shapiro, radix: 3, m: 3, order: 6}}",
    "{code: {family: rudin-shapiro, radix: 5, m: 1}, words_per_symbol: 4}",
    "{code: {family: sparse, m: 5, restricted: [1, 3]}}",
    f"{{code: {{family: golay, m: 4}}, words_per_symbol: 3, mask: {PIECES}}}",
]


def test_the_pages_describe_every_family():
    assert DESCRIBED_FAMILIES.keys() == FAMILIES.keys()


@pytest.mark.parametrize("profile", SHORT_NAMES + DESCRIBED)
def test_version_2_modes(profile, tmp_path, rng):
    message = rng.bytes(20)
    for packet in assert_decodes(send(tmp_path, profile, message, 16), message, rng):
        assert (packet["description"] is not None) == (profile in DESCRIBED)


def test_a_packet_with_several_blocks_and_pilots(tmp_path, rng):
    message = rng.bytes(2501)
    assert len(assert_decodes(send(tmp_path, "fast", message, 2501), message, rng)) == 1


def test_sequence_numbers_of_two_bytes(tmp_path, rng):
    message = rng.bytes(66)
    profile = "{code: uncoded, peak: none}"
    assert len(assert_decodes(send(tmp_path, profile, message, 1), message, rng)) == 66


@pytest.mark.parametrize(("code", "bits_in", "bits_out", "start", "check"), VECTORS)
def test_vectors(code, bits_in, bits_out, start, check):
    bits, bits_out = from_bytes(bytes(i % 256 for i in range(int(bits_in) // 8))), int(bits_out)
    outer = Ldpc(len(bits), bits_out) if code == "Outer" else None
    coded = outer.encode(bits) if outer else encode_header(bits, bits_out)
    assert (to_bytes(coded)[:6].hex(), f"{crc32(to_bytes(coded)):08x}") == (start, check)
    soft = coded - 0.5
    soft[::100] *= -0.5
    assert ((outer.decode(soft) if outer else decode_header(soft, len(bits))) == bits).all()
