import struct
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from rodcircuit.errors import InputError
from rodcircuit.recordings import read_sweeps

pytestmark = pytest.mark.skipif(not find_spec("pyabf"), reason="needs the abf extra")

COUNTS = np.random.default_rng(1).integers(-2000, 2000, (3, 600, 2), dtype="<i2")  # sweeps, samples, channels
STEP = 10 / 2**15  # of the converter, in the channel's unit
INTERVAL = 30.0  # µs: not a whole number of Hz


def packed(size, fields):
    """Return `size` bytes with each field, which is an offset, a `struct` format and values, written in."""
    block = bytearray(size)
    for offset, form, *values in fields:
        struct.pack_into("<" + form, block, offset, *values)
    return bytes(block)


def abf1(counts=COUNTS, mode=5):
    """Return a version 1 file with two channels. Mode 5 is episodic."""
    fields = [(0, "4sfhi", b"ABF ", 1.3, mode, counts.size), (16, "i", len(counts)), (40, "i", 4)]
    fields += [(120, "hf", 2, INTERVAL / 2), (244, "f", 10), (252, "i", 2**15), (410, "2h", 0, 1)]
    fields += [(602, "8s8s", b"pA      ", b"\xb5A      "), *((offset, "2f", 1, 1) for offset in (730, 922, 1050))]
    return packed(2048, fields) + counts.tobytes()


def abf2(lengths=(1200, 1200, 1200)):
    """Return a version 2 file of COUNTS, whose sweeps are stated to have these lengths."""
    strings = b"\0\0Clampex\0Im\0pA\0Vm\0mV\0"
    sections = {76: (1, 512, 1), 92: (2, 128, 2), 108: (3, 256, 2), 220: (4, len(strings), 1)}
    sections |= {316: (5, 8, 3), 236: (6, 2, COUNTS.size)}
    fields = [
        (0, "4s4BII", b"ABF2", 0, 0, 6, 2, 512, 3),
        *((offset, "IIq", *each) for offset, each in sections.items()),
    ]
    fields += [(512, "hf", 5, INTERVAL), (622, "ffi", 10, 10, 2**15), (2048, "64s", strings)]
    for channel, offset in enumerate((1024, 1152)):
        fields += [
            *((offset + gain, "f", 1) for gain in (28, 40, 48)),
            (offset + 74, "2i", 2 + 2 * channel, 3 + 2 * channel),
        ]
    fields += [(2564 + 8 * sweep, "i", length) for sweep, length in enumerate(lengths)]
    return packed(3072, fields) + COUNTS.tobytes()


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "a.abf").write_bytes(data)
        return read_sweeps(tmp_path / "a.abf", **options)

    return read


@pytest.mark.parametrize(("make", "units"), [(abf1, ["pA", "µA"]), (abf2, ["pA", "mV"])])
@pytest.mark.parametrize("channel", [0, 1])
def test_both_versions_give_each_channel_with_its_unit_and_exact_interval(read, make, units, channel):
    sweeps = read(make(), channel=channel)
    np.testing.assert_allclose(sweeps.values, COUNTS[..., channel] * STEP, rtol=1e-6)
    assert (sweeps.dt, sweeps.unit) == (30e-6, units[channel])


@pytest.mark.parametrize("sample", [0x4120, -1], ids=["a gain of 10", "a gain of NaN"])
def test_samples_are_not_taken_for_the_gains_of_a_longer_header(read, sample):
    counts = COUNTS.copy()
    counts.flat[(4512 - 2048) // 2] = 1
    counts.flat[(4576 - 2048) // 2 + 1] = sample
    np.testing.assert_allclose(read(abf1(counts)).values, counts[..., 0] * STEP, rtol=1e-6)


def test_version_2_applies_a_signal_conditioner_only_if_it_was_used_and_refuses_two_rates(read):
    data = bytearray(abf2())
    struct.pack_into("<f", data, 1024 + 48, 2)
    with pytest.warns(UserWarning, match="not in use"):
        np.testing.assert_allclose(read(data).values, COUNTS[..., 0] * STEP, rtol=1e-6)
    struct.pack_into("<h", data, 512 + 138, 1)
    np.testing.assert_allclose(read(data).values, COUNTS[..., 0] * STEP / 2, rtol=1e-6)
    struct.pack_into("<B3xi", data, 512 + 6, 1, 10)
    with pytest.raises(InputError, match="changes its sampling rate"):
        read(data)


@pytest.mark.parametrize("make", [abf1, abf2])
@pytest.mark.parametrize("end", [5, 300, 1500, 2600, 7000, -2])
def test_a_truncated_file_is_refused(read, make, end):
    with pytest.raises(InputError, match="cut short"):
        read(make()[:end])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (abf2(), {"channel": 2}, r"no channel 2.*0 \(pA\), 1 \(mV\)"),
        (abf2(), {"channel": -1}, "channel is -1"),
        (abf2(), {"dt": "1ms"}, "a sample every 0.03 ms, not 1 ms"),
        (abf2((1000, 1400, 1200)), {}, "different lengths"),
        (abf1(mode=1), {}, "different lengths"),
        (abf1()[:48] + b"\xff\xff\xff\x7f" + abf1()[52:], {}, "damaged"),
        (b"time,current\n", {}, "wrongly named"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_refused(read, data, options, message):
    with pytest.raises(InputError, match=message):
        read(data, **options)


def test_without_pyabf_the_message_gives_the_install_command(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyabf", None)
    with pytest.raises(InputError, match=r'pip install "\.\[abf\]"'):
        read(abf2())


def test_importing_pyabf_leaves_numpy_printing_and_the_module_path_alone(read, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("pyabf")]:
        monkeypatch.delitem(sys.modules, name)
    before = np.get_printoptions(), list(sys.path)
    read(abf2())
    assert (np.get_printoptions(), sys.path) == before
