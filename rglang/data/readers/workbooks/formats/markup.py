"""Streams XML through expat, from a zip file's member or from plain bytes."""

import codecs
import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

from rglang import _limits
from rglang._errors import InputError

Attributes = dict[str, str]

_PIECE = 1_000_000
# XML forbids these characters, but exports pass them on from the text that people paste.
_CONTROLS = bytes(set(range(32)) - {9, 10, 13})
_CONTROL_REFERENCE = re.compile(rb"&#(?:0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8BCEF]|1\w));")


def open_archive(raw: bytes, origin: str) -> zipfile.ZipFile:
    """Opens a zip file, after checking its unpacked size and the checksum of each member."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if sum(member.file_size for member in archive.infolist()) > _limits.DATA_BYTES:
        raise InputError(
            f"{origin} unpacks to more than the limit of 2 GB", "Split it, or save less of it."
        )
    for member in archive.infolist():
        # Reading stops at the declared size, and fails its checksum if there is more.
        with archive.open(member) as stream:
            while stream.read(_PIECE):
                pass
    return archive


def local(name: str) -> str:
    """An XML name without its namespace prefix."""
    return name.rpartition(":")[2]


def unprefixed(attributes: Attributes) -> Attributes:
    return {local(name): value for name, value in attributes.items()}


def is_true(value: str | None) -> bool:
    return value in ("1", "true")


def new_parser() -> expat.XMLParserType:
    def refuse(*_: object) -> None:
        raise ValueError("no workbook declares entities, which can expand without limit")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    return parser


def feed(parser: expat.XMLParserType, stream: IO[bytes]) -> Iterator[None]:
    """Parses the stream, and pauses after each piece."""
    piece = stream.read(_PIECE).lstrip()
    is_wide = piece.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    while piece:
        if not is_wide:
            piece = _CONTROL_REFERENCE.sub(b"", piece.translate(None, _CONTROLS))
        parser.Parse(piece, False)
        yield
        piece = stream.read(_PIECE)
    parser.Parse(b"", True)
    yield


def parse(parser: expat.XMLParserType, stream: IO[bytes]) -> None:
    for _ in feed(parser, stream):
        pass


def elements(archive: zipfile.ZipFile, member: str, name: str) -> list[Attributes]:
    """The attributes of each element with this name, in one member of a zip file."""
    found: list[Attributes] = []

    def start(tag: str, attributes: Attributes) -> None:
        if local(tag) == name:
            found.append(unprefixed(attributes))

    parser = new_parser()
    parser.StartElementHandler = start
    with archive.open(member) as stream:
        parse(parser, stream)
    return found
