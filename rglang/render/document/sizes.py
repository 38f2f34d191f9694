"""The sizes of pictures on a page, in points."""

import struct

LOGO = 170.0, 42.0  # the width and height of the box that a logo must fit


def png_size(png: bytes) -> tuple[int, int]:
    """The width and height in pixels, from the PNG's header."""
    width, height = struct.unpack(">II", png[16:24])
    return width, height


def fitted_in(size: tuple[float, float], width: float, height: float) -> tuple[float, float]:
    """The largest size of the same proportions that fits within `width` and `height`."""
    scale = min(width / size[0], height / size[1])
    return scale * size[0], scale * size[1]
