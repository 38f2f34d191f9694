"""Runs the engine on unsaved text, to find its mistakes or the parts of a value."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from rglang.api import Block
from rglang.core.context import Context
from rglang.data.file_changes import FileStamp
from rglang.data.files import NotSent
from rglang.editor.buffers import BufferedFiles
from rglang.engine.blocks.block_value import BlockValue
from rglang.engine.blocks.definition import Definition
from rglang.engine.builders import block_value
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.values import Structured, Unknown
from rglang.engine.registry import PluginFile, Registry
from rglang.reporting.runner import Runner
from rglang.syntax import tree
from rglang.syntax.parser import parse_expression
from rglang.syntax.source import Diagnostic, Source, Span

_ENGINE_LOCK = threading.Lock()  # one run at a time, since a run changes the recursion limit
_LOCK_TIMEOUT = 1.0  # the seconds that a completion waits for that lock before giving up
_RERUNS = ("simulation", "sweep")


class CheckResult(NamedTuple):
    diagnostics: list[Diagnostic]
    stamps: dict[str, FileStamp]
    plans: set[str]  # this one and its includes
    is_partial: bool  # whether a large data file was left unread


def _block_or_unknown(evaluator: Evaluator, node: tree.Block) -> BlockValue:
    """Builds a block. If its file was skipped, its results are unknown but still have names."""
    try:
        return block_value(evaluator, node)
    except NotSent:
        name = node.model.word if node.model else ""
        model, plugin = evaluator.session.registry.model(node.keyword, name)
        return BlockValue(Definition(evaluator, node, model, plugin), lambda _: Unknown())


class _Checker(Runner):
    def __init__(self, path: str, registry: Registry, files: BufferedFiles) -> None:
        super().__init__(path, registry, files=files, checking=True, figures=False)
        self.session.define = _block_or_unknown

    def attempt(self, span: Span, action: Callable[[], Any]) -> Any:
        def unless_unread() -> Any:
            with suppress(NotSent):  # a large logo or template
                return action()

        return super().attempt(span, unless_unread)


def check(
    path: str, texts: Mapping[str, str], registry: Registry, skips_large: bool = True
) -> CheckResult:
    """Checks a plan as `rgrun check` does, using the editor's unsaved texts."""
    files = BufferedFiles(texts, skips_large)
    with _ENGINE_LOCK:
        results = _Checker(path, registry, files).run()
    diagnostics = [*results.errors, *results.warnings]
    return CheckResult(diagnostics, files.stamps, files.plans, files.has_skipped)


def check_in_full(
    path: str, texts: Mapping[str, str], plugins: Sequence[PluginFile]
) -> CheckResult:
    """Checks a plan with its large files too. This is meant for a background process."""
    return check(path, texts, Registry(plugins), skips_large=False)


@dataclass(frozen=True)
class _ContextWithoutSimulation(Context):
    """Gives a seed that NumPy refuses, so that a model stops if it tries to simulate."""

    def entropy(self, *keys: int | str) -> tuple[int, ...]:
        return (-1,)


def value_named(
    expression: str, path: str, texts: Mapping[str, str], registry: Registry
) -> Structured | None:
    """Evaluates an expression, so that its parts can be suggested.

    Tables do not declare their columns, so the block has to be fitted. Returns None if that would
    need a simulation or a sweep, or if the engine is busy.
    """
    node = parse_expression(Source("", "", expression))
    if isinstance(node, Diagnostic) or not _ENGINE_LOCK.acquire(timeout=_LOCK_TIMEOUT):
        return None
    try:
        runner = _Checker(path, registry, BufferedFiles(texts))
        program, evaluator = runner.program, runner.evaluator
        needed = program.in_order(program.names_in(node))
        if any(getattr(program.definitions[name], "keyword", "") in _RERUNS for name in needed):
            return None
        if not program.complete:
            return None
        for name in needed:
            runner.attempt(node.span, partial(evaluator.lookup, name, node.span))
        for block in runner.blocks():
            if isinstance(block.state, Block):
                block.state._context = _ContextWithoutSimulation(*block.state._context._facts())
        with evaluator.mode(checking=False):
            value = runner.attempt(node.span, lambda: evaluator.evaluate(node))
    finally:
        _ENGINE_LOCK.release()
    return value if isinstance(value, Structured) else None
