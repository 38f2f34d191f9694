"""Runs one plan, from its path to its results."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rglang import _limits
from rglang.api import Data
from rglang.data.files import Files
from rglang.engine.blocks.block_value import BlockValue
from rglang.engine.builders import block_value
from rglang.engine.evaluator import Evaluator, with_file_setting
from rglang.engine.loading.program import DOCUMENT_SETTINGS, load
from rglang.engine.loading.scope import LANGUAGE, SETTING_KINDS, Scope
from rglang.engine.parallel.workers import Workers
from rglang.engine.problems import Failed, mistake
from rglang.engine.registry import Crash, Registry
from rglang.engine.session import Session
from rglang.reporting import outputs, title_block
from rglang.reporting.naming import model_label
from rglang.reporting.statements import Statements
from rglang.reporting.wording import Wording
from rglang.syntax import tree
from rglang.syntax.parser import parse_expression
from rglang.syntax.source import Diagnostic, Source, Span


@contextmanager
def _deep_stack_and_quiet_numpy() -> Iterator[None]:
    """Allows enough recursion for the deepest expression, and silences NumPy's warnings of NaN."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 5000))
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        sys.setrecursionlimit(limit)


class Runner:
    """Loads and runs one plan. With `checking` it finds errors without fitting anything."""

    def __init__(
        self,
        path: str,
        registry: Registry,
        overrides: Mapping[str, str] | None = None,
        *,
        workers: Workers | None = None,
        files: Files | None = None,
        checking: bool = False,
        figures: bool = True,
    ) -> None:
        files = files or Files()
        self.program = program = load(path, overrides or {}, files)
        self.session = Session(registry, files, block_value, workers)
        self.evaluator = Evaluator(self.session, Scope(program), checking)
        self.statements = Statements(self.evaluator, figures)
        self.results = outputs.Results(path, program.source.name, program.unit)
        self._diagnostics = dict.fromkeys(program.diagnostics)

    def attempt(self, span: Span, action: Callable[[], Any]) -> Any:
        """The action's value; or None if it fails, in which case its errors are recorded."""
        if len(self._diagnostics) > _limits.ERRORS:
            return None
        try:
            with _deep_stack_and_quiet_numpy():
                return action()
        except Failed as error:
            self._diagnostics |= dict.fromkeys(error.diagnostics)
        except RecursionError:
            message = f"this is nested more deeply than the limit of {_limits.NESTING} levels"
            self._diagnostics[Diagnostic(span, message, "Look for a long cycle of names.")] = None
        except Exception as error:
            blame = self.session.registry.blame(Crash.of(error), None)
            self._diagnostics[Diagnostic(span, *blame, status=3)] = None
        return None

    def run(self) -> outputs.Results:
        """Checks every definition, carries out the output statements, and returns the results."""
        program = self.program
        for name in SETTING_KINDS:
            if program.complete and (node := program.settings.get(name)):
                self.attempt(node.span, partial(self._apply_file_setting, name))
        if program.complete:
            for name in program.in_order(program.definitions):
                span = program.definitions[name].name.span
                self.attempt(span, partial(self._check, name, span))
            for output in program.outputs:
                produced = self.attempt(output.span, partial(self.statements.run, output))
                self.results.outputs += produced or []
            # These come last, so that a logo or a template is not among the files sent to workers.
            apply = partial(title_block.apply, self.results.title_block, self.evaluator)
            for name in DOCUMENT_SETTINGS:
                if node := program.settings.get(name):
                    self.attempt(node.span, partial(apply, node))
        return self.finish()

    def _apply_file_setting(self, name: str) -> None:
        scope = with_file_setting(self.session, self.evaluator.scope, name)
        if scope.settings.language != LANGUAGE:
            self.program.complete = False
            message = (
                f"this plan is in language {scope.settings.language}, and this rgrun knows only "
                f"{LANGUAGE}"
            )
            raise mistake(self.program.settings[name].value.span, message, "Upgrade rglang.")
        self.evaluator.scope = scope

    def _check(self, name: str, span: Span) -> None:
        value = self.evaluator.lookup(name, span)
        if isinstance(value, BlockValue):
            value.checked()

    def blocks(self) -> list[BlockValue]:
        values = self.evaluator.values
        defined = (
            name for name, n in self.program.definitions.items() if isinstance(n, tree.Block)
        )
        return [value for name in defined if isinstance(value := values.get(name), BlockValue)]

    def standard_results(self, block: BlockValue) -> list[outputs.Output]:
        span = block.node.name.span
        found = self.attempt(
            span, lambda: list(self.statements.standard_results(block, span, True))
        )
        return found or []

    def evaluate(self, text: str) -> tuple[outputs.Output | None, list[Diagnostic]]:
        """The output of an expression from outside the plan, with its own errors or warnings."""
        node = parse_expression(Source("expression", "expression", text))
        if isinstance(node, Diagnostic) or not self.program.complete:
            return None, [node] if isinstance(node, Diagnostic) else []
        self._diagnostics, self.evaluator.warnings = {}, []
        statement = tree.Output(node.span, "print", node)
        produced = self.attempt(node.span, partial(self.statements.run, statement))
        return produced[0] if produced else None, [*self._diagnostics] or self.evaluator.warnings

    def finish(self) -> outputs.Results:
        """Completes the results with the diagnostics, the provenance and the text of the notes."""
        results, program = self.results, self.program
        diagnostics = sorted(
            dict.fromkeys([*self._diagnostics, *self.evaluator.warnings]),
            key=lambda d: (d.span.source is program.source, d.span.source.name, d.span.start),
        )
        results.errors = [each for each in diagnostics if each.status]
        once = {(d.span.source, d.span.line, d.message): d for d in diagnostics if not d.status}
        settled = {error.settles for error in results.errors}
        results.warnings = [each for each in once.values() if each.span not in settled]
        settings, results.overrides = self.evaluator.scope.settings, program.overrides
        results.title, results.seed = settings.title, settings.seed
        results.plugins = dict(sorted((each.name, each.version) for each in self.session.used))
        digests = self.session.files.digests
        results.inputs = dict(
            sorted((program.relative(p), digest) for p, digest in digests.items())
        )
        results.input_paths = list(digests)
        for block in self.blocks():
            results.block_captions[block.name] = self.statements.namer.block(block)
            if isinstance(block.state, Data):
                results.data[block.name] = " ".join(block.state.summary())
            elif block.is_fitted or getattr(block.state, "_rg_grouping", None):
                results.methods[block.kind] = block.model._description()
                unused = results.unused.setdefault(block.kind, set(block.model._schema.settings))
                unused -= set(getattr(block.state, "_given", ()))
                results.model_labels[block.kind] = model_label(block.model)
        cited = (name for each in self.blocks() for name in getattr(each.state, "_rg_cited", ()))
        results.cited = {x: results.block_captions[x] for x in cited if x in results.block_captions}
        results.program, results.said = program, dict(self.session.said)
        wording = Wording(results)
        results.outputs = [
            replace(each, text=wording.note(each.parts)) if isinstance(each, outputs.Note) else each
            for each in results.outputs
        ]
        return results
