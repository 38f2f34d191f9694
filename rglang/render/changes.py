"""Compares two runs: which inputs changed, which results moved, and which verdicts flipped."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from rglang.api.documents import Element, Heading, Paragraph, TextTable
from rglang.render.words import cell_text, safe
from rglang.render.writers.as_json import output_object
from rglang.reporting import outputs
from rglang.reporting.runner import Runner
from rglang.syntax import tree
from rglang.syntax.formatter import expression_text
from rglang.syntax.pipe_table import lines_of

_MOST_ROWS = 200  # a longer table is compared as a whole, and not cell by cell
_MOST_SHOWN = 200
_COMPARED = (
    "value",
    "unit",
    "lower",
    "upper",
    "confidence",
    "method",
    "statistic",
    "p_value",
    "rejected",
)


@dataclass
class Snapshot:
    """The inputs, results and verdicts of one run, each keyed by name for comparison."""

    inputs: dict[str, str]
    results: dict[str, dict[str, Any]]
    verdicts: dict[str, bool]


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:8]


def _settings_of(node: tree.Node, path: str) -> Iterator[tuple[str, str]]:
    """Each setting under a definition, in a form that layout and comments do not change."""
    if isinstance(node, tree.Setting | tree.Constant):
        text = expression_text(node.value)
        yield path, text if len(text) <= 80 else f"{text[:50]}... ({_digest(text)})"
    elif isinstance(node, tree.Block | tree.Section):
        if isinstance(node, tree.Block):
            yield path, f"{node.keyword} {node.model.word if node.model else ''}".strip()
        parts = [item for item in node.body.items if isinstance(item, tree.Rows)]
        if rows := [line.cells for line in lines_of(parts) if not line.is_rule]:
            yield f"{path} table", f"{len(rows) - 1} rows ({_digest(rows)})"
        for item in node.body.items:
            if not isinstance(item, tree.Rows):
                label = f' "{item.label}"' if isinstance(item, tree.Section) and item.label else ""
                yield from _settings_of(item, f"{path}.{item.name.word}{label}")


def _comparable_results(output: outputs.Output) -> Iterator[tuple[str, dict[str, Any]]]:
    """The label and compared fields of a value or a test, or of each cell of a table."""
    fields = output_object(output, {})
    if isinstance(output, outputs.Value | outputs.TestResult):
        yield output.label, {name: fields[name] for name in _COMPARED if name in fields}
    elif isinstance(output, outputs.TableResult):
        rows = fields["rows"]
        if len(rows) > _MOST_ROWS:
            rounded = [[cell_text(cell, 8) for cell in row] for row in rows]
            yield output.label, {"value": f"{len(rows):,} rows ({_digest(rounded)})"}
            return
        keys = [cell_text(row[0], 9) for row in rows]
        has_unique_keys = len(set(keys)) == len(keys)
        for number, (key, row) in enumerate(zip(keys, rows, strict=True), 1):
            which = f'["{key}"]' if isinstance(row[0], str) else f"[{key}]"
            cells = list(zip(fields["columns"], fields["units"], row, strict=True))
            for name, unit, cell in cells[1:] if has_unique_keys else cells:
                label = f"{output.label}{which if has_unique_keys else f'.row({number})'}.{name}"
                yield label, {"value": cell, **({"unit": unit} if unit else {})}


def snapshot(runner: Runner) -> Snapshot:
    """Runs a plan, and records its inputs, its verdicts and its blocks' standard results."""
    produced = list(runner.run().outputs)
    for block in runner.blocks():
        if block.node.keyword != "data":
            produced += runner.standard_results(block)
    results, program = runner.finish(), runner.program
    inputs = {name: digest[:19] for name, digest in results.inputs.items() if name != results.name}
    for name, node in {**program.settings, **program.definitions}.items():
        inputs |= dict(_settings_of(node, name))
    entries = dict(entry for output in produced for entry in _comparable_results(output))
    return Snapshot(inputs, entries, {each.label: each.passed for each in results.requirements})


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_same(old[key], new[key]) for key in old)
    if type(old) in (int, float) and type(new) in (int, float):
        return math.isclose(old, new, rel_tol=1e-9)
    return bool(old == new)


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[dict[str, Any]]:
    pairs = ((name, old.get(name), new.get(name)) for name in {**new, **old})
    return [{"name": name, "old": a, "new": b} for name, a, b in pairs if not _same(a, b)]


def compare(old: Snapshot, new: Snapshot) -> dict[str, list[dict[str, Any]]]:
    """The verdicts, results and inputs that differ.

    In each, 'old' or 'new' is None if only the other run has it.
    """
    return {
        part: _differences(getattr(old, part), getattr(new, part))
        for part in ("verdicts", "results", "inputs")
    }


def _result_text(fields: Mapping[str, Any] | None, digits: int) -> str:
    if fields is None:
        return "(absent)"
    if "statistic" in fields:
        return (
            f"{cell_text(fields['statistic'], digits)}, "
            f"{'rejected' if fields['rejected'] else 'not rejected'}"
        )
    text = f"{cell_text(fields['value'], digits)} {safe(fields.get('unit', ''))}".rstrip()
    if "lower" not in fields:
        return text
    level = f"{100 * fields['confidence']:g}%, {fields['method']}"
    return (
        f"{text} ({cell_text(fields['lower'], digits)} to {cell_text(fields['upper'], digits)}, "
        f"{level})"
    )


def _result_row(change: Mapping[str, Any]) -> list[str]:
    old, new = change["old"], change["new"]
    digits = 4 if _result_text(old, 4) != _result_text(new, 4) else 9
    before, after = ((side or {}).get("value", "") for side in (old, new))
    numeric = all(type(side) in (int, float) for side in (before, after)) and before
    moved = numeric and old.get("unit") == new.get("unit") and not _same(before, after)
    shift = f"{100 * (after - before) / abs(before):+.3g}%" if moved else ""
    return [safe(change["name"]), _result_text(old, digits), _result_text(new, digits), shift]


def elements(changes: Mapping[str, list[dict[str, Any]]]) -> list[Element]:
    """The headings and tables that show what `compare` found."""
    words = {True: "PASS", False: "FAIL", None: "(absent)"}
    verdicts = [[safe(c["name"]), words[c["old"]], words[c["new"]]] for c in changes["verdicts"]]
    inputs = [
        [safe(c[key] or "(absent)") for key in ("name", "old", "new")] for c in changes["inputs"]
    ]
    parts = [
        ("Verdicts that changed", ("Requirement", "Old", "New"), verdicts),
        ("Inputs that changed", ("Input", "Old", "New"), inputs),
        (
            "Results that moved",
            ("Result", "Old", "New", "Change"),
            [*map(_result_row, changes["results"])],
        ),
    ]
    shown: list[Element] = []
    for title, header, rows in parts:
        more = (
            f"The first {_MOST_SHOWN} of {len(rows):,}; JSON has them all."
            if len(rows) > _MOST_SHOWN
            else ""
        )
        if rows:
            shown += [
                Heading(title),
                TextTable("", header, rows[:_MOST_SHOWN], [False] * len(header), more),
            ]
    if not changes["results"]:
        shown.append(Paragraph("No result moved." if shown else "Nothing changed."))
    return shown
