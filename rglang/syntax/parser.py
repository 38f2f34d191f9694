"""Parses a plan. After a syntax error it goes on statement by statement, to show them all."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any

from lark import Lark, Token, UnexpectedInput
from lark.lark import PostLex

from rglang import _limits
from rglang.syntax import tree
from rglang.syntax.builder import PARSE_STATE, Builder, ParseState, span_of
from rglang.syntax.explain import explain
from rglang.syntax.parser_cache import cached_parser
from rglang.syntax.source import Diagnostic, Source, Span
from rglang_grammar import GRAMMAR_PATH

_MOST_ERRORS = 30
# Each level of brackets can add several levels to the tree, one for each operator precedence.
_DEEPEST_TREE = 4 * _limits.NESTING
_DEFINITION = re.compile(r"[ \t]*(?:data|plan|analysis|simulation|sweep|let)[ \t]+([^\W\d]\w*)")
_OUTPUT = re.compile(r"[ \t]*(?:report|print|plot|note|require|include)[ \t]+[^=\s]")
_SETTING = re.compile(r"[ \t]*\w+[ \t]*[^\s\w]")
_TEXT = re.compile(r'"[^"]*"')
_NOT_CODE = re.compile(r'"[^"]*"|#.*|\|.*')


class _TooDeep(Exception):
    pass


class _Brackets(PostLex):
    """Drops line breaks inside ( ) and [ ], and keeps track of what is still open."""

    always_accept = ("_END",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        opened = PARSE_STATE.get().open_brackets
        for token in stream:
            kind = token.type
            if kind in ("LPAR", "LSQB", "LBRACE"):
                opened.append(span_of(token))
                if len(opened) > _limits.NESTING:
                    raise _TooDeep(opened[-1])
            elif token == "\n" and opened and opened[-1].text != "{":
                continue
            yield token
            if kind in ("RPAR", "RSQB", "RBRACE"):
                opened.pop()


def _keep_comment(token: Token) -> Token:
    PARSE_STATE.get().comments.append(span_of(token))
    return token


@cache
def _lark() -> Lark:
    return cached_parser(
        GRAMMAR_PATH.read_text(encoding="utf-8"),
        ["start", "expression"],
        postlex=_Brackets(),
        transformer=Builder(),
        lexer_callbacks={"COMMENT": _keep_comment},
    )


def _parse_stretch(
    state: ParseState, end: int, rule: str = "start"
) -> list[tree.Node] | Diagnostic:
    """The nodes of the text from the state's offset to `end`, or its first syntax error."""
    token = PARSE_STATE.set(state)
    try:
        parsed: Any = _lark().parse(state.source.text[state.offset : end], start=rule)
        nodes: list[tree.Node] = parsed if rule == "start" else [parsed]
        for root in nodes:
            if any(depth > _DEEPEST_TREE for _, depth in tree.walk(root)):
                raise _TooDeep(root.span)
        return nodes
    except UnexpectedInput as error:
        return explain(error, state, end)
    except _TooDeep as error:
        return Diagnostic(
            error.args[0],
            f"this is nested more deeply than the limit of {_limits.NESTING} levels",
            "Name some of its parts with 'let'.",
        )
    finally:
        PARSE_STATE.reset(token)


def _statement_starts(source: Source) -> Iterator[int]:
    """Where statements seem to begin, judged line by line in text that does not parse."""
    depth, continues = 0, False
    yield 0
    for start, line in zip(source.line_starts, source.text.split("\n"), strict=True):
        is_setting = depth <= 0 and not continues and _SETTING.match(line)
        if _DEFINITION.match(line) or _OUTPUT.match(line) or is_setting:
            depth = 0
            yield start
        code = _NOT_CODE.sub("", line)
        if code.strip() or '"' in line:
            is_note = continues or code.split()[:1] == ["note"]
            continues = is_note and _TEXT.sub("x", line).partition("#")[0].rstrip().endswith(",")
        depth += sum(map(code.count, "{[(")) - sum(map(code.count, "}])"))
    yield len(source.text)


def parse(source: Source) -> tree.Document:
    """The plan's tree with all its syntax errors. The statements that do parse are kept."""
    state = ParseState(source, 0)
    whole = _parse_stretch(state, len(source.text))
    if not isinstance(whole, Diagnostic):
        return tree.Document(source, tuple(whole), tuple(state.comments), ())
    statements: list[tree.Node] = []
    errors: list[Diagnostic] = []
    for start, end in pairwise(_statement_starts(source)):
        part = _parse_stretch(ParseState(source, start), end)
        if not isinstance(part, Diagnostic):
            statements.extend(part)
            continue
        errors.append(part)
        if len(errors) == _MOST_ERRORS:
            return tree.Document(source, (), (), tuple(errors))
        if definition := _DEFINITION.match(source.text, start):
            span = Span(source, *definition.span(1))
            statements.append(tree.Broken(span, tree.Name(span, definition[1])))
    return tree.Document(source, tuple(statements), (), tuple(errors or [whole]))


def parse_expression(source: Source) -> tree.Node | Diagnostic:
    parsed = _parse_stretch(ParseState(source, 0), len(source.text), "expression")
    return parsed if isinstance(parsed, Diagnostic) else parsed[0]


@cache
def statement_words() -> tuple[str, ...]:
    """The keywords with which a statement can begin."""
    lark: Any = _lark()
    firsts = lark.parse_interactive("", start="start").choices()
    words = (each.pattern.value for each in lark.terminals if each.name in firsts)
    return tuple(sorted(match[0] for word in words if (match := re.match("[a-z]+", word))))
