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
from rglang._phrases import listing, plural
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
from rglang.render.output_folder.replacing import (
    has_leftovers,
    naming_in_errors,
    recover,
    replace_files,
)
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
            with self._recording_errors(), np.errstate(all="ignore"):
                self._files, self._format_warnings = make_files(runner, formats, folder)
                self._refuse_inputs(results.input_paths)
                self._check_folder()

    @cached_property
    def _run_digest(self) -> str:
        """A digest of everything that the results depend on, used to detect stale files."""
        results = self.results
        facts = results.libraries, results.plugins, results.inputs, results.overrides
        return digest(json.dumps([__version__, *facts], sort_keys=True).encode())

    @property
    def paths(self) -> list[Path]:
        return [self._folder / name for name in self._files]

    @contextmanager
    def _recording_errors(self) -> Iterator[None]:
        """Turns an OSError or an InputError into one of the run's errors, and drops the files."""
        try:
            try:
                yield
            except OSError as error:
                # An error about one of the folder's files gives its bare name, with no path.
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
        """Raises the faults that can be found before writing, so that they are shown with the
        results.
        """
        self._folder.mkdir(parents=True, exist_ok=True)
        for path in self.paths:
            if path.is_dir():
                raise IsADirectoryError(errno.EISDIR, "a folder has that name", path.name)

    def _refuse_inputs(self, inputs: Iterable[str]) -> None:
        """Raises an error if one of the files would overwrite an input."""
        real = set(map(_real_path, inputs))
        for path in self.paths:
            if _real_path(path) in real:
                raise InputError(
                    f"{relative_path(str(path))} is an input, and would be overwritten",
                    "Write somewhere else with --out, or move that file.",
                )

    @cached_property
    def _csv_names(self) -> set[str]:
        """The CSV files that are still wanted."""
        from rglang.render.writers.sheets import csv_names

        # An earlier warnings.csv belongs to its report, and is kept until that is written again.
        names = set(csv_names(self.results))
        return names if "csv" in self._formats else names | {"warnings.csv"}

    def _is_obsolete(self, name: str, entry: Entry) -> bool:
        """Whether this plan wrote the file, for an output that it no longer has."""
        stem, _, kind = name.rpartition(".")
        if entry.plan != self.results.name or name in self._files:
            return False
        if kind in ("png", "svg"):
            return self._figures and all(each.stem != stem for each in self.results.figures)
        return kind == "csv" and name not in self._csv_names

    def warnings(self) -> list[Diagnostic]:
        """Warns of files that an earlier run wrote from other inputs.

        The warning stays out of the report, whose bytes must not depend on what the folder held.
        """
        if self.results.errors:
            return []
        stale = [
            name
            for name, entry in read_manifest(self._folder).items()
            if (entry.plan == self.results.name and entry.run != self._run_digest)
            and not (name in self._files or self._is_obsolete(name, entry))
            and os.path.isfile(self._folder / name)
        ]
        if not stale:
            return []
        stale.sort(key=lambda name: not name.startswith("report."))
        kinds = dict.fromkeys([*self._formats, *(name.rpartition(".")[2] for name in stale)])
        verb, them = plural(len(stale), "is", "are"), plural(len(stale), "it", "them")
        message = (
            f"{_listed(stale)} in {relative_path(str(self._folder))} {verb} "
            f"stale: from an earlier run, on other inputs. Renew {them} with --write "
            f"{','.join(kinds)}, or delete {them}"
        )
        return [Diagnostic(self._span, message, status=0)]

    def notices(self) -> list[Diagnostic]:
        """What the formats warned of, and which edited files `commit` kept.

        They are shown as warnings, but do not change the exit status.
        """
        folder, messages = relative_path(str(self._folder)), []
        for is_edited in (True, False):
            kept = [each for each in self._kept if each.is_edited == is_edited]
            if not kept:
                continue
            kept.sort(key=lambda each: not each.name.startswith("report."))
            was, it_is = plural(len(kept), "was", "were"), plural(len(kept), "it is", "they are")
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
        """Saves the files, unless one would overwrite any of `inputs`, which this command's plans
        have read.
        """
        if self.results.errors:
            return
        with self._recording_errors():
            self._refuse_inputs(inputs)
            folder = Path(os.path.realpath(self._folder))
            to_remove = (self._is_obsolete(*item) for item in read_manifest(folder).items())
            if self._files or any(to_remove) or has_leftovers(folder):
                folder.mkdir(parents=True, exist_ok=True)
                with locked(folder):
                    recover(folder)
                    self._replace(folder, set(map(_real_path, inputs)))

    def _replace(self, folder: Path, inputs: set[str]) -> None:
        """Writes the new files and the manifest, removes obsolete files, and keeps copies of edited
        ones.
        """
        listed, entries, removed = read_manifest(folder), {}, []
        for name, entry in listed.items():
            path = folder / name
            if path.is_symlink() or not path.is_file():
                continue
            if not self._is_obsolete(name, entry):
                entries[name] = entry
            # Never delete a file that the user has edited, or that a plan reads as an input.
            elif _real_path(path) not in inputs and _is_unedited(path, entry):
                removed.append(name)
        for name, content in self._files.items():
            entries[name] = Entry(self.results.name, self._run_digest, digest(content))
        kept = files_to_keep(folder, self._files, listed)
        copies = {x.new_name: x.name for x in kept if not (folder / x.new_name).exists()}
        replace_files(folder, self._files | {MANIFEST: manifest_bytes(entries)}, removed, copies)
        self._kept, self._is_saved = kept, True


def _listed(names: Sequence[str]) -> str:
    return listing(names, _NAMES_SHOWN) if len(names) > _NAMES_SHOWN else ", ".join(names)


def _is_unedited(path: Path, entry: Entry) -> bool:
    with naming_in_errors(path.name):
        return digest(path.read_bytes()) == entry.content


def _real_path(path: str | Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def unwritable(
    path: Path,
    error: OSError,
    otherwise: str = "write somewhere else with --out.",
    is_folder: bool = False,
) -> InputError:
    """The error for a path that cannot be written.

    `otherwise` is the second remedy that it offers.
    """
    cause = cause_of_not_writing(error, is_folder)
    return InputError(
        f"{relative_path(str(path))} cannot be written: {cause.message}",
        f"{cause.remedy}, or {otherwise}",
    )
