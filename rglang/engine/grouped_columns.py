"""The columns of a data block that analyses name in `by` or `covariates`, before it is read."""

from rglang.engine.scope import Scope
from rglang.syntax import tree


def _value_of(block: tree.Node | None, name: str) -> tree.Node | None:
    items = block.body.items if isinstance(block, tree.Block) else ()
    settings = (item for item in items if isinstance(item, tree.Setting))
    return next((item.value for item in settings if item.name.word == name), None)


def _behind(scope: Scope, node: tree.Node | None) -> tree.Node | None:
    """What a name stands for, through any constants."""
    for _ in scope.program.definitions:  # a longer chain is a cycle
        if not isinstance(node, tree.Name):
            break
        node = scope.program.definitions.get(node.word)
        node = node.value if isinstance(node, tree.Constant) else node
    return node


def columns_grouped_by(scope: Scope, name: str) -> list[str]:
    own, found = scope.program.definitions[name], []
    for block in scope.program.definitions.values():
        by, listed = (_behind(scope, _value_of(block, each)) for each in ("by", "covariates"))
        items = listed.items if isinstance(listed, tree.Items) else ()
        named = [by, *(_behind(scope, item) for item in items)]
        if texts := [each.value for each in named if isinstance(each, tree.Text)]:
            data = _behind(scope, _value_of(block, "data"))
            if data is own or _behind(scope, _value_of(data, "register")) is own:
                found += texts
    return found
