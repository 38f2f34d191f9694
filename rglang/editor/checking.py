"""What the engine says of unsaved text: its mistakes, and the parts of a value."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from rglang.api import Block
from rglang.core.context import Context
from rglang.data.file_changes import Stamp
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

_ENGINE = threading.Lock()  # a run changes the interpreter's recursion limit
_PATIENCE = 1.0  # seconds to wait for it, for an answer that can be done without
_RERUNS = ("simulation", "sweep")


class Findings(NamedTuple):
    diagnostics: list[Diagnostic]
    stamps: dict[str, Stamp]
    plans: set[str]  # this one and its includes
    is_partial: bool  # whether a large data file was left unread


def _block_or_unknown(evaluator: Evaluator, node: tree.Block) -> BlockValue:
    """A block whose file is left unread has its settings checked, and the names asked of it."""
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
    path: str, texts: Mapping[str, str], registry: Registry, is_hurried: bool = True
) -> Findings:
    """As `rgrun check` does it."""
    files = BufferedFiles(texts, is_hurried)
    with _ENGINE:
        results = _Checker(path, registry, files).run()
    diagnostics = [*results.errors, *results.warnings]
    return Findings(diagnostics, files.stamps, files.plans, files.has_skipped)


def check_in_full(path: str, texts: Mapping[str, str], plugins: Sequence[PluginFile]) -> Findings:
    return check(path, texts, Registry(plugins), is_hurried=False)


@dataclass(frozen=True)
class _WithoutChance(Context):
    """Gives a seed that NumPy refuses, which stops a model only if it goes on to simulate."""

    def entropy(self, *keys: int | str) -> tuple[int, ...]:
        return (-1,)


def value_named(
    expression: str, path: str, texts: Mapping[str, str], registry: Registry
) -> Structured | None:
    """No table declares its columns, so its block is fitted, unless that means simulating."""
    node = parse_expression(Source("", "", expression))
    if isinstance(node, Diagnostic) or not _ENGINE.acquire(timeout=_PATIENCE):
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
                block.state._context = _WithoutChance(*block.state._context._facts())
        with evaluator.mode(checking=False):
            value = runner.attempt(node.span, lambda: evaluator.evaluate(node))
    finally:
        _ENGINE.release()
    return value if isinstance(value, Structured) else None
