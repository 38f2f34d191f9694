"""Results as the JSON object of `--format json`. Its keys are a public interface."""

import json
import os
from typing import Any

from rglang._version import __version__
from rglang.engine.loading.program import relative_path
from rglang.render.words import plain_cell, plain_rows
from rglang.reporting import outputs
from rglang.reporting.outputs import Results
from rglang.syntax.source import Diagnostic

FORMAT = 1
_TITLE_BLOCK = ("author", "date", "document", "marking", "draft")


def shown_path(path: str) -> str:
    """A path that is never absolute: relative if the file is under the current folder, and
    otherwise only its name.
    """
    if not os.path.isabs(path):
        return path.replace(os.sep, "/")
    relative = relative_path(path)
    is_outside = relative.startswith("..") or os.path.isabs(relative)
    return os.path.basename(path) if is_outside else relative


def _value(output: outputs.Value) -> dict[str, Any]:
    fields: dict[str, Any] = {"value": plain_cell(output.value)}
    if output.unit:
        fields["unit"] = output.unit
    if output.value is None:
        fields["reason"] = output.reason
    if interval := output.interval:
        fields |= {
            "lower": plain_cell(interval.lower),
            "upper": plain_cell(interval.upper),
            "confidence": float(output.level.confidence),
            "sides": output.level.sides,
            "method": interval.method,
            "approximate": bool(interval.approximate),
        }
        if None in (interval.lower, interval.upper):
            fields["reason"] = interval.reason
    return fields


def output_object(output: outputs.Output, paths: dict[str, list[str]]) -> dict[str, Any]:
    """One output as a JSON object. `paths` gives each figure's files by its stem."""
    kind, fields = "note", dict[str, Any]()
    match output:
        case outputs.Value():
            kind, fields = "value", _value(output)
        case outputs.TestResult():
            names = (
                "statistic",
                "critical",
                "p_value",
                "rejected",
                "significance",
                "method",
                "verdict",
            )
            kind, fields = "test", {name: getattr(output, name) for name in names}
            if output.degrees_of_freedom is not None:
                fields["degrees_of_freedom"] = int(output.degrees_of_freedom)
        case outputs.TableResult():
            kind, rows = "table", list(plain_rows(output.table))
            fields = {
                "columns": list(output.table.columns),
                "units": list(output.units),
                "rows": rows,
                "column_captions": [each.text for each in output.column_labels],
            }
        case outputs.FigureResult():
            kind, fields = "figure", {"paths": paths.get(output.stem, [])}
        case outputs.Requirement():
            kind, fields = (
                "requirement",
                {"actual": plain_cell(output.actual.value), "passed": output.passed},
            )
            if output.actual.value is None:
                fields["reason"] = output.actual.reason
        case outputs.Summary():
            kind, fields = "summary", {"model": output.model, "text": " ".join(output.sentences)}
        case outputs.Note():
            fields = {"text": output.text}
        case outputs.SectionStart():
            kind, fields = "section", {"text": output.caption}
    if output.caption:
        fields["caption"] = output.caption
    return {"kind": kind, "label": output.label, "line": output.line, **fields}


def diagnostic_object(diagnostic: Diagnostic) -> dict[str, Any]:
    span = diagnostic.span
    place = {"file": shown_path(span.source.path), "line": span.line, "column": span.column}
    remedy = {"remedy": diagnostic.remedy} if diagnostic.status else {}
    return {**place, "message": diagnostic.message, **remedy}


def as_object(results: Results) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "file": shown_path(results.path),
        "title": results.title or results.name,
        **{
            name: plain_cell(value)
            for name in _TITLE_BLOCK
            if (value := getattr(results.title_block, name))
        },
        "unit": results.unit.name,
        "outputs": [output_object(output, results.figure_paths) for output in results.outputs],
        "warnings": [diagnostic_object(warning) for warning in results.warnings],
        "errors": [diagnostic_object(error) for error in results.errors],
        "provenance": {
            "rglang": __version__,
            "libraries": results.libraries,
            "plugins": results.plugins,
            "inputs": results.inputs,
            "seed": results.seed,
            "set": results.overrides,
            "data": results.data,
        },
    }


def line(content: Any) -> str:
    return json.dumps(content, allow_nan=False) + "\n"
