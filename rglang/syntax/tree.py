"""The syntax tree. Two trees are equal when they mean the same, wherever their text lies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields

from rglang.syntax.near_dates import NearDate
from rglang.syntax.source import Diagnostic, Source, Span


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    """The base of all nodes.

    It defines equality and repr once, since generating them for each class slows start-up.
    """

    span: Span = field(compare=False, repr=False)

    def _meaning(self) -> tuple[object, ...]:
        return type(self), *(getattr(self, each.name) for each in fields(self) if each.compare)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and self._meaning() == other._meaning()

    def __hash__(self) -> int:
        return hash(self._meaning())

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self._meaning()[1:]}"


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Number(Node):
    digits: str
    unit: str | None = None
    per: str | None = None


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Date(Node):
    iso: str


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Text(Node):
    value: str


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Name(Node):
    word: str


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Items(Node):
    items: tuple[Node, ...]


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Phrase(Node):
    """The texts and values of a note that has several."""

    items: tuple[Node, ...]


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Group(Node):
    inner: Node


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Unary(Node):
    operator: str
    operand: Node


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Chain(Node):
    """Operands joined by operators of one precedence. Flat, so a long sum is not deep."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]
    near_dates: tuple[NearDate, ...] = ()


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Member(Node):
    owner: Node
    name: Name


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Argument(Node):
    name: Name | None
    value: Node


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Call(Node):
    function: Node
    arguments: tuple[Argument, ...]


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Index(Node):
    owner: Node
    key: Node


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Setting(Node):
    name: Name
    value: Node


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Rows(Node):
    """Adjacent lines of a pipe table, left as text until they are needed."""


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Body(Node):
    items: tuple[Setting | Section | Rows, ...]


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Section(Node):
    name: Name
    label: str | None
    body: Body


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Constant(Node):
    name: Name
    value: Node


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Include(Node):
    path: Text


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Block(Node):
    keyword: str
    name: Name
    model: Name | None
    body: Body


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Output(Node):
    """A `section`, `report`, `print`, `plot`, `note` or `require` statement."""

    keyword: str
    value: Node
    label: str | None = None
    tolerance: Node | None = None


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Broken(Node):
    """A definition that did not parse. Its name stays known, so its uses raise no more errors."""

    name: Name


@dataclass(frozen=True)
class Document:
    source: Source
    statements: tuple[Node, ...]
    comments: tuple[Span, ...]
    errors: tuple[Diagnostic, ...]


def children(node: Node) -> tuple[Node, ...]:
    """The expressions and items directly inside a node."""
    match node:
        case Items() | Phrase() | Body():
            return node.items
        case Chain():
            return node.operands
        case Group():
            return (node.inner,)
        case Unary():
            return (node.operand,)
        case Member():
            return (node.owner,)
        case Call():
            return (node.function, *node.arguments)
        case Index():
            return (node.owner, node.key)
        case Argument() | Setting() | Constant():
            return (node.value,)
        case Section() | Block():
            return (node.body,)
        case Output():
            return (node.value, node.tolerance) if node.tolerance else (node.value,)
    return ()


def walk(root: Node) -> Iterator[tuple[Node, int]]:
    """`root` and every node under it except numbers, each with its depth. It uses no recursion."""
    pending = [(root, 0)]
    while pending:
        node, depth = pending.pop()
        yield node, depth
        pending.extend((each, depth + 1) for each in children(node) if type(each) is not Number)
