"""Laying a picture on a round patch of rods."""

from dataclasses import dataclass

import numpy as np

from .pictures import shrunk


@dataclass(frozen=True, eq=False)
class Projection:
    """The whole picture, as large as fits in the patch. Lengths are in rod spacings."""

    pixels: np.ndarray  # no smaller than about one rod spacing, so that a rod gets the mean of the detail on it
    width: float
    height: float

    @classmethod
    def of(cls, brightness: np.ndarray, rod_positions: np.ndarray) -> "Projection":
        """Scale the picture so that its corners touch the edge of the patch."""
        rows, columns = brightness.shape
        pixel = float(2 * np.hypot(*rod_positions.T).max() / np.hypot(rows, columns))
        pixels = shrunk(brightness, pixel) if pixel < 1 else brightness.astype(float)
        return cls(pixels, columns * pixel, rows * pixel)

    def covers(self, positions: np.ndarray) -> np.ndarray:
        """Return whether the picture falls on each position."""
        x, y = positions.T
        return (np.abs(x) < self.width / 2) & (np.abs(y) < self.height / 2)

    def brightness_at(self, positions: np.ndarray) -> np.ndarray:
        """Return the brightness at each position, which is 0 outside the picture. Its top is at positive y."""
        rows, columns = self.pixels.shape
        x, y = positions.T
        row = np.clip((0.5 - y / self.height) * rows, 0, rows - 1).astype(int)
        column = np.clip((0.5 + x / self.width) * columns, 0, columns - 1).astype(int)
        return np.where(self.covers(positions), self.pixels[row, column], 0.0)
