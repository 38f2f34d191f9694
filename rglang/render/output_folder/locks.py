"""Lets one run at a time change a folder. The system lifts the lock if the run is killed."""

import errno
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rglang import _platform

LOCK = ".rgrun-lock"
_PATIENCE_SECONDS = 60


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Holds the folder's lock, waiting up to a minute for another run to release it."""
    path, deadline = folder / LOCK, time.monotonic() + _PATIENCE_SECONDS
    while (handle := _platform.take_lock(path)) is None:
        if time.monotonic() > deadline:
            raise OSError(errno.EALREADY, "another run is writing there")
        time.sleep(0.02)
    try:
        yield
    finally:
        _platform.release_lock(path, handle)
