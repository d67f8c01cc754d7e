"""Telling what a file is from its first bytes, so that a message can name it."""

from typing import NamedTuple


class FileType(NamedTuple):
    """A format that is not plain text. `reader` is the module of `recordings.formats` that reads it, if any."""

    what: str
    reader: str = ""
    export: str = ""  # how to get at the numbers of one that is not read


_AS_TABLE = "Export the numbers to a new CSV or MATLAB file"
_UNPACK = "Unpack it, and give the file inside"
_HEKA = FileType("a HEKA Patchmaster or Pulse file", export="Export the series from Patchmaster as ASCII or MATLAB")
_IMAGE = FileType("an image", export="Give the numbers that it was drawn from")
_PICKLE = FileType("a pickle, which can run code", export="Write the numbers to a new file with numpy.save")
_R = FileType("an R data file", export="Write the numbers to a new file with write.csv")
_PRISM = FileType("a GraphPad Prism project", export="Export its data table as CSV")
_SPIKE2 = FileType("a CED Spike2 file", export="Export it from Spike2 as MATLAB or spreadsheet text")
_IGOR_WAVE = FileType("an Igor binary wave", "igor")

ABF = FileType("an Axon recording", "abf")
NUMPY = FileType("a NumPy file", "numpy")
MATLAB = FileType("a MATLAB file", "matlab")
WORKBOOK = FileType("a spreadsheet workbook", "workbook")
NWB = FileType("an NWB file", "nwb")
HDF5 = FileType("an HDF5 file", export=_AS_TABLE)
ZIP = FileType("a zip archive", export=_UNPACK)
SYMPHONY = FileType("a Symphony recording", export="Export its epochs to a MATLAB file, as sweeps by samples")
NETCDF = FileType("a netCDF file, such as a sweep's result", export="Open a result with SweepResult.load")

_BY_START = {
    (b"ABF ", b"ABF2"): ABF,
    (b"\x93NUMPY",): NUMPY,
    (b"MATLAB 5.0", b"MATLAB 7.3"): MATLAB,
    (b"AxGr", b"axgx"): FileType("an AxoGraph recording", "axograph"),
    (b"DAT1\0", b"DAT2\0", b"DATA\0", b"eerT"): _HEKA,
    (b"CEDFILE",): FileType("a CED Signal file", export="Export it from Signal as MATLAB or text"),
    (b"TDSm",): FileType("a LabVIEW TDMS file", export=_AS_TABLE),
    (b"PCFFGRA",): _PRISM,
    (b"CPYA ", b"CPYUA "): FileType("an Origin project", export="Export its worksheet as CSV"),
    (b"PAR1\x15", b"ARROW1\0"): FileType("a Parquet or Feather table", export=_AS_TABLE),
    (b"SQLite format 3\0",): FileType("an SQLite database", export=_AS_TABLE),
    (b"CDF\x01", b"CDF\x02"): NETCDF,
    (b"\x80\x02", b"\x80\x03", b"\x80\x04\x95", b"\x80\x05\x95"): _PICKLE,
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a", b"II*\0", b"MM\0*"): _IMAGE,
    (b"%PDF-",): FileType("a PDF document", export="Give the numbers that it was made from"),
}
# Formats that many programs use as containers, where the end of the name tells which.
_CONTAINERS = {
    (b"PK\x03\x04",): ZIP,
    (b"\x89HDF",): HDF5,
    (b"\xd0\xcf\x11\xe0",): FileType("a Microsoft Office document", export=_AS_TABLE),
    (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd", b"Rar!\x1a"): FileType(
        "a compressed file", export=_UNPACK
    ),
}
_BY_SUFFIX = {
    (".npz",): NUMPY,
    (".mat",): MATLAB,  # version 4 has no signature
    (".xlsx", ".xlsm", ".xls"): WORKBOOK,
    (".xlsb", ".ods"): FileType("a spreadsheet workbook in a rarer format", export="Save a copy as .xlsx or CSV"),
    (".nwb",): NWB,
    (".nc",): NETCDF,
    (".ibw", ".bwav"): _IGOR_WAVE,
    (".pxp", ".pxt"): FileType("an Igor experiment", "igor"),
    (".smr", ".smrx"): _SPIKE2,
    (".rds", ".rdata", ".rda"): _R,
    (".pzf", ".prism"): _PRISM,
    (".adicht",): FileType("a LabChart recording", export="Export it from LabChart as MATLAB or text"),
    (".numbers",): FileType("an Apple Numbers workbook", export="Export it to Excel or CSV"),
    (".docx", ".doc", ".odt"): FileType("a word processor's document", export="Copy its text to a new plain file"),
}


def identify(head: bytes, suffix: str) -> FileType | None:
    """Return the type of a file from its first bytes and its suffix, or None if it is text or is not known."""
    for starts, known in _BY_START.items():
        if head.startswith(starts):
            return known
    if head.startswith(b"VER=") and b"NC=" in head:
        if b"NBD=" in head:
            return FileType("a WinWCP recording", "winwcp")
        return FileType("a WinEDR recording", export="Export it from WinEDR as an Axon or a WinWCP file")
    container = _container(head)
    is_utf16 = head.startswith((b"\xff\xfe", b"\xfe\xff"))  # some programs save such text under the name .xls
    is_text = b"\0" not in head or is_utf16
    if container is None and is_text:
        return None
    for suffixes, known in _BY_SUFFIX.items():
        if suffix.lower() in suffixes:
            return known
    return container


def _container(head: bytes) -> FileType | None:
    """Return the general-purpose container, such as zip or HDF5, that a file starts as, if there is one."""
    for starts, known in _CONTAINERS.items():
        if head.startswith(starts):
            return known
    return None
