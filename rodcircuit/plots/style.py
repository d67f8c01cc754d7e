"""The package's style and colours, for figures of your own."""

from ..drawing.style import BLACK, BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, style

__all__ = ["BLACK", "BLUE", "GREEN", "GREY", "ORANGE", "PINK", "RED", "SKY", "style"]
