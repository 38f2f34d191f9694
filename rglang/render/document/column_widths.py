"""Fits a table to the width of a page, in several parts if it must."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from rglang.api.documents import TextTable

Measure = Callable[[str, bool], float]  # the width of a text, plain or bold, in points

_EMS = {
    **dict.fromkeys(" .,:;'|!ijlI", 0.29),
    **dict.fromkeys("ftr()-/", 0.36),
    **dict.fromkeys("mwMW%@", 0.9),
}
_LONGEST_WORD = 0.45  # as a share of the width of a table in parts, of which two must fit
_UNITS_PER_EM = 2048
_TEXT_COLUMN = 0.2  # as a share of the table's width: the narrowest column of text


def estimated(size: float, is_calibri: bool = False) -> Measure:
    """Return a function that estimates a text's width, erring on the wide side.

    It is for fonts that cannot be measured here.
    """
    size *= 0.88 if is_calibri else 1

    def ems(character: str) -> float:
        if unicodedata.east_asian_width(character) in "WF":
            return 1.0
        return _EMS.get(character, 0.7 if character.isupper() else 0.56)

    return lambda text, bold: size * (1.14 if bold else 1.07) * sum(map(ems, text))


@cache
def _dejavu_ems(bold: bool) -> Callable[[str], float]:
    """The width of a character in the DejaVu Sans that comes with matplotlib."""
    from PIL import ImageFont

    package = find_spec("matplotlib")  # which is slow to import
    assert package and package.origin
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    path = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / name
    with path.open("rb") as file:
        font = ImageFont.truetype(file, _UNITS_PER_EM, layout_engine=ImageFont.Layout.BASIC)

    @cache
    def ems(character: str) -> float:
        is_wide = unicodedata.east_asian_width(character) in "WF"
        return 1.0 if is_wide else float(font.getlength(character)) / _UNITS_PER_EM

    return ems


def widest(size: float) -> Measure:
    """Widths in DejaVu Sans, the widest font that commonly stands in for one that is missing."""
    return lambda text, bold: size * sum(map(_dejavu_ems(bold), text))


def line_count(text: str, width: float, measure: Measure, bold: bool = False) -> int:
    """How many lines the text takes when it is wrapped to `width`."""
    lines, used = 1, 0.0
    for word in text.split():
        needed = measure(word, bold)
        if used and used + needed > width:
            lines, used = lines + 1, 0
        extra = max(math.ceil(needed / width) - 1, 0)
        lines, used = lines + extra, used + needed - extra * width + measure(" ", bold)
    return lines


def _width_range(table: TextTable, at: int, room: float, measure: Measure) -> tuple[float, float]:
    """The least width that column `at` can do with, and the width at which nothing in it wraps."""
    cells = {row[at] for row in table.rows}
    is_bold = at == bold_column(table)
    whole = max((measure(cell, is_bold) for cell in cells), default=0)
    heading = measure(table.header[at], True)
    is_split = table.style == "table"
    # A value stays on the line of its unit, and an interval on one line, if they are short.
    narrowest = _TEXT_COLUMN / (2 if table.style == "verdicts" else 1)
    least = max(heading / 3, whole if table.numeric[at] else min(whole, narrowest * room))
    least = max(min(least, _TEXT_COLUMN * 1.4 * room), _longest_word(table, at, measure))
    least = min(least, _LONGEST_WORD * room) if is_split else least
    return least, max(least, whole, heading)


def bold_column(table: TextTable) -> int | None:
    """The column whose cells are bold: that of the values, or of the verdicts."""
    return {"values": 1, "verdicts": len(table.header) - 1}.get(table.style)


def _longest_word(table: TextTable, at: int, measure: Measure) -> float:
    is_bold = at == bold_column(table)
    words = {word for row in table.rows for word in row[at].split(" ")}
    heading = [measure(word, True) for word in re.split(r"(?<!\(per) ", table.header[at])]
    return max(heading + [measure(word, is_bold) for word in words])


def breaks_a_word(table: TextTable, inner_widths: Sequence[float], measure: Measure) -> bool:
    """Whether any word is wider than the room in its column."""
    return any(_longest_word(table, at, measure) > x for at, x in enumerate(inner_widths))


def _squeezed(least: Sequence[float], words: Sequence[float], room: float) -> list[float]:
    """Widths for columns that do not fit. Only if their `words` do not fit either are any broken,
    and then the longest first.
    """
    if (spare := room - sum(words)) >= 0:
        share = spare / (sum(least) - sum(words))
        return [word + share * (low - word) for low, word in zip(least, words, strict=True)]
    ordered = sorted(words)
    limit = max((room - sum(ordered[:at])) / (len(words) - at) for at in range(len(words)))
    return [min(word, limit) for word in words]


def _share_out(needs: Sequence[tuple[float, float]], room: float, fill: bool) -> list[float]:
    """The columns' widths, from their ranges. With `fill`, they take up all the room."""
    least, preferred = (sum(side) for side in zip(*needs, strict=True))
    if preferred <= room:
        scale = room / preferred if fill or preferred > 0.6 * room else 1.25
        return [scale * most for _, most in needs]
    if least >= room:
        return [low * room / least for low, _ in needs]
    # Spare width goes first to the columns that need little more to avoid wrapping. The rest is
    # shared in proportion to what each still needs.
    widths, spare = [low for low, _ in needs], room - least
    wanting = sorted(range(len(needs)), key=lambda at: needs[at][1] - needs[at][0])
    while wanting and (want := needs[wanting[0]][1] - widths[wanting[0]]) <= spare / len(wanting):
        widths[wanting.pop(0)] += want
        spare -= want
    total = sum(needs[at][1] - widths[at] for at in wanting)
    for at in wanting:
        widths[at] += spare * (needs[at][1] - widths[at]) / total
    return widths


def _split_columns(table: TextTable, least: Sequence[float], room: float) -> list[list[int]]:
    """The columns of each part of a wide table.

    Each part repeats the first column, and an interval stays with its estimate.
    """
    groups: list[list[int]] = []
    for at in range(1, len(least)):
        is_interval = re.match(r"[0-9.]+% (one-sided bounds|interval)", table.header[at])
        if groups and is_interval and least[0] + least[at - 1] + least[at] <= room:
            groups[-1].append(at)
        else:
            groups.append([at])

    def packed(limit: float) -> list[list[int]]:
        parts = [[0]]
        for group in groups:
            if parts[-1][1:] and sum(least[at] for at in (*parts[-1], *group)) > limit:
                parts.append([0])
            parts[-1] += group
        return parts

    # To make the parts about equally wide, use the narrowest width limit that adds no extra part.
    count = len(packed(room))
    trials = (packed(room * share / 20) for share in range(10, 21))
    return next(parts for parts in trials if len(parts) <= count)


def fitted(
    table: TextTable, room: float, measure: Measure, padding: float
) -> list[tuple[TextTable, list[float]]]:
    """The table, or its parts if it is too wide, each with its columns' widths.

    These include `padding` on both sides.
    """
    needs = [
        (least + 2 * padding + 1, preferred + 2 * padding + 1)
        for least, preferred in (
            _width_range(table, at, room, measure) for at in range(len(table.header))
        )
    ]
    if not needs:
        return []
    lows = [least for least, _ in needs]
    if sum(lows) <= room:
        return [(table, _share_out(needs, room, table.style != "table"))]
    words = [_longest_word(table, at, measure) + 2 * padding + 1 for at in range(len(needs))]
    if table.style != "table":
        return [(table, _squeezed(lows, words, room))]
    parts, found = _split_columns(table, lows, room), []
    for number, part in enumerate(parts, 1):
        piece = replace(
            table,
            caption=f"{table.caption} (part {number} of {len(parts)})",
            header=[table.header[at] for at in part],
            rows=[[row[at] for at in part] for row in table.rows],
            numeric=[table.numeric[at] for at in part],
            footnote=table.footnote if number == len(parts) else "",
        )
        found.append((piece, _share_out([needs[at] for at in part], room, True)))
    return found
