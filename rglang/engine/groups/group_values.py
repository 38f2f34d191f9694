"""`fit["Hull"]`: one group of an analysis, as a block with all the model's results."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rglang._errors import InputError, Place, suggest
from rglang.api import Block, Missing
from rglang.data.cells.grid import cell_text
from rglang.data.shaping.filters import comparable
from rglang.engine.blocks.block_value import BlockValue
from rglang.engine.blocks.definition import Definition
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.values import Unknown
from rglang.engine.groups.grouping import Grouping
from rglang.engine.problems import Failed
from rglang.growth.groups import BLANK
from rglang.syntax import tree
from rglang.syntax.source import Span


class GroupValue(BlockValue):
    """One group of an analysis. If the model refuses the group, its results are none."""

    def refusal(self, checking: bool) -> Missing | None:
        try:
            self.ready(checking)
        except Failed as error:
            if not (error.diagnostics and all(each.refusal for each in error.diagnostics)):
                raise
            return Missing(error.diagnostics[0].message)
        return None

    def result(
        self,
        caller: Evaluator,
        name: tree.Name,
        arguments: Sequence[tree.Argument],
        span: Span,
        figure: bool = False,
        whole: bool = False,
    ) -> Any:
        refusal = self.refusal(caller.checking)
        if refusal is None:
            return super().result(caller, name, arguments, span, figure)
        state, self.state = self.state, Unknown()
        try:  # still report a misspelt result or argument
            super().result(caller, name, arguments, span, figure)
        finally:
            self.state = state
        return refusal


def _code_of(grouping: Grouping, key: Any) -> int:
    split = grouping.split
    names = {split.trait.values.names[code]: code for code in split.codes}
    text = cell_text(key) or BLANK
    found = [code for name, code in names.items() if comparable(name) == comparable(text)]
    for name, code in names.items() if isinstance(key, float) and not found else ():
        with suppress(ValueError):
            found += [code] if float(name) == key else []
    if len(found) != 1:
        message = f"'{split.trait.header}' has no group '{text}'"
        raise InputError(message, suggest(text, names))
    return found[0]


def group_value(definition: Definition, grouping: Grouping, key: Any) -> GroupValue:
    code = _code_of(grouping, key)
    if code not in grouping.values:
        name, context = grouping.split.trait.values.names[code], definition.context

        def warn(message: str, setting: str | None, place: Place | None) -> None:
            context.warn(f"group '{name}': {message}", setting, place)

        def build(_: Definition) -> Block:
            return grouping.build(grouping.split.data_of(code), replace(context, warn=warn))

        value = grouping.values[code] = GroupValue(definition, build)
        value.name = f'{value.name}["{name}"]'
    found: GroupValue = grouping.values[code]
    return found
