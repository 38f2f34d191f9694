"""The sizes of pictures on a page, in points."""

import struct

LOGO = 170.0, 42.0  # the box that it is fitted in


def png_size(png: bytes) -> tuple[int, int]:
    width, height = struct.unpack(">II", png[16:24])
    return width, height


def fitted_in(size: tuple[float, float], width: float, height: float) -> tuple[float, float]:
    scale = min(width / size[0], height / size[1])
    return scale * size[0], scale * size[1]
