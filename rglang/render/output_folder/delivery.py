"""Brings a plan's output folder up to date: what is written, what is removed and what is stale."""

import errno
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import numpy as np

from rglang._causes import cause_of_not_writing
from rglang._errors import InputError
from rglang._version import __version__
from rglang.engine.loading.program import relative_path
from rglang.engine.problems import locate
from rglang.engine.registry import PluginFault
from rglang.render.formats import make_files
from rglang.render.output_folder.edits import KeptFile, files_to_keep
from rglang.render.output_folder.locks import locked
from rglang.render.output_folder.manifest import (
    MANIFEST,
    Entry,
    digest,
    manifest_bytes,
    read_manifest,
)
from rglang.render.output_folder.replacing import blaming, has_leftovers, recover, replace_files
from rglang.reporting.runner import Runner
from rglang.syntax.source import Diagnostic, Span

_NAMES_SHOWN = 5


class Delivery:
    """One run's files, held in memory until `commit`. Its failures become the run's errors."""

    def __init__(self, runner: Runner, formats: Sequence[str], folder: Path, figures: bool) -> None:
        self.results = results = runner.results
        self._folder, self._formats, self._figures = folder, formats, figures
        self._span = Span(runner.program.source, 0, 0)
        self._files: dict[str, bytes] = {}
        self._kept: list[KeptFile] = []
        self._format_warnings: list[Diagnostic] = []
        self._is_saved = False
        if formats and not results.errors:
            with self._reporting(), np.errstate(all="ignore"):
                self._files, self._format_warnings = make_files(runner, formats, folder)
                self._refuse_inputs(results.input_paths)
                self._check_folder()

    @cached_property
    def _run(self) -> str:
        results = self.results
        facts = results.libraries, results.plugins, results.inputs, results.overrides
        return digest(json.dumps([__version__, *facts], sort_keys=True).encode())

    @property
    def paths(self) -> list[Path]:
        return [self._folder / name for name in self._files]

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            try:
                yield
            except OSError as error:
                # Only the name of a file in the folder comes without a path.
                name = str(error.filename or "")
                is_file = name not in ("", str(self._folder)) and Path(name).name == name
                path = self._folder / name if is_file else self._folder
                raise unwritable(path, error, is_folder=not is_file) from None
        except InputError as error:
            span, message = locate(error.message, None, error.place, self._span, {})
            status = 3 if isinstance(error, PluginFault) else 2
            self.results.errors.append(Diagnostic(span, message, error.remedy, status))
            self.results.figure_paths, self._files = {}, {}

    def _check_folder(self) -> None:
        """The faults that can be told now, while the plan's results are still to be shown."""
        self._folder.mkdir(parents=True, exist_ok=True)
        for path in self.paths:
            if path.is_dir():
                raise IsADirectoryError(errno.EISDIR, "a folder has that name", path.name)

    def _refuse_inputs(self, inputs: Iterable[str]) -> None:
        real = set(map(_real, inputs))
        for path in self.paths:
            if _real(path) in real:
                raise InputError(
                    f"{relative_path(str(path))} is an input, and would be overwritten",
                    "Write somewhere else with --out, or move that file.",
                )

    @cached_property
    def _tables(self) -> set[str]:
        from rglang.render.writers.sheets import csv_names

        # The warnings are a part of the report in CSV, and no output of the plan.
        return {*csv_names(self.results), *["warnings.csv"] * ("csv" not in self._formats)}

    def _has_left(self, name: str, entry: Entry) -> bool:
        """Whether this plan wrote the file, for an output that it no longer has."""
        stem, _, kind = name.rpartition(".")
        if entry.plan != self.results.name or name in self._files:
            return False
        if kind in ("png", "svg"):
            return self._figures and all(each.stem != stem for each in self.results.figures)
        return kind == "csv" and name not in self._tables

    def warnings(self) -> list[Diagnostic]:
        """They are about the folder, so they stay out of the files, whose bytes never vary."""
        if self.results.errors:
            return []
        stale = [
            name
            for name, entry in read_manifest(self._folder).items()
            if (entry.plan == self.results.name and entry.run != self._run)
            and not (name in self._files or self._has_left(name, entry))
            and os.path.isfile(self._folder / name)
        ]
        if not stale:
            return []
        stale.sort(key=lambda name: not name.startswith("report."))
        kinds = dict.fromkeys([*self._formats, *(name.rpartition(".")[2] for name in stale)])
        verb, them = ("is", "it") if len(stale) == 1 else ("are", "them")
        message = (
            f"{_listed(stale)} in {relative_path(str(self._folder))} {verb} "
            f"stale: from an earlier run, on other inputs. Renew {them} with --write "
            f"{','.join(kinds)}, or delete {them}"
        )
        return [Diagnostic(self._span, message, status=0)]

    def notices(self) -> list[Diagnostic]:
        """What `commit` kept for the user. They are shown as warnings, but change no status."""
        folder, messages = relative_path(str(self._folder)), []
        for is_edited in (True, False):
            kept = [each for each in self._kept if each.is_edited == is_edited]
            if not kept:
                continue
            kept.sort(key=lambda each: not each.name.startswith("report."))
            was, it_is = ("was", "it is") if len(kept) == 1 else ("were", "they are")
            reason = (
                f"{was} changed after rgrun's last run"
                if is_edited
                else f"{was} not on rgrun's list of its own files, and may have been edited"
            )
            messages.append(
                f"{_listed([each.name for each in kept])} in {folder} {reason}, so {it_is} kept "
                f"as {_listed([each.new_name for each in kept])}"
            )
        of_formats = dict.fromkeys(self._format_warnings) if self._is_saved else {}
        return [*of_formats, *(Diagnostic(self._span, message, status=0) for message in messages)]

    def commit(self, inputs: Sequence[str]) -> None:
        """`inputs` are the files that any plan of this command has read."""
        if self.results.errors:
            return
        with self._reporting():
            self._refuse_inputs(inputs)
            folder = Path(os.path.realpath(self._folder))
            to_remove = (self._has_left(*item) for item in read_manifest(folder).items())
            if self._files or any(to_remove) or has_leftovers(folder):
                folder.mkdir(parents=True, exist_ok=True)
                with locked(folder):
                    recover(folder)
                    self._replace(folder, set(map(_real, inputs)))

    def _replace(self, folder: Path, inputs: set[str]) -> None:
        listed, entries, removed = read_manifest(folder), {}, []
        for name, entry in listed.items():
            path = folder / name
            if path.is_symlink() or not path.is_file():
                continue
            if not self._has_left(name, entry):
                entries[name] = entry
            # A file that was edited since, or that a plan reads, has become the user's own.
            elif _real(path) not in inputs and _still_holds(path, entry):
                removed.append(name)
        for name, content in self._files.items():
            entries[name] = Entry(self.results.name, self._run, digest(content))
        kept = files_to_keep(folder, self._files, listed)
        copies = {x.new_name: x.name for x in kept if not (folder / x.new_name).exists()}
        replace_files(folder, self._files | {MANIFEST: manifest_bytes(entries)}, removed, copies)
        self._kept, self._is_saved = kept, True


def _listed(names: Sequence[str]) -> str:
    shown = ", ".join(names[:_NAMES_SHOWN])
    return f"{shown} and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else shown


def _still_holds(path: Path, entry: Entry) -> bool:
    with blaming(path.name):
        return digest(path.read_bytes()) == entry.content


def _real(path: str | Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def unwritable(
    path: Path,
    error: OSError,
    otherwise: str = "write somewhere else with --out.",
    is_folder: bool = False,
) -> InputError:
    cause = cause_of_not_writing(error, is_folder)
    return InputError(
        f"{relative_path(str(path))} cannot be written: {cause.message}",
        f"{cause.remedy}, or {otherwise}",
    )
