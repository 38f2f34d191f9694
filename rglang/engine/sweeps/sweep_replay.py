"""Speeds up sweeps of built-in plans by preparing their fixed settings only once.

It handles only the ordinary case. If anything else happens at a point, such as an error, the
ordinary evaluator does that point again, so that messages come from one place.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NoReturn

from rglang.api import Block
from rglang.engine.blocks.block_value import called
from rglang.engine.blocks.decode import Decoder, declared_settings, decode_arguments
from rglang.engine.blocks.definition import Definition
from rglang.engine.evaluator import Evaluator, Named
from rglang.engine.expressions.values import NONE
from rglang.engine.problems import locate
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic, Span


class NoShortcut(Exception):
    """The shortcut cannot serve this sweep, so every point needs the ordinary evaluator."""


def _refuse(*_: Any) -> NoReturn:
    raise NoShortcut


class _PreparedPlan(Named):
    """A plan block whose fixed settings are decoded once, and reused at every point.

    Its results are those of the most recently built point.
    """

    def __init__(self, evaluator: ShortcutEvaluator, node: tree.Block) -> None:
        if node.keyword != "plan" or node.model is None:
            raise NoShortcut
        self._class, plugin = evaluator.session.registry.model("plan", node.model.word)
        if not plugin.is_built_in:  # a plugin's model might change the settings that points share
            raise NoShortcut
        self._evaluator, self._span = evaluator, node.name.span
        self._decoder = Decoder(evaluator, {}, _refuse)
        self._declared = declared_settings(self._class)
        self._given = self._decoder.body(node.body.items, self._declared, "", self._span)
        items = [item for item in node.body.items if not isinstance(item, tree.Rows)]
        varied = {item.name.word for item in items if evaluator.varies(item)}
        self._given = {name: each for name, each in self._given.items() if name not in varied}
        self._varied = [item for item in items if item.name.word in varied]
        context = Definition(evaluator, node, self._class, plugin).context
        self._context = replace(context, warn=self._warn)
        self._is_built = False
        arranged = getattr(self._class, "_rg_arranged", {})
        self._fixed = [name for name, sources in arranged.items() if varied.isdisjoint(sources)]
        self._arranged: dict[str, Any] = {}

    def _warn(self, message: str, setting: str | None, place: Any) -> None:
        if self._is_built:
            raise NoShortcut  # a result's warning belongs at each line that asks for it
        if "measure" in self._given:
            raise NoShortcut  # the long way puts a warning in the plan's terms
        span, message = locate(message, setting, place, self._span, self._decoder.spans)
        self._evaluator.warnings.append(Diagnostic(span, message, status=0))

    def rebuilt(self) -> _PreparedPlan:
        """Builds and fits the block for the current point, decoding only the settings that vary."""
        given, self._is_built = dict(self._given), False
        for item in self._varied:
            name = item.name.word
            self._decoder.item(item, self._declared[name], given, name)
            if given[name] is NONE:
                raise NoShortcut
        self._block: Block = self._class(self._context, given)
        vars(self._block).update(self._arranged)
        self._block.check()
        if not self._arranged:
            self._arranged = {name: getattr(self._block, name) for name in self._fixed}
        self._block.fit()
        self._block.review()
        self._is_built, self._answers = True, dict[str, Any]()
        return self

    def ready(self, checking: bool) -> Block:
        return self._block

    def result(
        self, caller: Evaluator, name: tree.Name, arguments: Sequence[tree.Argument], span: Span
    ) -> Any:
        if not arguments and name.word in self._answers:
            return self._answers[name.word]
        attribute, declared = self._class._schema.results.get(name.word) or _refuse()
        if declared.form != "value":
            raise NoShortcut
        given = decode_arguments(caller, arguments, declared.arguments, {}, name, _refuse)
        answer = called(getattr(self._class, attribute), self._block, given, declared)
        if not arguments:
            self._answers[name.word] = answer
        return answer

    def group(self, key: Any) -> NoReturn:
        raise NoShortcut


class ShortcutEvaluator(Evaluator):
    """An evaluator that is reused for every point. `own` has the names that can vary."""

    def __init__(self, parent: Evaluator, own: frozenset[str]) -> None:
        super().__init__(parent.session, parent.scope, False, parent, own)
        self._templates: dict[str, _PreparedPlan] = {}
        self._fixed: dict[int, Any] = {}  # the values of numbers, by the identity of their nodes
        self._outer = dict(parent.scope.overrides)

    def varies(self, node: tree.Node) -> bool:
        return not self._own.isdisjoint(self.scope.program.names_in(node))

    def move_to(self, values: dict[str, Any]) -> None:
        self.values, self.warnings = self._outer | values, []

    def _define(self, node: tree.Node) -> Any:
        if not isinstance(node, tree.Block):
            return super()._define(node)
        if (name := node.name.word) not in self._templates:
            warnings, self.warnings = self.warnings, []
            self._templates[name] = _PreparedPlan(self, node)
            if self.warnings:
                raise NoShortcut  # these warnings would not be repeated at later points
            self.warnings = warnings
        return self._templates[name].rebuilt()

    def evaluate(self, node: tree.Node) -> Any:
        if type(node) is not tree.Number:
            return super().evaluate(node)
        if id(node) not in self._fixed:
            self._fixed[id(node)] = super().evaluate(node)
        return self._fixed[id(node)]
