"""Lets one run at a time change a folder. The system lifts the lock if the run is killed."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LOCK = ".rgrun-lock"
_PATIENCE_SECONDS = 60

if sys.platform == "win32":

    def _take(path: Path) -> int | None:
        try:
            return os.open(path, os.O_CREAT | os.O_EXCL | os.O_RDWR | os.O_TEMPORARY)
        except FileExistsError:
            return None
        except PermissionError:
            time.sleep(0.1)  # a file that is being deleted is refused in the same way
            with suppress(FileExistsError):
                return os.open(path, os.O_CREAT | os.O_EXCL | os.O_RDWR | os.O_TEMPORARY)
            return None

else:
    import fcntl

    def _take(path: Path) -> int | None:
        handle = os.open(path, os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder removes the file, and a lock on that one would exclude nobody.
            if os.path.samestat(os.fstat(handle), os.stat(path)):
                return handle
        except (BlockingIOError, FileNotFoundError):
            pass
        except OSError:
            return handle  # some network disks have no locks, and can still be written to
        os.close(handle)
        return None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    path, deadline = folder / LOCK, time.monotonic() + _PATIENCE_SECONDS
    while (handle := _take(path)) is None:
        if time.monotonic() > deadline:
            raise OSError(errno.EBUSY, "another run is writing there")
        time.sleep(0.02)
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        os.close(handle)
