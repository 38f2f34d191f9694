"""All that rgrun does differently on Windows, macOS and Linux."""

import errno
import os
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path

_MOST_WORKERS_ON_WINDOWS = 61  # Windows cannot wait on more processes at once
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
# Windows' codes for 'write-protected' and 'disk full', which Python maps to a vaguer errno.
_WINDOWS_ERRORS = {19: errno.EROFS, 39: errno.ENOSPC}


def cache_folder() -> Path:
    """Return the folder for cached files, such as the parser's tables."""
    # platformdirs would add 3 ms to every start to replace these two lines, and on macOS it would
    # move the folder from the place that the manual gives.
    root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(root or Path.home() / ".cache", "rglang")


def memory_limits() -> list[int]:
    """The machine's memory in bytes, and any limits that this process or its container has."""
    import psutil

    sizes = [psutil.virtual_memory().total]
    if sys.platform != "win32":
        import resource

        sizes += [resource.getrlimit(x)[0] for x in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
        with suppress(OSError, ValueError):
            sizes.append(int(_CONTAINER_LIMIT.read_bytes()))
    return [size for size in sizes if size > 0]


def most_workers(wanted: int) -> int:
    return min(wanted, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else wanted


def has_desktop() -> bool:
    """Whether a browser can be opened for the user."""
    is_named = bool({"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(os.environ))
    return is_named or sys.platform != "linux"


def may_reuse_address() -> bool:
    """Whether a server may set SO_REUSEADDR, which on Windows would let two programs share
    a port.
    """
    return sys.platform != "win32"


def error_number(error: OSError) -> int | None:
    return _WINDOWS_ERRORS.get(getattr(error, "winerror", 0), error.errno)


def reader_has_left(error: OSError) -> bool:
    """Whether a write failed because the other end of the pipe is closed."""
    return error.errno == errno.EPIPE or (sys.platform == "win32" and error.errno == errno.EINVAL)


def is_same_stream(first: int, second: int) -> bool:
    """Whether two file descriptors lead to the same file or terminal.

    Windows gives every pipe and console the inode 0, so two pipes there are taken to differ.
    """
    one, other = os.fstat(first), os.fstat(second)
    if one.st_ino and other.st_ino:
        return os.path.samestat(one, other)
    return os.isatty(first) and os.isatty(second)


def remove_file(path: Path) -> None:
    """Removes one of rgrun's temporary files, even if it is read-only, which Windows would
    refuse.
    """
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        if not path.is_symlink():
            path.chmod(path.stat().st_mode | stat.S_IWRITE)
        path.unlink()


def can_exchange_folders() -> bool:
    return sys.platform == "linux"


def exchange_folders(first: Path, second: Path) -> None:
    """Swaps the names of two folders in one step."""
    import ctypes

    rename = getattr(ctypes.CDLL(None, use_errno=True), "renameat2", None)
    here, exchange = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
    if rename is None or rename(here, bytes(first), here, bytes(second), exchange):
        raise OSError(ctypes.get_errno(), "the folders cannot be exchanged")


def take_lock(path: Path) -> int | None:
    """Returns a handle that holds the lock until it is closed, or None if another process
    holds it.
    """
    # filelock would add 15 ms to every run that writes a file, and it leaves its lock file behind.
    # Here a lock file that is found later is the sign of a run that was killed.
    if sys.platform == "win32":
        flags = os.O_CREAT | os.O_EXCL | os.O_RDWR | os.O_TEMPORARY
        try:
            return os.open(path, flags)
        except FileExistsError:
            return None
        except PermissionError:
            # Windows also denies access to a file that is being deleted, so wait and retry.
            time.sleep(0.1)
            with suppress(FileExistsError):
                return os.open(path, flags)
            return None
    else:
        import fcntl

        handle = os.open(path, os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The previous holder deletes the file on release, so check that the locked file is
            # still the one at this path.
            if os.path.samestat(os.fstat(handle), os.stat(path)):
                return handle
        except (BlockingIOError, FileNotFoundError):
            pass
        except OSError:
            return handle  # some network disks have no locks, and can still be written to
        os.close(handle)
        return None


def release_lock(path: Path, handle: int) -> None:
    """Removes the lock's file, and then gives up the lock that `take_lock` returned."""
    with suppress(OSError):
        path.unlink()
    os.close(handle)
