"""Writes a parsed plan in the one canonical layout, with its comments."""

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, zip_longest

from rglang.syntax import tree
from rglang.syntax.parser import parse
from rglang.syntax.pipe_table import TableLine, lines_of
from rglang.syntax.source import Span

_WIDTH = 100
_INDENT = "  "
# A top-level block with more settings gets one per line, which is easier to read and to diff.
_MOST_INLINE_SETTINGS = 2


class MeaningChanged(Exception):
    """The formatted text would not parse to the same plan."""


def format_document(document: tree.Document) -> str:
    """The plan's formatted text. It is parsed again, to make sure that its meaning is the same."""
    writer = _Writer(document)
    writer.sequence(document.statements, "", len(document.source.text))
    text = "".join(line + "\n" for line in writer.lines)
    again = parse(replace(document.source, text=text))
    if again.errors or _meaning(again) != _meaning(document):
        raise MeaningChanged
    return text


def _meaning(document: tree.Document) -> object:
    """All that formatting must preserve: the statements, the tables' cells and the comments."""
    tables = [
        [(line.is_rule or _without_trailing_blanks(line.cells), line.comment) for line in lines]
        for statement in document.statements
        for node, _ in tree.walk(statement)
        if isinstance(node, tree.Body)
        for lines in [lines_of(item for item in node.items if isinstance(item, tree.Rows))]
    ]
    return document.statements, tables, [span.text.rstrip() for span in document.comments]


def _without_trailing_blanks(cells: list[str]) -> str:
    return "\n".join(cells).rstrip("\n")


def expression_text(node: tree.Node) -> str:
    """An expression on one line."""
    match node:
        case tree.Number():
            unit = "" if node.unit is None else "%" if node.unit == "%" else f" {node.unit}"
            return node.digits + unit + (f" per {node.per}" if node.per else "")
        case tree.Date():
            return node.iso
        case tree.Text():
            return f'"{node.value}"'
        case tree.Name():
            return node.word
        case tree.Items():
            return f"[{', '.join(map(expression_text, node.items))}]"
        case tree.Phrase():
            return ", ".join(map(expression_text, node.items))
        case tree.Group():
            return f"({expression_text(node.inner)})"
        case tree.Unary():
            operand = expression_text(node.operand)
            spaced = node.operator == "not" or isinstance(node.operand, tree.Unary)
            return node.operator + (" " if spaced else "") + operand
        case tree.Chain():
            first, *rest = map(expression_text, node.operands)
            # Spaces would hide that 11/30/2026 was meant as a date.
            tight = {each.first + step for each in node.near_dates for step in (0, 1)}
            steps = enumerate(zip(node.operators, rest, strict=True))
            return first + "".join(a + b if i in tight else f" {a} {b}" for i, (a, b) in steps)
        case tree.Member():
            return f"{expression_text(node.owner)}.{node.name.word}"
        case tree.Argument():
            return (f"{node.name.word} = " if node.name else "") + expression_text(node.value)
        case tree.Call():
            arguments = ", ".join(map(expression_text, node.arguments))
            return f"{expression_text(node.function)}({arguments})"
        case tree.Index():
            return f"{expression_text(node.owner)}[{expression_text(node.key)}]"
    raise TypeError(node)


def _name_text(name: tree.Name) -> str:
    return name.word if re.fullmatch(r"[^\W\d]\w*", name.word) else name.span.text


def _opening(node: tree.Node) -> str:
    """What stands before a statement's value or body."""
    match node:
        case tree.Setting():
            return f"{_name_text(node.name)} = "
        case tree.Constant():
            return f"let {node.name.word} = "
        case tree.Block():
            return f"{node.keyword} {node.name.word}{f': {node.model.word}' if node.model else ''} "
        case tree.Section():
            return _name_text(node.name) + (" " if node.label is None else f' "{node.label}" ')
    raise TypeError(node)


def _one_line(node: tree.Node) -> str:
    match node:
        case tree.Setting() | tree.Constant():
            return _opening(node) + expression_text(node.value)
        case tree.Block() | tree.Section():
            settings = "; ".join(map(_one_line, node.body.items))
            return _opening(node) + (f"{{ {settings} }}" if settings else "{ }")
        case tree.Include():
            return f"include {expression_text(node.path)}"
        case tree.Output():
            tolerance = f" +- {expression_text(node.tolerance)}" if node.tolerance else ""
            label = "" if node.label is None else f' as "{node.label}"'
            return f"{node.keyword} {expression_text(node.value)}{tolerance}{label}"
    raise TypeError(node)


def _note_lines(phrase: tree.Node) -> list[str]:
    """The lines of a note. A long one is broken after a comma."""
    first, *rest = map(expression_text, tree.children(phrase))
    lines = [f"note {first}"]
    for text in rest:
        lines[-1] += ","
        if len(lines[-1]) + len(text) + 2 <= _WIDTH:
            lines[-1] += f" {text}"
        else:
            lines.append(_INDENT + text)
    return lines


class _Writer:
    def __init__(self, document: tree.Document) -> None:
        self.text = document.source.text
        self.comments: deque[Span] = deque(document.comments)
        self.lines: list[str] = []
        self.position = 0  # in the original text, just past what has been written

    def sequence(self, nodes: Sequence[tree.Node], indent: str, end: int) -> None:
        for is_table, run in groupby(nodes, lambda node: isinstance(node, tree.Rows)):
            group = list(run)
            if is_table:
                self.table([node for node in group if isinstance(node, tree.Rows)], indent)
                continue
            for node in group:
                self.statement(node, indent)
        self.comments_before(end, indent)

    def comment_before(self, offset: int) -> bool:
        return bool(self.comments) and self.comments[0].start < offset

    def comments_before(self, offset: int, indent: str) -> None:
        while self.comment_before(offset):
            comment = self.comments.popleft()
            if self.lines and "\n" not in self.text[self.position : comment.start]:
                self.lines[-1] += "  " + comment.text.rstrip()
            else:
                self.write(comment.start, indent + comment.text.rstrip())
            self.position = comment.end

    def write(self, start: int, line: str) -> None:
        """Start a line, after one empty line where the original had any."""
        gap = re.search(r"\n[^\S\n]*\n", self.text[self.position : start])
        after_block = bool(self.lines) and self.lines[-1].startswith("}")
        if self.lines and (gap or after_block) and not self.lines[-1].endswith(("{", "[")):
            self.lines.append("")
        self.lines.append(line)

    def statement(self, node: tree.Node, indent: str) -> None:
        self.comments_before(node.span.start, indent)
        commented = self.comment_before(node.span.end)
        if isinstance(node, tree.Block | tree.Section):
            items = node.body.items
            simple = all(isinstance(item, tree.Setting) for item in items)
            short = isinstance(node, tree.Section) or len(items) <= _MOST_INLINE_SETTINGS
            if commented or not (simple and short and len(indent + _one_line(node)) <= _WIDTH):
                self.write(node.span.start, f"{indent}{_opening(node)}{{")
                self.position = node.body.span.start
                self.sequence(items, indent + _INDENT, node.span.end)
                self.close(node, indent + "}")
                return
        line = indent + _one_line(node)
        is_assignment = isinstance(node, tree.Setting | tree.Constant)
        value = tree.children(node)[0] if is_assignment else None
        if isinstance(value, tree.Items) and (commented or len(line) > _WIDTH):
            self.write(node.span.start, f"{indent}{_opening(node)}[")
            self.long_list(value, indent + _INDENT)
            self.close(node, indent + "]")
            return
        # Comments from inside an expression that now fits one line go above it.
        above = []
        while self.comment_before(node.span.end):
            above.append(indent + self.comments.popleft().text.rstrip())
        is_phrase = isinstance(node, tree.Output) and isinstance(node.value, tree.Phrase)
        first, *rest = [*above, *(_note_lines(tree.children(node)[0]) if is_phrase else [line])]
        self.write(node.span.start, first)
        self.lines.extend(rest)
        self.position = node.span.end

    def close(self, node: tree.Node, line: str) -> None:
        self.lines.append(line)
        self.position = node.span.end

    def long_list(self, node: tree.Items, indent: str) -> None:
        self.position = node.span.start
        line_is_open = False
        for item in node.items:
            if self.comment_before(item.span.end):
                self.comments_before(item.span.end, indent)
                line_is_open = False
            text = expression_text(item) + ","
            if line_is_open and len(self.lines[-1]) + len(text) < _WIDTH:
                self.lines[-1] += " " + text
            else:
                self.lines.append(indent + text)
            line_is_open = True
            self.position = item.span.end
        self.comments_before(node.span.end, indent)

    def table(self, parts: list[tree.Rows], indent: str) -> None:
        lines = list(lines_of(parts))
        columns = zip_longest(*(line.cells for line in lines if not line.is_rule), fillvalue="")
        widths = [max(1, *map(len, column)) for column in columns]
        for line in lines:
            self.comments_before(line.start, indent)
            self.write(line.start, indent + _row(line, widths, len(lines[0].cells)))
            self.position = line.end


def _row(line: TableLine, widths: list[int], columns: int) -> str:
    if line.is_rule:
        cells = ["-" * (width + 2) for width in widths[:columns]] or ["---"]
    else:
        padded = line.cells + [""] * (columns - len(line.cells))
        cells = [f" {cell.ljust(width)} " for cell, width in zip(padded, widths, strict=False)]
    return "|" + "".join(cell + "|" for cell in cells) + (line.comment and f"  {line.comment}")
