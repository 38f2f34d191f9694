"""Reads plans from the editor's unsaved text, in preference to the files on disk."""

import os
from collections.abc import Mapping

from rglang import _limits
from rglang.data.file_changes import StampedFiles
from rglang.data.files import NotSent, is_parquet
from rglang.data.readers.workbooks.sheet_choice import is_workbook

# Larger files take more than about 50 ms to read. A workbook's limit is lower, because it is
# compressed and each of its cells is slower to read.
QUICK_BYTES, _QUICK_WORKBOOK_BYTES = 500_000, 60_000


def identity(path: str) -> str:
    """Return a canonical path, so that different paths to one file compare equal."""
    return os.path.normcase(os.path.realpath(path.replace("\0", "")))


def as_parsed(text: str) -> str:
    """Return the text with line endings normalised and any byte order mark blanked.

    Every character keeps its line and column.
    """
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return " " + text[1:] if text.startswith("\ufeff") else text


def head_of(path: str, size: int) -> bytes:
    """The first bytes of a file, or none if it is not a plain file that can be read."""
    try:
        if os.path.isfile(path):
            with open(path, "rb") as stream:
                return stream.read(size)
    except OSError:
        pass
    return b""


def is_large(path: str) -> bool:
    head = head_of(path, QUICK_BYTES + 1)
    is_packed = is_workbook(head) or is_parquet(head, path)
    return len(head) > (_QUICK_WORKBOOK_BYTES if is_packed else QUICK_BYTES)


class BufferedFiles(StampedFiles):
    """Reads plans from `texts`, whose keys come from `identity`, and all else from the disk.

    With `skips_large`, asking for a large data file raises NotSent.
    """

    def __init__(self, texts: Mapping[str, str], skips_large: bool = True) -> None:
        super().__init__()
        self._texts, self._skips_large = texts, skips_large
        self.plans: set[str] = set()
        self.has_skipped = False

    def read_plan(self, path: str, name: str) -> bytes:
        self.plans.add(identity(path))
        text = self._texts.get(identity(path))
        if text is None or len(text) > _limits.PLAN_BYTES:
            return super().read_plan(path, name)
        return text.encode(errors="replace")

    def read_data(self, path: str, name: str) -> bytes:
        self.note(path)
        if self._skips_large and is_large(path):
            self.has_skipped = True
            raise NotSent(path)
        return super().read_data(path, name)
