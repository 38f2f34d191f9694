"""Chooses fonts for a figure's text, and measures and wraps it. Lengths are in points."""

import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.backends.backend_agg import RendererAgg

from rglang.api import Axis, Figure, Mark
from rglang.render.figures.fonts import Fallback, Font
from rglang.render.words import safe

DOTS_PER_INCH = 180
DOT = 72 / DOTS_PER_INCH  # the size of one pixel, in points
LINE = 1.25  # the height of a line, as a multiple of the font size
_LONGEST = 400  # characters; only a text that no figure could hold is cut
_UNIT = re.compile(r"\d [a-z]{1,2}\b")  # a line must not break between a number and its unit
_SLACK = 1.02  # an SVG's letters are not fitted to pixels, and so differ a little in width


def label_text(text: str) -> str:
    text = safe(text)
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def grouped(text: str, unit: str = "") -> str:
    """The text with thousands separators in its numbers.

    Given a unit, only amounts of that unit get them.
    """
    after = rf"(?=(\.\d+)?( to [\d.]+)? {re.escape(unit)}\b)" if unit else ""
    return re.sub(rf"(?<![\w.,])[1-9]\d{{3,11}}\b{after}", lambda m: f"{int(m[0]):,}", text)


def words_in(part: Any) -> Iterator[str]:
    """Every text in a figure, an axis or a mark."""
    if isinstance(part, str):
        yield part
    elif isinstance(part, Figure | Axis | Mark) and is_dataclass(part):
        for name in (each.name for each in fields(part)):
            value = getattr(part, name)
            for each in value if name in ("marks", "panels", "names", "notes") else [value]:
                yield from words_in(each)


def families(fallback: Fallback) -> list[str]:
    """The list for matplotlib's `font.family`, which takes each character from the first font that
    has it.
    """
    return ["DejaVu Sans", *map(_registered, fallback.fonts, fallback.bold)]


@cache
def _registered(regular: Font, bold: Font) -> str:
    """Registers a font under a new name, so that no other of its family is taken for it, and
    returns that name.
    """
    name = f"rglang {len(font_manager.fontManager.ttflist)}"
    for font, weight in (regular, 400), (bold, 700):
        # Before version 3.11, matplotlib reads only the first font of a collection.
        place: Any = {"index": font.number} if hasattr(font_manager.FontEntry, "index") else {}
        entry = font_manager.FontEntry(
            fname=font.path, name=name, weight=weight, size="scalable", **place
        )
        font_manager.fontManager.ttflist.append(entry)
    return name


def height_of(text: str, size: float) -> float:
    return (text.count("\n") + 1) * size * LINE if text else 0


class Ruler:
    """Measures and wraps text in matplotlib's current fonts."""

    def __init__(self) -> None:
        self.renderer: Any = RendererAgg(1, 1, DOTS_PER_INCH)  # type: ignore[no-untyped-call]
        self._line_width = cache(self._measure)

    def _measure(self, line: str, size: float, bold: bool) -> float:
        font = font_manager.FontProperties(size=size, weight="bold" if bold else "normal")
        width: float = self.renderer.get_text_width_height_descent(line, font, False)[0]
        return width * DOT * _SLACK

    def width(self, text: str, size: float, bold: bool = False) -> float:
        return max(self._line_width(line, size, bold) for line in text.split("\n"))

    def wrap(self, text: str, size: float, room: float, bold: bool = False) -> str:
        """The text broken into lines between words, and inside a word only if that is wider than
        `room`.
        """
        text, lines = label_text(text), []
        while len(text) > 1 and self.width(text, size, bold) > room:
            fits, fails = 1, len(text)
            while fails - fits > 1:
                middle = (fits + fails) // 2
                if self.width(text[:middle], size, bold) <= room:
                    fits = middle
                else:
                    fails = middle
            after_sign = max(text.rfind(sign, 1, fits) for sign in "-/_") + 1
            end = max(text.rfind(" ", 1, fits + 1), 0) or after_sign or fits
            if _UNIT.match(text, end - 1):
                end = max(text.rfind(" ", 1, end), 0) or end
            lines.append(text[:end].rstrip())
            text = text[end:].lstrip()
        return "\n".join([*lines, text]).rstrip("\n")

    def paragraphs(self, text: str, size: float, room: float) -> str:
        return "\n".join(self.wrap(line, size, room) for line in text.split("\n"))
