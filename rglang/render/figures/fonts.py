"""Finds installed fonts for the characters that the default font, DejaVu Sans, does not have.

The choice depends on the text and on the fonts installed, never on their order or on a cache.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

from rglang._phrases import listing
from rglang.render.figures.backend import any_backend

# Text with nothing but Latin, Greek, Cyrillic and common signs opens no font at all.
_UNCOMMON = re.compile(
    "[^\0-\u017f\u0391-\u03a1\u03a3-\u03ce\u0400-\u045f\u2010-\u2027\u2030\u20ac\u2212\u2264\u2265]"
)
_INVISIBLE = ("Cc", "Cf", "Cs", "Zl", "Zp")
_PREFERRED = ("Noto Sans", "Source Han Sans", "Microsoft YaHei", "PingFang", "Nirmala", "Segoe UI")
_KANA, _HANGUL = re.compile("[\u3040-\u30ff]"), re.compile("[\uac00-\ud7af]")
_NOT_EMBEDDABLE = 0x0302  # OS/2 fsType: restricted licence, no subsets, or bitmaps only
_MOST_NAMED = 5


@dataclass(frozen=True)
class Font:
    """An installed font. `number` is its place in a collection (.ttc), and otherwise 0."""

    path: str
    number: int
    family: str
    weight: int
    characters: frozenset[str]  # the wanted characters that this font has


@dataclass(frozen=True)
class Fallback:
    """The fonts to try, in order, after the default; and the characters that none of them has."""

    fonts: tuple[Font, ...] = ()
    bold: tuple[Font, ...] = ()  # the bold face of each of `fonts`, or the font itself
    missing: str = ""

    def runs(self, text: str, bold: bool = False) -> Iterator[tuple[str, Font | None]]:
        """The text in stretches of one font each; None stands for the default font."""
        fonts = self.bold if bold else self.fonts
        for font, run in groupby(
            text, lambda c: next((f for f in fonts if c in f.characters), None)
        ):
            yield "".join(run), font


def fallback_for(text: str, truetype: bool = False) -> Fallback:
    """The fonts that this text needs besides the default.

    With `truetype`, only those that a PDF can embed.
    """
    uncommon = set(_UNCOMMON.findall(text))
    lacking = frozenset(c for c in uncommon if _is_visible(c) and not _in_default_font(c))
    return _choose(lacking, truetype) if lacking else Fallback()


def missing_warning(missing: str, where: str, truetype: bool = False) -> str:
    """The warning that no font has these characters. `where` is, for example, 'the figures'."""
    codes = [f"{c} (U+{ord(c):04X})" for c in missing]
    named = listing(codes, _MOST_NAMED) if len(codes) > _MOST_NAMED else ", ".join(codes)
    kind = "TrueType font" if truetype else "font"
    example = (
        "WenQuanYi Zen Hei for Chinese, Japanese and Korean" if truetype else "one of Noto Sans"
    )
    return (
        f"no installed {kind} has {named}, so boxes stand in their place in {where}; "
        f"install a {kind} for that script, such as {example}"
    )


def _is_visible(character: str) -> bool:
    is_selector = "\ufe00" <= character <= "\ufe0f"
    return unicodedata.category(character) not in _INVISIBLE and not is_selector


def _font_manager() -> Any:
    with any_backend():
        from matplotlib import font_manager
    return font_manager


@cache
def _default_fonts() -> list[Any]:
    manager = _font_manager()
    folder = Path(manager.mpl.get_data_path(), "fonts", "ttf")
    return [manager.ft2font.FT2Font(str(folder / f"DejaVuSans{x}.ttf")) for x in ("", "-Bold")]


def _in_default_font(character: str) -> bool:
    return all(font.get_char_index(ord(character)) for font in _default_fonts())


@cache
def installed() -> list[str]:
    """The paths of all fonts.

    The system is asked, since matplotlib's cached list may be out of date.
    """
    return [_default_fonts()[0].fname, *sorted(_font_manager().findSystemFonts())]


def _fonts_in(path: str, wanted: frozenset[str], truetype: bool) -> list[Font]:
    """The usable fonts in one file that have any of the `wanted` characters."""
    from fontTools.ttLib import TTCollection, TTFont

    face = _font_manager().ft2font.FT2Font(path)
    has = frozenset(c for c in wanted if face.get_char_index(ord(c)))
    # The Last Resort font claims every character, but draws only a box for it.
    if not (has and face.scalable) or "lastresort" in face.family_name.lower().replace(" ", ""):
        return []
    with open(path, "rb") as stream:
        parts = (
            TTCollection(stream, lazy=True) if face.num_faces > 1 else [TTFont(stream, lazy=True)]
        )
        return [
            Font(path, number, part["name"].getBestFamilyName(), part["OS/2"].usWeightClass, has)
            for number, part in enumerate(parts)
            # Italic faces and fonts in colour are left out.
            if not (part["OS/2"].fsSelection & 1 or "COLR" in part or "sbix" in part)
            if not truetype or ("glyf" in part and not part["OS/2"].fsType & _NOT_EMBEDDABLE)
        ]


def _rank(font: Font, region: str) -> tuple[Any, ...]:
    """A key that sorts regular sans-serif faces first, and prefers the letter forms of the text's
    region.
    """
    known = [font.family.startswith(name) for name in _PREFERRED]
    is_other_style = bool(re.search("Mono|(?<!Sans )Serif", font.family))
    liking = (is_other_style, [*known, True].index(True), not font.family.endswith(region))
    return abs(font.weight - 400) > 100, *liking, font.family, abs(font.weight - 400), font.path


@cache
def _choose(lacking: frozenset[str], truetype: bool) -> Fallback:
    """Return fallback fonts for the `lacking` characters, chosen greedily.

    Each step adds the font that covers the most characters still missing.
    """
    found: list[Font] = []
    for path in installed():
        try:
            found += _fonts_in(path, lacking, truetype)
        except Exception:  # skip a damaged font; each library raises a different exception for one
            continue
    text = "".join(lacking)
    region = " JP" if _KANA.search(text) else " KR" if _HANGUL.search(text) else " SC"
    found.sort(key=lambda font: _rank(font, region))
    chosen, left = list[Font](), lacking
    while found and (best := max(found, key=lambda f: len(f.characters & left))).characters & left:
        chosen.append(best)
        left -= best.characters
    return Fallback(tuple(chosen), tuple(_bold(f, found) for f in chosen), "".join(sorted(left)))


def _bold(font: Font, found: list[Font]) -> Font:
    own = (font.family, 700, font.characters)
    return next((f for f in found if (f.family, f.weight, f.characters) == own), font)
