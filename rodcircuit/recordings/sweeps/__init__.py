"""Sweeps of equal length, and how they are found in tables, named arrays and the channels of a recording."""
