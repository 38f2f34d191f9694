"""Runs a plan, and waits for any file that it asked for to change."""

import gc
import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import NamedTuple

from rglang._causes import cause_of_crash
from rglang._errors import InputError
from rglang._phrases import counted
from rglang.data.file_changes import FileStamp, StampedFiles, changed, stamp_of
from rglang.engine.parallel.choosing_workers import open_workers
from rglang.engine.registry import PluginFile, Registry
from rglang.render.screen import html_report
from rglang.render.words import safe
from rglang.render.writers.text import diagnostic_text
from rglang.reporting.outputs import Results
from rglang.reporting.runner import Runner

# Files are polled, because network drives send no change events and a plan has few files.
_POLL = 0.15


class Rerun(NamedTuple):
    report: str | None  # None if there are errors
    errors: str
    warnings: str
    verdict: str


def _verdict(results: Results) -> str:
    facts = []
    if requirements := results.requirements:
        met = sum(each.passed for each in requirements)
        facts.append(f"{met} of {counted(len(requirements), 'requirement')} met")
    if results.warnings:
        facts.append(counted(len(results.warnings), "warning"))
    return "; ".join(["the report is up to date", *facts])


def _refused(errors: str, count: int = 1, warnings: str = "") -> Rerun:
    return Rerun(None, errors, warnings, f"{counted(count, 'error')}; the report is not updated")


class Reruns:
    def __init__(
        self,
        path: str,
        overrides: Mapping[str, str],
        plugins: Sequence[str],
        jobs: int,
        figures: bool,
    ) -> None:
        self._path, self._overrides, self._plugins = path, overrides, plugins
        self._jobs, self._figures = jobs, figures
        self._stamps: dict[str, FileStamp] = {}

    def run(self) -> Rerun:
        files = StampedFiles()
        self._stamps = files.stamps
        files.note(self._path)
        try:
            return self._run(files)
        except InputError as error:
            return _refused(f"error: {safe(error.message)}\n  {safe(error.remedy)}\n")
        except Exception as error:  # the next save may avoid it, so the watch goes on
            cause = cause_of_crash(error)
            return _refused(f"error: {safe(cause.message)}\n  {cause.remedy}\n")

    def _registry(self, files: StampedFiles) -> Registry:
        for path in self._plugins:
            files.note(path)
        try:
            return Registry([PluginFile.read(path) for path in self._plugins])
        except OSError as error:
            message = f"the plugin {error.filename} cannot be read"
            raise InputError(message, "Put it back, or start again without it.") from None

    def _run(self, files: StampedFiles) -> Rerun:
        registry = self._registry(files)
        with closing(open_workers(self._jobs, None)) as workers:
            runner = Runner(
                self._path,
                registry,
                self._overrides,
                workers=workers,
                files=files,
                figures=self._figures,
            )
            results = runner.run()
        warnings = "".join(
            safe(f"rgrun: warning: plugin '{plugin.name}' failed to load: {reason}") + "\n"
            for plugin, reason in registry.broken.items()
            if plugin.file
        ) + "".join(map(diagnostic_text, results.warnings))
        if results.errors:
            errors = "".join(map(diagnostic_text, results.errors))
            return _refused(errors, len(results.errors), warnings)
        return Rerun(html_report(runner), "", warnings, _verdict(results))

    def wait(self) -> list[str]:
        """Waits for files to change, and returns their paths.

        It returns only once they have stopped changing, since a save may take several steps.
        """
        gc.collect()  # free the last run's rows and figures before waiting
        while not (saved := changed(self._stamps)):
            time.sleep(_POLL)
        latest: dict[str, FileStamp] = {}
        while not latest or changed(latest):
            latest = {path: stamp_of(path) for path in self._stamps}
            time.sleep(_POLL)
        return saved
