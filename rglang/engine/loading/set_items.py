"""Reads a list given with `--set`, whose texts may have lost their quotes to a shell."""

import re
from collections.abc import Container

from rglang import _limits
from rglang._errors import InputError
from rglang._units import Unit
from rglang.engine.expressions.functions import NAMES
from rglang.engine.expressions.quantities import literal
from rglang.syntax import tree
from rglang.syntax.parser import parse_expression
from rglang.syntax.source import Diagnostic, Source, Span

_MARK = re.compile(r"[][(),]|(?<=[\[,])\s*\".*?\"(?=\s*[],])", re.DOTALL)


def _evaluates(node: tree.Node, names: Container[str], unit: Unit) -> bool:
    """Whether every name, function and unit in an expression is known.

    The arguments of calls are not checked, since they may be bare words for choices.
    """
    if isinstance(node, tree.Name):
        return node.word in names or node.word in ("true", "false", "none")
    if isinstance(node, tree.Call):
        if isinstance(node.function, tree.Name):
            return node.function.word in NAMES
        return _evaluates(node.function, names, unit)
    if isinstance(node, tree.Number):
        try:
            literal(node, unit)
        except InputError:
            return False
    return all(_evaluates(child, names, unit) for child in tree.children(node))


def _split(text: str) -> list[str] | None:
    """The items of a list, or None if the text is not one."""
    if not text.startswith("["):
        return None
    items, start, depth = [], 1, 0
    for mark in _MARK.finditer(text):
        depth += (mark[0] in ("[", "(")) - (mark[0] in ("]", ")"))
        if depth == 0 or (depth == 1 and mark[0] == ","):
            items.append(text[start : mark.start()].strip())
            start = mark.end()
        if depth == 0 or depth > _limits.NESTING:
            break
    items = items if all(items[-1:]) else items[:-1]
    return items if depth == 0 and start == len(text) and text[-1] == "]" and all(items) else None


def _item(written: str, whole: Span, names: Container[str], unit: Unit) -> tree.Node:
    if (parts := _split(written)) is not None:
        return tree.Items(whole, tuple(_item(part, whole, names, unit) for part in parts))
    if len(written) > 1 and written[0] == written[-1] == '"':
        return tree.Text(whole, written[1:-1])
    node = parse_expression(Source(whole.source.path, whole.source.name, written))
    # 'seal #2' would parse as a name and a comment.
    if isinstance(node, Diagnostic) or "#" in written or not _evaluates(node, names, unit):
        return tree.Text(whole, written)
    return node


def with_texts(
    value: tree.Node | Diagnostic, source: Source, names: Container[str], unit: Unit
) -> tree.Node | Diagnostic:
    """Return the parsed `value`, treating list items that cannot be evaluated as text."""
    text = source.text.strip()
    if (isinstance(value, tree.Node) and _evaluates(value, names, unit)) or _split(text) is None:
        return value
    return _item(text, Span(source, 0, len(source.text)), names, unit)
