"""Evaluates a sweep's collected expressions at its points, here or on a worker."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rglang.api import Missing
from rglang.data.files import Files, NotSent
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.quantities import Quantity
from rglang.engine.expressions.values import EstimateValue, describe
from rglang.engine.loading.scope import AffectedNames, Scope
from rglang.engine.problems import Failed, mistake, without_numbers
from rglang.engine.registry import Registry
from rglang.engine.session import Session
from rglang.engine.sweeps.sweep_replay import NoShortcut, ShortcutEvaluator
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic, Source, Span

_COLLECTABLE = float, Quantity, bool, str, Missing, datetime.date
_SHORT_CHAIN = 50  # up to this many constants can be evaluated on demand, by recursion
# A diagnostic without its Source, which would lose its identity on the way back from a worker.
PortableDiagnostic = tuple[str, int, int, str, str, int]


def portable(diagnostic: Diagnostic) -> PortableDiagnostic:
    source, start, end = diagnostic.span
    return source.path, start, end, diagnostic.message, diagnostic.remedy, diagnostic.status


def restored(item: PortableDiagnostic, sources: Mapping[str, Source]) -> Diagnostic:
    return Diagnostic(Span(sources[item[0]], *item[1:3]), *item[3:])


@dataclass
class PointResults:
    """The rows, refusals, warnings and errors from some points of a sweep."""

    rows: list[list[Any]] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)  # the reason, for each point that had one
    # Warnings that differ only in their numbers are merged. Each entry holds the first such warning
    # and the number of points that gave one.
    warnings: dict[object, tuple[PortableDiagnostic, int]] = field(default_factory=dict)
    errors: list[PortableDiagnostic] = field(default_factory=list)

    def add(self, other: PointResults) -> None:
        self.rows += other.rows
        self.refusals += other.refusals
        self.errors += other.errors
        self.count(other.warnings)

    def note(self, warnings: Sequence[Diagnostic]) -> None:
        """Counts the warnings that one point gave."""
        if warnings:
            self.count({_warning_key(each): (each, 1) for each in map(portable, warnings)})

    def count(self, warnings: Mapping[object, tuple[PortableDiagnostic, int]]) -> None:
        for key, (warning, count) in warnings.items():
            first, before = self.warnings.get(key, (warning, 0))
            self.warnings[key] = first, before + count


class Variation:
    """Evaluates the points of a sweep. When pickled for a worker, it takes its scope and files."""

    def __init__(self, base: Evaluator, varied: list[str], collected: Sequence[tree.Node]):
        program = base.scope.program
        self.base, self.varied, self.collected = base, varied, collected
        self.reach = AffectedNames.of(program, varied)
        needed = program.in_order(name for node in collected for name in program.names_in(node))
        # Constants in order, so that a long chain of them does not recurse.
        self.constants = [
            (name, node.span)
            for name in needed
            if name in self.reach.names
            and isinstance(node := program.definitions[name], tree.Constant)
        ]
        is_plain = not self.reach.settings and len(self.constants) <= _SHORT_CHAIN
        self._replay = ShortcutEvaluator(base, self.reach.names) if is_plain else None

    def __reduce__(self) -> tuple[Any, ...]:
        session = self.base.session
        plugin_files = [plugin.file for plugin in session.used if plugin.file]
        parts = plugin_files, session.files.packed(), session.define, self.base.scope
        return _on_worker, (*parts, self.varied, self.collected)

    def at(self, point: Sequence[Any]) -> Evaluator:
        """An evaluator in which the varied constants have the values of this point."""
        evaluator = self.base.child(dict(zip(self.varied, point, strict=True)), self.reach)
        for name, span in self.constants if len(self.constants) > _SHORT_CHAIN else ():
            try:
                evaluator.lookup(name, span)
            except Failed:
                break
        return evaluator

    def evaluate_quickly(self, point: Sequence[Any], outcome: PointResults) -> None:
        """Adds a point to `outcome` by the shortcut, or by `evaluate` if the shortcut fails."""
        if (replay := self._replay) is None:
            return self.evaluate(point, outcome)
        replay.move_to(dict(zip(self.varied, point, strict=True)))
        try:
            outcome.rows.append([_collectable(replay.evaluate(n), n) for n in self.collected])
        except Exception as reason:
            if isinstance(reason, NoShortcut):
                self._replay = None
            return self.evaluate(point, outcome)
        return outcome.note(replay.warnings)

    def evaluate(self, point: Sequence[Any], outcome: PointResults) -> None:
        """Adds a point to `outcome`. A value that a model refuses to give is none."""
        evaluator = None
        row, refusal = [], None
        for node in self.collected:
            try:
                evaluator = evaluator or self.at(point)
                row.append(_collectable(evaluator.evaluate(node), node))
            except Failed as failure:
                outcome.errors += [portable(d) for d in failure.diagnostics if not d.refusal]
                refusal = failure.diagnostics[0].message if failure.diagnostics else "it has errors"
                row.append(Missing(refusal))
        outcome.rows.append(row)
        if refusal:
            outcome.refusals.append(refusal)
        if evaluator:
            outcome.note(evaluator.warnings)


def _warning_key(warning: PortableDiagnostic) -> object:
    """A key that is equal for warnings at one place that differ only in their numbers."""
    return warning[:3], without_numbers(warning[3])


def _collectable(value: Any, node: tree.Node) -> Any:
    if isinstance(value, EstimateValue):
        return value.point
    if not isinstance(value, _COLLECTABLE):
        remedy = "Collect a number, a date, a condition or a text."
        raise mistake(node.span, f"a sweep cannot collect {describe(value)}", remedy)
    return value


def _on_worker(files: Any, contents: Any, define: Any, scope: Scope, *rest: Any) -> Variation:
    return Variation(Evaluator(Session(Registry(files), Files(contents), define), scope), *rest)


def evaluate_points(job: Variation, points: Sequence[Sequence[Any]]) -> PointResults | None:
    """The results at some points, or None if one names a file that this worker was not sent."""
    outcome = PointResults()
    try:
        for point in points:
            job.evaluate_quickly(point, outcome)
            if outcome.errors:
                break
    except NotSent:
        return None
    return outcome
