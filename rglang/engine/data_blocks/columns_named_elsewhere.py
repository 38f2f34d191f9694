"""The columns of a data block that other blocks name: in `by`, `covariates` or a `lookup`."""

from rglang.engine.loading.scope import Scope
from rglang.syntax import tree

_NAMING_COLUMNS = "by", "covariates", "modifications"  # settings of analyses


def _value_of(block: tree.Node | None, name: str) -> tree.Node | None:
    items = block.body.items if isinstance(block, tree.Block | tree.Section) else ()
    settings = (item for item in items if isinstance(item, tree.Setting))
    return next((item.value for item in settings if item.name.word == name), None)


def _behind(scope: Scope, node: tree.Node | None) -> tree.Node | None:
    """Follow a name through any constants, and return the node that it refers to."""
    for _ in scope.program.definitions:  # a longer chain is a cycle
        if not isinstance(node, tree.Name):
            break
        node = scope.program.definitions.get(node.word)
        node = node.value if isinstance(node, tree.Constant) else node
    return node


def _texts(scope: Scope, node: tree.Node | None) -> list[str]:
    """The text that a node stands for, or the texts in its list, without evaluating anything."""
    node = _behind(scope, node)
    items = (
        [_behind(scope, each) for each in node.items] if isinstance(node, tree.Items) else [node]
    )
    return [each.value for each in items if isinstance(each, tree.Text)]


def columns_grouped_by(scope: Scope, name: str) -> list[str]:
    """The columns of the named data block that analyses use in one of their settings."""
    own, found = scope.program.definitions[name], []
    for block in scope.program.definitions.values():
        if texts := [x for each in _NAMING_COLUMNS for x in _texts(scope, _value_of(block, each))]:
            data = _behind(scope, _value_of(block, "data"))
            if data is own or _behind(scope, _value_of(data, "register")) is own:
                found += texts
    return found


def keys_looked_up(scope: Scope, name: str) -> list[str]:
    """The keys by which other blocks look up the named `table` block.

    A table declares no columns, so these are needed to find its header row.
    """
    own, blocks = scope.program.definitions[name], scope.program.definitions.values()
    if not (isinstance(own, tree.Block) and own.model and own.model.word == "table"):
        return []
    return [
        text
        for block in blocks
        if isinstance(block, tree.Block)
        for item in block.body.items
        if isinstance(item, tree.Section) and _behind(scope, _value_of(item, "table")) is own
        for text in _texts(scope, _value_of(item, "table_key") or _value_of(item, "key"))
    ]
