"""Detects that the files which a run asked for have been changed, created or deleted."""

import os
from collections.abc import Mapping

from rglang.data.files import Files

FileStamp = tuple[int, ...] | None


def stamp_of(path: str) -> FileStamp:
    """A value that changes whenever the file does, or None if there is no such file.

    It includes the inode, to detect editors that save by renaming a new file over the old one.
    """
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


def changed(stamps: Mapping[str, FileStamp]) -> list[str]:
    return [path for path, stamp in stamps.items() if stamp_of(path) != stamp]


class StampedFiles(Files):
    """Stamps each file before it is read, so that a save during the run is not missed."""

    def __init__(self) -> None:
        super().__init__()
        self.stamps: dict[str, FileStamp] = {}

    def note(self, path: str) -> None:
        self.stamps.setdefault(path, stamp_of(path))

    def read_plan(self, path: str, name: str) -> bytes:
        self.note(path)
        return super().read_plan(path, name)

    def read_data(self, path: str, name: str) -> bytes:
        self.note(path)
        return super().read_data(path, name)
