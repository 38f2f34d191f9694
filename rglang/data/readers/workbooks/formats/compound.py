"""Takes one stream out of a compound file ([MS-CFB]), in which its sectors may lie in any order.

The olefile library (tried at 0.47) reads sound files just as well, but it trusts the counts in a
damaged one. Where sectors form a loop, it returns the repeated sectors as if they were the stream,
or follows the loop for as long as the header says, which no setting of it limits. It also refuses
a file whose only fault is a wrong count in its header, though calamine reads the values of that
file. Here every chain of sectors is bounded by the size of the file.
"""

import struct
from collections.abc import Sequence

_LAST_SECTOR = 0xFFFFFFFA
_HEADER, _MINI_SECTOR, _ENTRY = 512, 64, 128


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(data: bytes, size: int, links: Sequence[int], sector: int) -> bytes:
    """Joins the sectors of one chain. `links` gives the sector that follows each."""
    parts: list[bytes] = []
    while sector < len(links):
        if len(parts) * size > len(data):
            raise ValueError("the sectors form a loop")
        parts.append(data[sector * size : (sector + 1) * size])
        sector = links[sector]
    return b"".join(parts)


def stream(raw: bytes, names: Sequence[str]) -> bytes:
    """The bytes of the first of the named streams that the file has."""
    size = 4096 if raw[30] == 12 else 512
    directory, _, cutoff, mini_links, _, more, _ = struct.unpack_from("<7I", raw, 48)
    body, tables = raw[size:], _numbers(raw[76:_HEADER])
    while more < _LAST_SECTOR and len(tables) * size < len(raw):
        *listed, more = _numbers(body[more * size : (more + 1) * size])
        tables += listed
    links = _numbers(b"".join(body[at * size : (at + 1) * size] for at in tables))
    listing = _chain(body, size, links, directory)
    entries = [
        struct.unpack_from("<64sH50xII", listing, at)
        for at in range(0, len(listing) - _ENTRY + 1, _ENTRY)
    ]
    for wanted in names:
        for name, name_size, start, length in entries:
            if name[: name_size - 2].decode("utf-16-le", "replace").lower() != wanted:
                continue
            if length >= cutoff or mini_links >= _LAST_SECTOR:
                return _chain(body, size, links, start)[:length]
            small = _chain(body, size, links, entries[0][2])
            small_links = _numbers(_chain(body, size, links, mini_links))
            return _chain(small, _MINI_SECTOR, small_links, start)[:length]
    raise ValueError("it has no such stream")
