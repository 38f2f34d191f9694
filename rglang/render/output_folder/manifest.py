"""The manifest: a list in each output folder of the files that rgrun wrote, as against the user's
own.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

MANIFEST = ".rgrun-files.json"


class Entry(NamedTuple):
    """Which plan and which run wrote a file, and what it then held."""

    plan: str
    run: str  # a digest of all that the results depend on
    content: str  # a digest of the file's bytes


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read_manifest(folder: Path) -> dict[str, Entry]:
    """The entries by file name. There are none if the manifest is absent or damaged."""
    try:
        listed = json.loads((folder / MANIFEST).read_bytes())["files"]
        return {
            name: Entry(*(str(entry[key]) for key in Entry._fields))
            for name, entry in listed.items()
            if Path(name).name == name and not name.startswith(".")
        }
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}


def manifest_bytes(entries: Mapping[str, Entry]) -> bytes:
    listed = {name: entry._asdict() for name, entry in entries.items()}
    return json.dumps({"files": listed}, indent=1, sort_keys=True).encode() + b"\n"
