"""Runs plans from Python. The engine is imported on first use, so that `import rglang` is quick."""

from __future__ import annotations

import datetime
import math
import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rglang._errors import InputError, suggest

if TYPE_CHECKING:
    from rglang.reporting.runner import Runner
    from rglang.syntax.source import Diagnostic

_Path = str | os.PathLike[str]


class PlanError(Exception):
    """Raised when a run cannot do what was asked of it. Its text is what `rgrun` would print."""


class Run:
    """The results of one plan. Outputs, warnings and errors are dicts, as in `--format json`."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._has_figures = True
        self._write_warnings: list[Diagnostic] = []  # the warnings of the last `write`

    @property
    def status(self) -> int:
        """The exit status that `rgrun` would give."""
        return self._runner.results.status

    def to_json(self) -> dict[str, Any]:
        """The whole run, as the object that `--format json` prints."""
        from rglang.render.writers.as_json import as_object

        return as_object(self._runner.results)

    @cached_property
    def _object(self) -> dict[str, Any]:
        return self.to_json()

    @property
    def outputs(self) -> list[dict[str, Any]]:
        """What the plan's statements produced, in their order."""
        return list(self._object["outputs"])

    @property
    def warnings(self) -> list[dict[str, Any]]:
        """The warnings, each with its file, line, column and message."""
        return list(self._object["warnings"])

    @property
    def errors(self) -> list[dict[str, Any]]:
        """The errors, each with its file, line, column, message and remedy."""
        return list(self._object["errors"])

    def __getitem__(self, label: str) -> dict[str, Any]:
        """The first output with this label."""
        for output in self.outputs:
            if output["label"] == label:
                return output
        labels = [output["label"] for output in self.outputs]
        raise KeyError(
            f"no output is labelled '{label}'. {suggest(label, labels, 'Try evaluate().')}"
        )

    def table(self, label: str) -> dict[str, list[Any]]:
        """The columns of the table with this label, or of an expression that gives a table.

        `pandas.DataFrame` takes them. A cell that has no value is None.
        """
        from rglang.render.writers.text import diagnostic_text
        from rglang.reporting.outputs import TableResult

        outputs = self._runner.results.outputs
        tables = [each for each in outputs if isinstance(each, TableResult)]
        found = next((each for each in [*tables, *outputs] if each.label == label), None)
        faults = self._runner.results.errors
        if found is None:
            found, diagnostics = self._runner.evaluate(label)
            faults = faults or (diagnostics if "." in label else [])
        if isinstance(found, TableResult):
            return {name: _cells(column) for name, column in found.table.columns.items()}
        if found is None and faults:
            raise PlanError("".join(map(diagnostic_text, faults)))
        problem = f"'{label}' is not a table" if found else f"no table is labelled '{label}'"
        labels = [each.label for each in tables]
        raise KeyError(
            f"{problem}. {suggest(label, labels) if labels else 'The plan prints none.'}"
        )

    def evaluate(self, expression: str) -> dict[str, Any]:
        """What `print expression` would give at the end of the plan, with its `warnings`."""
        from rglang.render.writers.as_json import diagnostic_object, output_object
        from rglang.render.writers.text import diagnostic_text

        output, diagnostics = self._runner.evaluate(expression)
        if output is None:
            raise PlanError(
                "".join(map(diagnostic_text, diagnostics or self._runner.results.errors))
            )
        return {**output_object(output, {}), "warnings": [*map(diagnostic_object, diagnostics)]}

    def write(self, folder: _Path, formats: Sequence[str] = ("html", "png")) -> list[Path]:
        """Write the report into a folder, in formats that `--write` takes, and return the files."""
        from rglang.render.formats import check_formats
        from rglang.render.output_folder.delivery import Delivery
        from rglang.render.writers.text import diagnostic_text

        results = self._runner.results
        try:
            wanted = check_formats(formats, self._runner.session.registry)
        except InputError as error:
            raise PlanError(f"{error.message}. {error.remedy}") from None
        written, error_count = [], len(results.errors)
        results.warnings = [each for each in results.warnings if each not in self._write_warnings]
        if wanted:
            delivery = Delivery(self._runner, wanted, Path(folder), self._has_figures)
            delivery.commit(results.input_paths)
            written = delivery.paths
            self._write_warnings = [*delivery.warnings(), *delivery.notices()]
            results.warnings += self._write_warnings
        self.__dict__.pop("_object", None)
        if results.errors:
            text = "".join(map(diagnostic_text, results.errors))
            del results.errors[
                error_count:
            ]  # forget the write errors, so that a later `write` can succeed
            raise PlanError(text)
        return written

    def _repr_html_(self) -> str:
        """The report as HTML, which a notebook shows."""
        from rglang.render.screen import for_notebook

        return for_notebook(self._runner)

    def __repr__(self) -> str:
        from rglang.render.writers import text

        results = self._runner.results
        return text.render(results) + "".join(
            map(text.diagnostic_text, results.warnings + results.errors)
        )


def _cells(column: Any) -> list[Any]:
    """A column's cells as in the JSON, except that a whole float stays a float."""
    from rglang.render.words import plain_cell

    cells = column.tolist() if hasattr(column, "tolist") else column
    return [
        float(cell) if isinstance(cell, float) and math.isfinite(cell) else plain_cell(cell)
        for cell in cells
    ]


def _as_list_item(value: Any) -> str:
    """An item of a list as plan text.

    A text that is not an expression is quoted, so that a comma in it does not split it.
    """
    from rglang.syntax.parser import parse_expression
    from rglang.syntax.source import Diagnostic, Source

    if not isinstance(value, str):
        return _as_expression(value)
    node = parse_expression(Source("", "", value))
    return (
        f'"{value}"' if isinstance(node, Diagnostic) or node.span.text != value.strip() else value
    )


def _as_expression(value: Any) -> str:
    """A Python value as the text that `--set` would take."""
    if getattr(getattr(value, "dtype", None), "name", "") == "datetime64[ns]":
        value = value.astype("datetime64[s]")  # otherwise its items come out as nanoseconds
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_list_item, value))}]"
    if isinstance(value, datetime.datetime):
        in_utc = value.astimezone(datetime.UTC) if value.tzinfo else value
        return f"{in_utc:%Y-%m-%dT%H:%M:%S}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def run(
    path: _Path,
    set: Mapping[str, Any] | None = None,
    *,
    plugins: Sequence[_Path] = (),
    figures: bool = True,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Run:
    """Run a plan, writing nothing. Mistakes in it are returned in `errors`, not raised.

    `set` replaces constants: with numbers, dates, flags and lists, or text as `--set` takes it.
    """
    from rglang.engine.parallel.choosing_workers import open_workers
    from rglang.engine.registry import PluginFile, Registry
    from rglang.reporting.runner import Runner

    registry = Registry([PluginFile.read(Path(plugin)) for plugin in plugins])
    overrides = {name: _as_expression(value) for name, value in (set or {}).items()}
    try:
        workers = open_workers(jobs, scheduler)
    except InputError as error:
        raise PlanError(f"{error.message}. {error.remedy}") from None
    with closing(workers):
        runner = Runner(os.fspath(path), registry, overrides, workers=workers, figures=figures)
        runner.run()
    runner.session.workers = None
    finished = Run(runner)
    finished._has_figures = figures
    return finished
