"""A table of frequencies of seeing. Its reader is with the other readers."""

from ...recordings.seeing import SeeingTable, read_seeing

__all__ = ["SeeingTable", "read_seeing"]
