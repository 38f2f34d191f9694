"""The parser's tables, kept in the user's cache folder: building them is a tenth of a small run."""

import contextlib
import hashlib
import os
import sys
from pathlib import Path
from typing import Any

import lark

from rglang import _platform


def _place(grammar: str) -> Path:
    """Not Lark's own choice, the shared temporary folder: the file is a pickle."""
    facts = repr((grammar, lark.__version__, sys.version_info[:2]))
    name = f"parser-{hashlib.sha256(facts.encode()).hexdigest()[:16]}"
    return _platform.cache_folder() / name


def parser_for(grammar: str, starts: list[str], **callbacks: Any) -> lark.Lark:
    """A cache that is missing, damaged or cannot be written costs only time."""
    with contextlib.suppress(Exception), open(_place(grammar), "rb") as stream:
        return lark.Lark.__new__(lark.Lark)._load(stream, **callbacks)
    parser = lark.Lark(grammar, parser="lalr", start=starts, **callbacks)
    with contextlib.suppress(OSError, RuntimeError):
        path = _place(grammar)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        with open(draft, "wb") as output:
            parser.save(output, list(callbacks))
        draft.replace(path)
    return parser
