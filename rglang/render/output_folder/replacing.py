"""Replaces several files of a folder as one step. The caller holds the folder's lock.

The old files are moved out before any new one is moved in, under a journal by which this run, or
the next, undoes an unfinished change. Where two folders can be exchanged in one step, a stand-in
with the old files takes the folder's place meanwhile, so that not even a kill shows a part of it.
"""

import errno
import json
import os
import shutil
import signal
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from rglang import _platform
from rglang.render.output_folder.locks import LOCK, locked
from rglang.render.output_folder.manifest import MANIFEST, read_manifest

_WORK = ".rgrun-tmp"
_JOURNAL = "journal"


@contextmanager
def _deferring_interrupts() -> Iterator[None]:
    """Holds back Ctrl-C until the block has ended."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if caught:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def naming_in_errors(name: str) -> Iterator[None]:
    """Makes an OSError name the file that the user knows, and not its temporary copy."""
    try:
        yield
    except OSError as error:
        error.filename = name
        raise


def _remove_work_folder(work: Path) -> None:
    """Delete the work folder, including read-only files that would block the next run."""
    for part, _, names in os.walk(work):
        for name in names:
            with suppress(OSError):
                _platform.remove_file(Path(part, name))
    shutil.rmtree(work, ignore_errors=True)


def _spare_folder(folder: Path) -> Path:
    """The path, beside the folder, at which the stand-in is built."""
    return folder.parent / f".{folder.name}{_WORK}"


def _swap_in_stand_in(folder: Path) -> bool:
    """Swap the folder with a copy made of hard links, and return whether that worked."""
    spare = _spare_folder(folder)
    try:
        entries = [entry for entry in os.scandir(folder) if entry.name != _WORK]
        has_folders = any(entry.is_dir(follow_symlinks=False) for entry in entries)
        if not _platform.can_exchange_folders() or has_folders or folder.samefile("."):
            return False
        spare.mkdir()
    except OSError:
        return False
    try:
        shutil.copymode(folder, spare)
        for entry in entries:
            os.link(entry, spare / entry.name, follow_symlinks=False)
        _platform.exchange_folders(folder, spare)
    except OSError:
        shutil.rmtree(spare, ignore_errors=True)
        return False
    return True


def _undo(folder: Path) -> None:
    """Roll back an unfinished change. It is safe to run again if interrupted."""
    work = folder / _WORK
    if work.is_symlink() or not work.is_dir():
        return
    if (work / _JOURNAL).exists():
        for name in map(os.path.basename, json.loads((work / _JOURNAL).read_bytes())):
            if not (work / "new" / name).exists() and (folder / name).is_file():
                os.replace(folder / name, work / "new" / name)
        for path in list((work / "old").iterdir()):
            os.replace(path, folder / path.name)
        (work / _JOURNAL).unlink()
    _remove_work_folder(work)


def _remove_spare_folder(folder: Path) -> None:
    """Remove the spare folder, rescuing any file that someone else has saved in it."""
    spare = _spare_folder(folder)
    if spare.is_symlink() or not spare.is_dir():
        return
    _undo(spare)
    ours = {LOCK, MANIFEST, _WORK, *read_manifest(spare), *read_manifest(folder)}
    for path in list(spare.iterdir()):
        target = folder / path.name
        if path.name not in ours and (
            not os.path.lexists(target) or path.lstat().st_mtime_ns > target.lstat().st_mtime_ns
        ):
            os.replace(path, target)
        elif path.name != MANIFEST and not path.name.startswith(_WORK):
            path.unlink()
    shutil.rmtree(spare)


def has_leftovers(folder: Path) -> bool:
    """Whether a run that was stopped has left its work or its lock behind."""
    return any(map(os.path.lexists, (folder / _WORK, folder / LOCK, _spare_folder(folder))))


def recover(folder: Path) -> None:
    """Clear up after a run that was stopped."""
    _undo(folder)
    _remove_spare_folder(folder)


def _prepare(folder: Path, files: Mapping[str, bytes], copies: Mapping[str, str]) -> None:
    """Writes the new files and the copies into the work folder, changing nothing else."""
    for part in ("new", "old"):
        (folder / _WORK / part).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        with naming_in_errors(name):
            if (folder / name).is_dir():
                raise IsADirectoryError(errno.EISDIR, "a folder has that name")
            _write_with_mode_of(folder / _WORK / "new" / name, content, folder / name)
    for name, original in copies.items():
        with naming_in_errors(original):
            shutil.copy2(folder / original, folder / _WORK / "new" / name)


def _write_with_mode_of(path: Path, content: bytes, original: Path) -> None:
    path.write_bytes(content)
    if original.exists():
        shutil.copymode(original, path)


def _move(folder: Path, added: Collection[str], removed: Collection[str]) -> None:
    """Writes the journal, moves the old files out and the new ones in, and removes the journal."""
    work = folder / _WORK
    (work / "draft").write_text(json.dumps(list(added)), encoding="utf-8")
    os.replace(work / "draft", work / _JOURNAL)
    for name in (*removed, *added):
        with naming_in_errors(name), suppress(FileNotFoundError):
            os.replace(folder / name, work / "old" / name)
    for name in added:
        with naming_in_errors(name):
            os.replace(work / "new" / name, folder / name)
    (work / _JOURNAL).unlink()


def replace_files(
    folder: Path, files: Mapping[str, bytes], removed: Collection[str], copies: Mapping[str, str]
) -> None:
    """Writes `files` and deletes those `removed`, all at once. An OSError leaves the folder as it
    was.

    `folder` is a real, absolute path. `copies` maps a new name to the old file that is to be kept
    under it.
    """
    try:
        _prepare(folder, files, copies)
        with _deferring_interrupts():
            place = _spare_folder(folder) if _swap_in_stand_in(folder) else folder
            try:
                _move(place, [*copies, *files], removed)
            finally:
                _undo(place)
                # Swap the original folder back, since it may be the working directory of a shell or
                # a web server.
                if place != folder:
                    _platform.exchange_folders(folder, place)
    finally:
        with _deferring_interrupts(), suppress(OSError):
            recover(folder)


def replace_file(path: Path, content: bytes) -> None:
    """Replaces one file in one step, keeping its permissions."""
    temporary = path.with_name(f".{path.name}{_WORK}")
    with locked(path.parent):
        _platform.remove_file(temporary)
        try:
            _write_with_mode_of(temporary, content, path)
            os.replace(temporary, path)
        finally:
            _platform.remove_file(temporary)
