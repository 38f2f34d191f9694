"""Finds the files that a run is about to replace and that may hold a user's work."""

from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import NamedTuple

from rglang.render.output_folder.manifest import Entry, digest
from rglang.render.output_folder.replacing import naming_in_errors


class KeptFile(NamedTuple):
    name: str
    new_name: str
    is_edited: bool  # False if the manifest does not list it, so that its author is unknown


def _digests(content: bytes) -> Iterator[str]:
    """The digests of the content as it is and with each kind of line end, which version control may
    change.
    """
    yield digest(content)
    yield digest(unix := content.replace(b"\r\n", b"\n"))
    yield digest(unix.replace(b"\n", b"\r\n"))


def _path_for_copy(path: Path, content: bytes, word: str) -> Path:
    """A path such as report.edited.docx that is free, or already holds the same bytes.

    Its name has two dots, so it cannot be that of an output.
    """
    endings = (word if number == 1 else f"{word}-{number}" for number in count(1))
    places = (path.with_name(f"{path.stem}.{ending}{path.suffix}") for ending in endings)
    return next(
        place
        for place in places
        if not place.is_symlink()
        and (not place.exists() or (place.is_file() and place.read_bytes() == content))
    )


def files_to_keep(
    folder: Path, files: Mapping[str, bytes], listed: Mapping[str, Entry]
) -> list[KeptFile]:
    """The files that `files` would replace, and that differ from what the manifest has `listed`."""
    # File names are case-insensitive on Windows and macOS.
    written: dict[str, set[str]] = {}
    for name, entry in listed.items():
        written.setdefault(name.casefold(), set()).add(entry.content)
    kept = []
    for name, new in files.items():
        path, ours = folder / name, written.get(name.casefold(), set())
        if path.is_symlink() or not path.is_file():
            continue
        with naming_in_errors(name):
            old = path.read_bytes()
            if old not in (new, b"") and not any(each in ours for each in _digests(old)):
                place = _path_for_copy(path, old, "edited" if ours else "earlier")
                kept.append(KeptFile(name, place.name, bool(ours)))
    return kept
