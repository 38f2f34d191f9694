"""Opens the files that a plan names, within the limits, and remembers what was read."""

import errno
import hashlib
import os
import stat
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from rglang import _limits
from rglang._errors import InputError, nearest

DATA_SUFFIXES = (
    *(".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet"),
    *(".json", ".jsonl", ".ndjson"),
)
_PIECE = 2**18


class NotSent(Exception):
    """A worker needs a file that did not come with its task."""


class WildcardInName(InputError):
    """No file has this name, in which * or ? was probably meant to match several files."""


class Files:
    """Reads from the disk. A worker on another machine is given `contents` instead."""

    def __init__(self, contents: Mapping[str, bytes] | None = None) -> None:
        self._contents = contents
        self.digests: dict[str, str] = {}  # by path

    def read_plan(self, path: str, name: str) -> bytes:
        if self._size(path, name) > _limits.PLAN_BYTES:
            raise InputError(
                f"{name} is larger than the limit of 16 MB for a plan",
                "Move its data to a CSV file, and name that with 'file ='.",
            )
        return self._read(path, name)

    def read_data(self, path: str, name: str) -> bytes:
        if self._contents is not None:
            if path not in self._contents:
                raise NotSent(path)
            return self._contents[path]
        size = self._size(path, name)
        if size > _limits.DATA_BYTES:
            raise InputError(f"{name} is larger than the limit of 2 GB", "Split it, or filter it.")
        has_lines = not name.lower().endswith((".parquet", ".json"))
        if size > _limits.DATA_ROWS and has_lines and self._has_too_many_lines(path, name):
            raise InputError(
                f"{name} has more rows than the limit of {_limits.DATA_ROWS:,}",
                "Split it, or group the failures into intervals.",
            )
        return self._read(path, name)

    def packed(self) -> dict[str, bytes]:
        """The bytes of every file that has been read, by path, for sending to workers."""
        return {path: self._bytes(path, Path(path).name) for path in self.digests}

    def _size(self, path: str, name: str) -> int:
        try:
            status = os.stat(path)
        except (OSError, ValueError) as error:
            raise _unreadable(error, path, name) from None
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{name} is not a file", "Name a file, not a folder or a device.")
        return status.st_size

    def _has_too_many_lines(self, path: str, name: str) -> bool:
        newlines = returns = 0
        try:
            with open(path, "rb") as stream:
                while max(newlines, returns) <= _limits.DATA_ROWS + 1:
                    if not (piece := stream.read(_PIECE)):
                        return False
                    codes = np.frombuffer(piece, np.uint8)  # several times quicker than `count`
                    newlines += int(np.count_nonzero(codes == ord("\n")))
                    returns += int(np.count_nonzero(codes == ord("\r")))
        except OSError as error:
            raise _unreadable(error, path, name) from None
        return True

    def _bytes(self, path: str, name: str) -> bytes:
        try:
            return Path(path).read_bytes()
        except OSError as error:
            raise _unreadable(error, path, name) from None
        except MemoryError:
            remedy = "Close other programs, or export only the rows and columns that are needed."
            raise InputError(f"there is not enough memory to read {name}", remedy) from None

    def _read(self, path: str, name: str) -> bytes:
        raw = self._bytes(path, name)
        self.digests[path] = "sha256:" + hashlib.sha256(raw).hexdigest()
        return raw


def is_parquet(raw: bytes, name: str) -> bool:
    """Whether a file is Parquet, by two of three signs: its suffix, its signature and zero bytes.

    One sign is not enough, since a text file may have any name, and a damaged file may have lost
    its signature.
    """
    signs = [name.lower().endswith(".parquet"), raw.startswith((b"PAR1", b"PARE"))]
    return all(signs) or (any(signs) and b"\0" in raw)


def beside(plan: str, written: str) -> str:
    """The path of a file that a plan names. A backslash separates folders on any system."""
    return os.path.normpath(os.path.join(os.path.dirname(plan), written.replace("\\", "/")))


def has_wildcard(name: str) -> bool:
    return "*" in name or "?" in name


def _unreadable(error: Exception, path: str, name: str) -> InputError:
    """The error for a file that could not be opened, with the likeliest remedy."""
    if isinstance(error, PermissionError):
        return InputError(
            f"{name} cannot be read: permission is denied",
            "Close it in any program that has it open, and check who may read it.",
        )
    if isinstance(error, OSError) and error.errno in (errno.EIO, errno.ENOMEM, errno.ESTALE):
        cause = str(error.strerror).lower()
        return InputError(f"{name} cannot be read: {cause}", "Check its disk, and try again.")
    if has_wildcard(name):
        message = f"there is no file {name}, and wildcards (* and ?) are not read"
        return WildcardInName(message, "Write each file's name in full.")
    try:
        neighbours = sorted(os.listdir(os.path.dirname(path) or "."))[:2000]
    except (OSError, ValueError):
        neighbours = []
    remedy = "Check the name. In a plan, a path starts from the plan's own folder."
    if near := nearest(Path(path).name, neighbours, 0.75):
        remedy = f"Did you mean '{near}'?"
    return InputError(f"there is no file {name}", remedy)
