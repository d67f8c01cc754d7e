"""Axon Binary Format 1 and 2, through pyABF."""

import os
import struct
import sys
from typing import Any

import numpy as np

from ...errors import InputError
from ...files import read_bytes
from ..contents import Channel

_VARIABLE_LENGTH = 1  # the operation mode in which each event sets the length of its sweep
_TELEGRAPHS = 4512  # where an ABF 1 header of 6144 bytes has its amplifier gains; older ones end at 2048


def _pyabf() -> Any:
    """pyABF, whose import would otherwise change how NumPy prints and where Python looks for modules."""
    search = list(sys.path)
    try:
        with np.printoptions():
            import pyabf
    except ImportError:
        raise InputError('reading ABF files needs pyABF. In the rodcircuit folder, run: pip install ".[abf]"') from None
    finally:
        sys.path[:] = search
    return pyabf


def _damaged(path: str) -> InputError:
    return InputError(f"{path} has an ABF header that is cut short or damaged. Copy the file again.")


def _open(path: str, head: bytes) -> Any:
    pyabf, size = _pyabf(), os.path.getsize(path)
    # pyABF makes lists as long as these counts say, so a damaged one could take all the memory.
    counts = [16, 48] if head.startswith(b"ABF ") else [12, *range(84, 364, 16)]
    if len(head) < 512 or any(struct.unpack_from("<I", head, at)[0] > size for at in counts if at != 244):
        raise _damaged(path)
    try:
        abf = pyabf.ABF(path, loadData=False)
    except Exception as error:  # it raises whatever its parsing trips on
        if "float data" in str(error):
            raise InputError(f"{path} is ABF 1 with floating-point samples. Save a copy as ABF 2 or ATF.") from None
        raise _damaged(path) from None
    needed = abf.dataByteStart + abf.dataPointCount * abf.dataPointByteSize
    if size < needed:
        raise InputError(f"{path} is cut short: it has {size:,} of {needed:,} bytes. Copy the file again.")
    return abf


def read(path: str) -> list[Channel]:
    """Every channel of the file."""
    head = read_bytes(path, first=2048)
    abf = _open(path, head)
    units = [unit.strip("\0 ?") for unit in abf.adcUnits]
    # pyABF's own rate is cut to a whole number of Hz, so the interval (µs) comes from the header.
    if abf.abfVersion["major"] == 1:
        header = abf._headerV1
        interval, lengths = header.fADCSampleInterval * abf.channelCount, None
        for index, physical in enumerate(header.nADCSamplingSeq[: abf.channelCount]):
            if head[602 + 8 * physical :].lstrip().startswith(b"\xb5"):  # pyABF reads µA as A
                units[index] = "µ" + units[index]
            if abf.dataByteStart <= _TELEGRAPHS:  # pyABF may have taken samples for the amplifier's gain
                stages = header.fInstrumentScaleFactor, header.fSignalGain, header.fADCProgrammableGain
                gain = np.prod([stage[physical] for stage in stages])
                abf._dataGain[index] = float(header.fADCRange / header.lADCResolution / gain)
    else:
        interval, lengths = abf._protocolSection.fADCSequenceInterval, set(abf._synchArraySection.lLength)
    if abf.sweepCount > 1 and (len(lengths) > 1 if lengths else abf.nOperationMode == _VARIABLE_LENGTH):
        raise InputError(f"{path} has sweeps of different lengths. Export sweeps of one length.")
    if not interval > 0 or abf.dataPointCount <= 0 or abf.dataPointCount % (abf.sweepCount * abf.channelCount):
        raise _damaged(path)
    with open(path, "rb") as file, np.errstate(all="ignore"):
        abf._loadAndScaleData(file)  # unlike setSweep, this does not also parse the stimulus protocol
    return [
        Channel(data.reshape(abf.sweepCount, -1), interval / 1e6, unit)
        for data, unit in zip(abf.data, units, strict=True)
    ]
