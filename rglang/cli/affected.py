"""Finds the plans that a change to some files can affect, for `rgrun check --affected`."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from rglang._errors import InputError
from rglang.data.files import Files
from rglang.data.git import listed_here
from rglang.engine.loading.program import read_source
from rglang.reporting.outputs import Results
from rglang.syntax import tree
from rglang.syntax.parser import parse

_NAMES = ("--name-only", "--relative", "-z")


class _RecordingFiles(Files):
    """Records the path of each file that a plan asks for, even one that no longer exists."""

    def __init__(self) -> None:
        super().__init__()
        self.asked: set[Path] = set()

    def read_plan(self, path: str, name: str) -> bytes:
        self.asked.add(_real(path))
        return super().read_plan(path, name)

    def read_data(self, path: str, name: str) -> bytes:
        self.asked.add(_real(path))
        return super().read_data(path, name)


class _Checked(NamedTuple):
    results: Results
    uses: set[Path]


def _real(path: str) -> Path:
    return Path(os.path.realpath(path.replace("\0", "")))


def _has_outputs(path: str) -> bool:
    try:
        document = parse(read_source(path, path, Files())[0])
    except InputError:
        return False
    return any(isinstance(node, tree.Output) for node in document.statements)


def affected(given: Sequence[str], check: Callable[[str, Files], Results]) -> list[Results]:
    """The results of checking the plans that use any of the `given` or deleted files.

    Every plan has to be checked to find them, since a file's name may come from an expression.
    """
    deleted = listed_here("diff", "--cached", "--no-renames", "--diff-filter=D", *_NAMES) or []
    changed = set(map(_real, [*given, *deleted]))
    if not changed:
        return []
    known = listed_here("ls-files", "-z", "--", "*.rg")
    if known is None:
        known = sorted(path.as_posix() for path in Path().rglob("*.rg"))
    plans: dict[Path, _Checked] = {}
    for path in [*given, *known]:
        if path.endswith(".rg") and os.path.isfile(path) and _real(path) not in plans:
            files = _RecordingFiles()
            plans[_real(path)] = _Checked(check(path, files), files.asked)

    def is_only_included(path: Path) -> bool:
        # If two files include each other, neither counts as the includer, or neither would be
        # reported.
        above = (other not in plans[path].uses for other in plans if path in plans[other].uses)
        return any(above) and not _has_outputs(plans[path].results.path)

    return [
        plan.results
        for path, plan in plans.items()
        if any(changed.intersection([used, *used.parents]) for used in plan.uses)
        and not is_only_included(path)
    ]
