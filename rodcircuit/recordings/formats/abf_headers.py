"""What the header of an Axon file says about its samples.

Version 1 is read by the layout in Axon's abfheadr.h, because pyABF takes every such header for the long kind.
Version 2 is read through pyABF.
"""

import os
import struct
import sys
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...files import read_bytes
from ..contents import check_length, damaged, parsing

# The modes of operation.
VARIABLE_LENGTH = 1
GAP_FREE = 3
EPISODIC = 5

_BLOCK = 512  # bytes
_SHORT_HEADER = 2048  # bytes, before version 1.6
_LONG_HEADER = 6144
_TELEGRAPHS_END = 4640
_MOST_INPUTS = 16  # in version 1
_SAMPLE_TYPES: dict[int, np.dtype] = {0: np.dtype("<i2"), 1: np.dtype("<f4")}
# Where version 2 lists the sections that pyABF reads, and the most entries that each could have.
_STRINGS = 220
_SECTIONS = {76: 1, 92: 2**10, 108: 2**10, 124: 2**12, 156: 2**12, 172: 2**10, _STRINGS: 2**12, 252: 2**20, 316: 2**22}


class AbfInput(NamedTuple):
    """One channel, and the stages that its signal passed on the way to the converter."""

    name: str
    unit: str
    instrument_scale: float  # V per unit
    instrument_offset: float
    telegraphed_gain: float
    programmable_gain: float
    conditioner_gain: float
    conditioner_offset: float


class Header(NamedTuple):
    """What both versions say. Points are counted over all of the channels."""

    inputs: list[AbfInput]
    mode: int
    interval: float  # µs between two samples of one channel
    dtype: np.dtype
    data_start: int  # bytes
    points: int
    sweeps: int
    sweep_points: int
    lengths_vary: bool
    rate_varies: bool
    volts: float  # the converter's range
    counts: int  # its count at that voltage
    has_conditioner: bool


def read_header(path: str) -> Header:
    """Return the header of a file of either version."""
    head = read_bytes(path, first=_LONG_HEADER)
    if head.startswith(b"ABF "):
        return _read_version_1(path, head)
    return _read_version_2(path, head)


def _read_version_1(path: str, head: bytes) -> Header:
    """Return the header of a version 1 file. Each field is read by its `struct` type and its offset in bytes."""

    def field(form: str, offset: int) -> Any:
        return struct.unpack_from(f"<{form}", head, offset)[0]

    check_length(path, len(head), _SHORT_HEADER)
    data_start = _BLOCK * field("i", 40)
    head = head[: max(data_start, _SHORT_HEADER)]  # what follows is samples, whatever the version says
    channels = field("h", 120)
    sequence = struct.unpack_from("<16h", head, 410)[:channels]
    if not 1 <= channels <= _MOST_INPUTS or not all(0 <= each < _MOST_INPUTS for each in sequence):
        raise damaged(path, "its header lists channels that no converter has")
    tags = field("I", 48)
    if tags > os.path.getsize(path):
        raise damaged(path, "its header counts more tags than the file has bytes")
    sample_type = field("h", 100)
    if sample_type not in _SAMPLE_TYPES:
        raise damaged(path, "its header gives no known type of sample")
    dtype = _SAMPLE_TYPES[sample_type]
    first_interval = field("f", 122)  # µs from one channel's sample to the next channel's
    second_interval = field("f", 126)  # for the later part of a sweep, or 0
    mode = field("h", 8)
    sweeps = field("i", 16) or 1
    if mode == GAP_FREE:
        sweeps = 1
        data_start += field("H", 14) * dtype.itemsize  # points that the header says to ignore
    return Header(
        inputs=[_input_of_version_1(head, physical) for physical in sequence],
        mode=mode,
        interval=first_interval * channels,
        dtype=dtype,
        data_start=data_start,
        points=field("i", 10),
        sweeps=sweeps,
        sweep_points=field("i", 138),
        lengths_vary=mode == VARIABLE_LENGTH and sweeps > 1,
        rate_varies=mode == EPISODIC and second_interval not in (0, first_interval),
        volts=field("f", 244),
        counts=field("i", 252),
        has_conditioner=field("h", 1410) != 0,
    )


def _input_of_version_1(head: bytes, physical: int) -> AbfInput:
    """Return the settings of one of the converter's inputs, from the header's arrays of 16."""

    def setting(form: str, offset: int) -> Any:
        return struct.unpack_from(f"<{form}", head, offset + physical * struct.calcsize(form))[0]

    version = round(struct.unpack_from("<f", head, 4)[0], 2)
    enabled, amplifier_input, _, gain = struct.unpack_from("<3hf", head, 262)  # early versions have one amplifier
    telegraphed = version < 1.7 and enabled and amplifier_input == physical
    if version >= 1.6 and len(head) >= _TELEGRAPHS_END and setting("h", 4512):
        telegraphed = True
        gain = setting("f", 4576)
    return AbfInput(
        name=_text(setting("10s", 442)),
        unit=_text(setting("8s", 602)),
        instrument_scale=setting("f", 922),
        instrument_offset=setting("f", 986),
        telegraphed_gain=gain if telegraphed else 1.0,
        programmable_gain=setting("f", 730),
        conditioner_gain=setting("f", 1050),
        conditioner_offset=setting("f", 1114),
    )


def _text(stored: bytes) -> str:
    text = stored.decode("cp1252", "replace").replace("Âµ", "µ")  # as programs that write UTF-8 store it
    return text.strip("\0 ?").partition("\0")[0]


def _read_version_2(path: str, head: bytes) -> Header:
    pyabf = _pyabf()
    _check_sections(path, head)
    with parsing(path, "an ABF file"):
        abf = pyabf.ABF(path, loadData=False)
    if abf.channelCount < 1:
        raise damaged(path, "its header lists no channel")
    protocol = abf._protocolSection
    lengths = set(abf._synchArraySection.lLength)
    lengths_vary = len(lengths) > 1 if lengths else abf.nOperationMode == VARIABLE_LENGTH
    return Header(
        inputs=[_input_of_version_2(abf, index) for index in range(abf.channelCount)],
        mode=abf.nOperationMode,
        interval=protocol.fADCSequenceInterval,  # pyABF's own rate is cut to a whole number of Hz
        dtype=_SAMPLE_TYPES[abf._nDataFormat],
        data_start=abf.dataByteStart,
        points=abf.dataPointCount,
        sweeps=abf.sweepCount,
        sweep_points=protocol.lNumSamplesPerEpisode,
        lengths_vary=lengths_vary and abf.sweepCount > 1,
        rate_varies=bool(protocol.bEnableFileCompression) and protocol.uFileCompressionRatio > 1,
        volts=protocol.fADCRange,
        counts=protocol.lADCResolution,
        has_conditioner=protocol.nSignalType != 0,
    )


def _input_of_version_2(abf: Any, index: int) -> AbfInput:
    settings = abf._adcSection
    return AbfInput(
        name=abf.adcNames[index].strip("\0 ?"),
        unit=abf.adcUnits[index].strip("\0 ?"),
        instrument_scale=settings.fInstrumentScaleFactor[index],
        instrument_offset=settings.fInstrumentOffset[index],
        telegraphed_gain=settings.fTelegraphAdditGain[index] if settings.nTelegraphEnable[index] else 1.0,
        programmable_gain=settings.fADCProgrammableGain[index],
        conditioner_gain=settings.fSignalGain[index],
        conditioner_offset=settings.fSignalOffset[index],
    )


def _check_sections(path: str, head: bytes) -> None:
    """Refuse counts that cannot be true, since pyABF makes lists as long as they say."""
    size = os.path.getsize(path)
    check_length(path, size, _BLOCK)
    (sweeps,) = struct.unpack_from("<I", head, 12)
    if sweeps > min(size, 2**22):
        raise damaged(path, f"its header counts {sweeps:,} sweeps")
    for offset, most_entries in _SECTIONS.items():
        block, entry_bytes, entries = struct.unpack_from("<III", head, offset)
        if entries > most_entries or (entries and not 0 < entry_bytes <= 2**16):
            raise damaged(path, f"its header lists a section of {entries:,} entries of {entry_bytes:,} bytes")
        if entries:
            section_bytes = entry_bytes if offset == _STRINGS else entries * entry_bytes
            check_length(path, size, block * _BLOCK + section_bytes)


def _pyabf() -> Any:
    """Return pyABF, whose import would otherwise change how NumPy prints and where Python looks for modules."""
    search_path = list(sys.path)
    try:
        with np.printoptions():
            import pyabf
    except ImportError:
        raise InputError('reading ABF 2 needs pyABF. In the rodcircuit folder, run: pip install ".[abf]"') from None
    finally:
        sys.path[:] = search_path
    return pyabf
