"""Turns the rules of the grammar into tree nodes as Lark reduces them."""

import re
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from lark import Token, Transformer

from rglang.syntax import tree
from rglang.syntax.near_dates import near_dates
from rglang.syntax.source import Source, Span


@dataclass
class ParseState:
    """The state of one parse.

    The parser is shared, so this is passed to its callbacks in a context variable.
    """

    source: Source
    offset: int
    comments: list[Span] = field(default_factory=list)
    open_brackets: list[Span] = field(default_factory=list)


PARSE_STATE: ContextVar[ParseState] = ContextVar("parse_state")


def span_of(token: Token) -> Span:
    state = PARSE_STATE.get()
    start = state.offset + (token.start_pos or 0)
    return Span(state.source, start, start + len(token))


def _extent(parts: list[Any]) -> Span:
    """The span from the first of a rule's parts to the last that is present."""
    last = next(part for part in reversed(parts) if part is not None)
    first, last = (span_of(p) if isinstance(p, Token) else p.span for p in (parts[0], last))
    return first.through(last)


def _name(token: Token) -> tree.Name:
    return tree.Name(span_of(token), token.strip('"'))


def _label(token: Token | None) -> str | None:
    return None if token is None else token[1:-1]


class Builder(Transformer[Token, Any]):
    """Has a method for each rule of the grammar, which makes that rule's node from its parts."""

    def start(self, parts: list[Any]) -> list[tree.Node]:
        return parts

    def setting(self, parts: list[Any]) -> tree.Node:
        return tree.Setting(_extent(parts), _name(parts[0]), parts[1])

    def constant(self, parts: list[Any]) -> tree.Node:
        return tree.Constant(_extent(parts), _name(parts[1]), parts[2])

    def include(self, parts: list[Any]) -> tree.Node:
        return tree.Include(_extent(parts), self.text(parts[1:]))

    def block(self, parts: list[Any]) -> tree.Node:
        keyword, name, model, body = parts
        return tree.Block(_extent(parts), str(keyword), _name(name), _name(model), body)

    def sweep(self, parts: list[Any]) -> tree.Node:
        return tree.Block(_extent(parts), "sweep", _name(parts[1]), None, parts[2])

    def report(self, parts: list[Any]) -> tree.Node:
        name = _name(parts[1])
        block = name if parts[3] is None else tree.Index(_extent(parts[1:5]), name, parts[3])
        return tree.Output(_extent(parts), "report", block, _label(parts[5]))

    def heading(self, parts: list[Any]) -> tree.Node:
        return tree.Output(_extent(parts), "section", self.text(parts[1:]))

    def show(self, parts: list[Any]) -> tree.Node:
        return tree.Output(_extent(parts), str(parts[0]), parts[1], _label(parts[2]))

    plot = show

    def note(self, parts: list[Any]) -> tree.Node:
        content = tree.Phrase(_extent(parts[1:]), tuple(parts[1:])) if parts[2:] else parts[1]
        return tree.Output(_extent(parts), "note", content)

    def require(self, parts: list[Any]) -> tree.Node:
        return tree.Output(_extent(parts), "require", parts[1], _label(parts[3]), parts[2])

    def body(self, parts: list[Any]) -> tree.Node:
        return tree.Body(_extent(parts), tuple(parts[1:-1]))

    def section(self, parts: list[Any]) -> tree.Node:
        return tree.Section(_extent(parts), _name(parts[0]), _label(parts[1]), parts[2])

    def rows(self, parts: list[Any]) -> tree.Node:
        return tree.Rows(_extent(parts))

    def chain(self, parts: list[Any]) -> tree.Node:
        operands, operators = tuple(parts[::2]), tuple(map(str, parts[1::2]))
        dates = near_dates([operand.span for operand in operands])
        return tree.Chain(_extent(parts), operands, operators, dates)

    def unary(self, parts: list[Any]) -> tree.Node:
        return tree.Unary(_extent(parts), str(parts[0]), parts[1])

    def member(self, parts: list[Any]) -> tree.Node:
        return tree.Member(_extent(parts), parts[0], _name(parts[1]))

    def call(self, parts: list[Any]) -> tree.Node:
        return tree.Call(_extent(parts), parts[0], tuple(parts[2:-1]))

    def index(self, parts: list[Any]) -> tree.Node:
        return tree.Index(_extent(parts), parts[0], parts[2])

    def argument(self, parts: list[Any]) -> tree.Node:
        name = _name(parts[0]) if len(parts) == 2 else None
        return tree.Argument(_extent(parts), name, parts[-1])

    def number(self, parts: list[Any]) -> tree.Node:
        unit, per = (None if part is None else str(part) for part in parts[1:])
        return tree.Number(_extent(parts), str(parts[0]), unit, per)

    def date(self, parts: list[Any]) -> tree.Node:
        return tree.Date(_extent(parts), parts[0].replace(" ", "T"))

    def text(self, parts: list[Any]) -> tree.Text:
        return tree.Text(_extent(parts), parts[0][1:-1])

    def name(self, parts: list[Any]) -> tree.Node:
        return _name(parts[0])

    def items(self, parts: list[Any]) -> tree.Node:
        return tree.Items(_extent(parts), tuple(parts[1:-1]))

    def numbers(self, parts: list[Any]) -> tree.Node:
        source, start, end = span = span_of(parts[0])
        found = re.compile("[0-9.]+").finditer(source.text, start, end)
        return tree.Items(span, tuple(tree.Number(Span(source, *m.span()), m[0]) for m in found))

    def group(self, parts: list[Any]) -> tree.Node:
        return tree.Group(_extent(parts), parts[1])
