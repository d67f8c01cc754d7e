"""A picture as brightness from 0 to 1, from a file or an array."""

import io
import os
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageOps

from ...errors import InputError
from ...files import PathLike, read_bytes
from ...units import to_si

FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF")
MAX_PIXELS = 25_000_000
MAX_BYTES = 2**28
WHITE_16_BIT = 65535
_TOO_LARGE = f"Shrink it to at most {MAX_PIXELS:,} pixels"


def brightness_of(picture: PathLike | Image.Image | ArrayLike) -> np.ndarray:
    """Return the picture as [row from the top, column], with 0 for black and 1 for white."""
    if isinstance(picture, str | os.PathLike):
        return _read(picture)
    if isinstance(picture, Image.Image):
        return _of_image(picture, "the picture")
    return _of_array(picture)


def shrunk(brightness: np.ndarray, factor: float) -> np.ndarray:
    """Return the picture with its sides multiplied by a factor below 1. A new pixel is the mean of those it covers."""
    height, width = (max(1, round(factor * side)) for side in brightness.shape)
    image = Image.fromarray(np.ascontiguousarray(brightness, np.float32))
    return np.asarray(image.resize((width, height), Image.Resampling.BOX), float)


def _read(path: PathLike) -> np.ndarray:
    """Return the brightness of the picture in a file, and say what is wrong with one that cannot be read."""
    content = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our own limit is lower
            image = Image.open(content, formats=FORMATS)  # which reads only the header
        return _of_image(image, str(path))
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"{path} is too large. {_TOO_LARGE}.") from None
    except Image.UnidentifiedImageError:
        raise InputError(f"{path} is not a picture that can be read. Give one of: {', '.join(FORMATS)}.") from None
    except (OSError, SyntaxError, ValueError, TypeError, EOFError):  # Pillow's readers raise all of these
        raise InputError(f"{path} is damaged or cut short. Save the picture again.") from None


def _of_image(image: Image.Image, name: str) -> np.ndarray:
    """Return the brightness of an image, turned upright, with what is transparent as dark."""
    if image.width * image.height > MAX_PIXELS:
        raise InputError(f"{name} has {image.width:,} by {image.height:,} pixels. {_TOO_LARGE}.")
    is_16_bit = image.mode.startswith("I;16") or (image.mode == "I" and image.format == "PNG")
    if image.mode in ("I", "F") and not is_16_bit:
        raise InputError(f"{name} has 32-bit values, which do not say what white is. Save it with 8 or 16 bits.")
    upright = ImageOps.exif_transpose(image) or image
    if is_16_bit:
        levels = np.asarray(upright, np.float32)
        return np.where(levels == image.info.get("transparency", -1), 0, levels / WHITE_16_BIT)
    colours = upright.convert("RGBA")
    grey = np.asarray(colours.convert("L"), np.float32) / 255
    opacity = np.asarray(colours.getchannel("A"), np.float32) / 255
    return grey * opacity


def _of_array(picture: Any) -> np.ndarray:
    """Return an array of grey values, once its shape and range are checked."""
    if getattr(picture, "dtype", None) == np.dtype(bool):
        picture = picture.astype(float)
    brightness = np.asarray(to_si(picture, "", "the picture"))
    if brightness.ndim != 2 or not brightness.size:
        raise InputError(
            f"the picture has the shape {brightness.shape}. Give a file, or grey values by row and column."
        )
    if brightness.size > MAX_PIXELS:
        raise InputError(f"the picture has {brightness.size:,} pixels. {_TOO_LARGE}.")
    if brightness.min() < 0 or brightness.max() > 1:
        limits = f"{brightness.min():g} to {brightness.max():g}"
        raise InputError(f"the picture's values run from {limits}. Scale them so that black is 0 and white is 1.")
    return brightness
