"""Keeps the parser's tables in the user's cache folder: building them is a tenth of a small run.

Lark reads and writes the file, but does not check it, and tables with one flipped bit may load
and then misread a plan. So a checksum is added at its end, and Lark is given only a file that
matches its checksum.
"""

import hashlib
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import lark

from rglang import _platform

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _cache_path(grammar: str, starts: list[str]) -> Path:
    """Return the path of the parser's cache file, in the user's own cache folder.

    The file is a pickle, so Lark's default, the shared temporary folder, would be unsafe.

    Its name depends on all that would make Lark write it again, the folder's own path included.
    """
    folder = _platform.cache_folder()
    facts = repr((grammar, starts, str(folder), lark.__version__, sys.version_info[:2]))
    return folder / f"parser-{hashlib.sha256(facts.encode()).hexdigest()[:16]}"


def _is_intact(path: Path) -> bool:
    content = path.read_bytes() if path.is_file() else b""
    return hashlib.sha256(content[:-_CHECKSUM_BYTES]).digest() == content[-_CHECKSUM_BYTES:]


def cached_parser(grammar: str, starts: list[str], **callbacks: Any) -> lark.Lark:
    """Return an LALR parser, loading its tables from the cache if possible.

    If the cache is missing, damaged or cannot be written, the tables are built afresh.
    """
    build = partial(lark.Lark, grammar, parser="lalr", start=starts, **callbacks)
    with suppress(OSError, RuntimeError):  # the second is raised if the user has no home folder
        path = _cache_path(grammar, starts)
        if _is_intact(path):
            return build(cache=str(path))
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        # Lark writes in place, so two runs that start together could mix their bytes.
        lock = path.with_suffix(".lock")
        if (handle := _platform.take_lock(lock)) is not None:
            try:
                path.unlink(missing_ok=True)
                parser = build(cache=str(path))
                checksum = hashlib.sha256(path.read_bytes()).digest()
                with open(path, "ab") as stream:
                    stream.write(checksum)
                return parser
            finally:
                _platform.release_lock(lock, handle)
    return build()
