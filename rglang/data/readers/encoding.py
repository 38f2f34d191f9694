"""Decodes the bytes of plans and data files, detecting the encoding if none is given."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from rglang._errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "windows-1252"
_CODE_PAGES = (
    _WESTERN,
    *(f"windows-{n}" for n in (1250, 1251, 1253, 1254, 1257)),
    "cp932",
    "gbk",
    "cp949",
)
# Western text has only scattered bytes above 127. Other scripts, and damaged UTF-8, have runs of
# them.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]")


class Decoded(NamedTuple):
    text: str  # with \n line ends
    encoding: str
    doubt: str | None  # why the encoding may be the wrong one


def _detect(raw: bytes, hints: Sequence[str]) -> str:
    for mark, name in _MARKS.items():
        if raw.startswith(mark):
            return name
    head = raw[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        raw.isascii() or raw.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page_with(raw, hints) or _WESTERN
    return "utf-8"


def _code_page_with(raw: bytes, hints: Sequence[str]) -> str | None:
    """The code page in which the file contains one of the `hints`, such as a header in the plan."""
    for name in _CODE_PAGES:
        for hint in hints:
            with suppress(UnicodeError):
                if not hint.isascii() and hint.encode(name) in raw:
                    return name
    return None


def decode(raw: bytes, encoding: str | None, remedy: str, hints: Sequence[str] = ()) -> Decoded:
    """The text of a file. `remedy` tells the user how to set the encoding of this kind of file."""
    name = encoding or _detect(raw, hints)
    try:
        text = raw.decode(name)
    except UnicodeError:
        raise InputError(f"it is not {name} text", remedy, setting="encoding") from None
    except (LookupError, ValueError):
        raise InputError(
            f"'{name}' is not an encoding",
            'Use a name such as "utf-8", "utf-16" or "windows-1252".',
            setting="encoding",
        ) from None
    if "\0" in text:
        raise InputError("it holds binary data, not text", remedy)
    doubt = None
    if encoding is None and name == _WESTERN and _NOT_WESTERN.search(raw):
        doubt = f"is read as {_WESTERN}, but its text does not look Western. {remedy}"
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text.lstrip("\ufeff").rstrip("\x1a"), name, doubt)
