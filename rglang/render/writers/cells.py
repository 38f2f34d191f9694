"""Puts text and numbers in a workbook's cells, and sets its sheets up to print."""

import math
import re
from typing import Any, NamedTuple

from rglang import _utf16
from rglang.render.layout import NumberText

A4 = 9  # Excel's number for that paper
_NUMBER = re.compile(r"(−?[0-9](?:,?[0-9])*(?:\.([0-9]+))?(e−?[0-9]+)?)(%?)")
# The most text that a number format may add; a format is limited to 255 UTF-16 units, and may hold
# the text twice.
_LONGEST_WORDS = 60
_LONGEST_HEADER = 254  # in UTF-16 units
_HEADER_LINE = 70  # characters


class FormattedNumber(NamedTuple):
    """A number, with the Excel format that shows it as `text`, and the same format without its
    words.
    """

    number: float
    text: str
    form: str
    bare_form: str


def shown_numbers(text: str) -> list[FormattedNumber]:
    """Splits a cell's text into one formatted number for each exact number in it.

    The list is empty if that cannot be done.
    """
    numbers = text.numbers if isinstance(text, NumberText) else ()
    found = list(_NUMBER.finditer(text))[: len(numbers)]
    if len(found) < len(numbers) or '"' in text:
        return []
    pieces, start = [], 0
    for number, match in zip(numbers, found, strict=True):
        written, decimals, exponent, percent = match.groups("")
        read = float(written.replace("−", "-").replace(",", "")) / (100 if percent else 1)
        before = text[start : match.start()].lstrip()
        after = text[match.end() :] if match is found[-1] else ""
        is_too_long = _utf16.length(before + after) > _LONGEST_WORDS
        if is_too_long or not math.isclose(read, number, rel_tol=0.06):
            return []
        bare = "#,##0" if "," in written else "0"
        if decimals:
            bare += "." + "0" * len(decimals)
        bare += f"E+0{percent}" if exponent else percent
        opening, closing = (f'"{words}"' if words else "" for words in (before, after))
        form = opening + bare + closing
        if opening and number < 0:  # Excel would put the minus sign before the words
            form += f";{opening}-{bare}{closing}"
        pieces.append(FormattedNumber(number, before + match[0] + after, form, bare))
        start = match.end()
    return pieces


def write_text(page: Any, row: int, column: int, text: str, *style: Any) -> None:
    """Writes text as text, even if it is within <r> tags, which XlsxWriter would take for its own
    XML.
    """
    if text.startswith("<r>") and text.endswith("</r>"):
        page.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        page.write_string(row, column, text, *style)


def _header_code(marking: str, rest: str) -> str:
    """Excel's code for a header or footer that has the marking in bold, and then `rest`.

    An ampersand starts a code, and XlsxWriter looks for &G and &[ even after a doubled one.
    """
    doubled = re.sub(r"&([G\[]?)", lambda m: "&&" + (m[1] and f"&B&B{m[1]}"), marking)
    room = _LONGEST_HEADER - len(f"&C&B&B{rest}")
    words = doubled
    if _utf16.length(words) > room:
        words = marking.replace("&", "\N{FULLWIDTH AMPERSAND}")
    if _utf16.length(words) > room:
        words = _utf16.cut(words, room - 1) + "…"
    return f"&C&B{words}&B{rest}"


def set_up_pages(page: Any, marking: str, across: int = 1) -> float:
    """Sets a sheet to print `across` pages wide with the marking.

    Returns the height of its margins, in points.
    """
    foot = "&A, page &P of &N"
    page.set_paper(A4)
    page.fit_to_pages(across, 0)
    margin = 0.65 + 0.2 * math.ceil(len(marking) / _HEADER_LINE)
    page.set_margins(0.5, 0.5, margin, margin)
    full_size = {"scale_with_doc": False}
    if marking:
        page.set_header(_header_code(marking, ""), full_size)
    page.set_footer(_header_code(marking, f"\n{foot}") if marking else f"&C{foot}", full_size)
    return 2 * 72 * margin
