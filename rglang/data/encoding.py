"""Bytes to text, for plans and data files alike."""

import codecs
import re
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


class Decoded(NamedTuple):
    text: str  # with \n line ends
    encoding: str
    doubt: str | None  # why the encoding may be the wrong one


def _detect(raw: bytes) -> str:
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
        return _WESTERN
    return "utf-8"


def decode(raw: bytes, encoding: str | None, remedy: str) -> Decoded:
    """`remedy` says how the user can settle the encoding of this kind of file."""
    name = encoding or _detect(raw)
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
    # Western text has an accented letter here and there; other scripts have nothing else.
    if encoding is None and name == _WESTERN and re.search(rb"[\x80-\xff]{3}", raw):
        doubt = f"is read as {_WESTERN}, but its text does not look Western. {remedy}"
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text.lstrip("\ufeff").rstrip("\x1a"), name, doubt)
