"""Writes the message for a syntax error from the text around it."""

import re
import unicodedata

from lark import UnexpectedInput, UnexpectedToken

from rglang._errors import nearest
from rglang.syntax.builder import ParseState
from rglang.syntax.source import Diagnostic, Span

_CLOSERS = {"{": "}", "[": "]", "(": ")"}
_TYPOGRAPHIC = {
    **dict.fromkeys("“”„‟«»‘’‚″", ("typographic quote", '"')),
    **dict.fromkeys("−–—‐‑‒", ("typographic minus sign or dash", "-")),
    "×": ("typographic sign", "*"),
    "÷": ("typographic sign", "/"),
    "±": ("typographic sign", "+-"),
    "≤": ("typographic sign", "<="),
    "≥": ("typographic sign", ">="),
    "≠": ("typographic sign", "!="),
}
_DATE_LIKE = re.compile(
    r"([0-9]{1,4}\.[0-9]{1,2}\.[0-9]{2,4}|[0-9]{4}-[0-9]{2}-[0-9]{2}[T ]?[0-9:]+\w*"
    r"|[0-9]{1,2} [A-Z][a-z]{2,8} [0-9]{4})$"
)
_FORMS = {
    "let": "let NAME = value",
    "include": 'include "other.rg"',
    "data": "data NAME: KIND { ... }",
    "plan": "plan NAME: MODEL { ... }",
    "analysis": "analysis NAME: MODEL { ... }",
    "simulation": "simulation NAME: MODEL { ... }",
    "sweep": "sweep NAME { ... }",
    "section": 'section "heading"',
    "report": 'report NAME [as "heading"]',
    "print": 'print value [as "label"]',
    "plot": 'plot NAME.FIGURE [as "label"]',
    "note": 'note "text", value, "more text"',
    "require": "require a >= b, or require a == b +- tolerance",
}


def explain(error: UnexpectedInput, state: ParseState, end: int) -> Diagnostic:
    """The message and remedy for the error that Lark raised in the text before `end`."""
    source = state.source
    token = error.token if isinstance(error, UnexpectedToken) else None
    at_end = token is not None and token.type == "$END"
    if at_end:
        start, found = len(source.text[:end].rstrip()), ""
    else:
        start = state.offset + (error.pos_in_stream or 0)
        found = source.text[start] if token is None else str(token).split("\n")[0]
    span = Span(source, start, start + max(len(found), 1))
    if token is None:
        return _stray_character(span)
    opened = [bracket for bracket in state.open_brackets if bracket.start != start]
    if opened:
        bracket = opened[-1]
        closer = _CLOSERS[bracket.text]
        left_behind = bracket.text != "{" and found == "=" and bracket.line < span.line
        if at_end or left_behind or (found in _CLOSERS.values() and found != closer):
            return Diagnostic(
                bracket, f"this '{bracket.text}' is never closed", f"Add the missing '{closer}'."
            )
    elif found in _CLOSERS.values():
        return Diagnostic(span, f"this '{found}' closes nothing", "Remove it, or add its opener.")
    expected = set(error.expected) if isinstance(error, UnexpectedToken) else set()
    return _misplaced(span, found, expected, opened[-1].text if opened else "")


def _stray_character(span: Span) -> Diagnostic:
    character = span.text
    if character == '"':
        rest = span.line_text[span.column :]
        if curly := next((c for c in rest if _TYPOGRAPHIC.get(c, "  ")[1] == '"'), None):
            start = span.start + 1 + rest.index(curly)
            return _stray_character(Span(span.source, start, start + 1))
        return Diagnostic(span, "this string is never closed", 'End it with " on the same line.')
    name = unicodedata.name(character, "").lower() or f"U+{ord(character):04X}"
    if character in _TYPOGRAPHIC:
        kind, plain = _TYPOGRAPHIC[character]
        return Diagnostic(
            span,
            f"{character} is a {kind} ({name}), as a word processor writes it",
            f"Type a plain {plain} instead.",
        )
    remedy = {
        "'": 'Put text in double quotes: "like this".',
        "&": "Write 'and'.",
        "!": "Write 'not', or '!=' for 'differs from'.",
    }.get(character, "Remove it, or put it inside double quotes if it is part of a text.")
    shown = f"'{character}'" if character.isprintable() else "this character"
    return Diagnostic(span, f"{shown} ({name}) has no meaning in a plan", remedy)


FILE_NAME = re.compile(
    r"[\w./\\:~][\w./\\: -]{0,200}\.(?:csv|tsv|txt|xls[xmb]?|ods|png|jpe?g|do[ct]x|p[op]tx)",
    re.IGNORECASE,
)


_ITEM = r'(?:"[^"]*"|[\w.%-]+)'
_BARE_LIST = re.compile(rf'("[^"]*"|\w+)\s*=\s*({_ITEM}(?:\s*,\s*{_ITEM})+)\s*(?=[;}}#]|$)')


def _list_without_brackets(line: str, comma: int) -> str | None:
    """Return a setting such as `a = 1, 2` rewritten as `a = [1, 2]`, or None.

    The setting must contain the comma at index `comma`.
    """
    around = (
        each for each in _BARE_LIST.finditer(line[:2000]) if each.start() < comma < each.end()
    )
    return next((f"{each[1]} = [{each[2]}]" for each in around), None)


def _misplaced(span: Span, found: str, expected: set[str], inside: str) -> Diagnostic:
    """The diagnostic for a valid token in the wrong place.

    `inside` is the innermost open bracket, if any.
    """
    before = span.line_text[: span.column - 1]
    words = re.findall(r"\w+", before)
    first = words[0] if words else ""
    if not inside and first and before.strip() == first and first not in _FORMS:
        start = span.start - len(before.lstrip())
        keyword = nearest(first, _FORMS)
        return Diagnostic(
            Span(span.source, start, start + len(first)),
            f"'{first}' does not begin a statement",
            f"Did you mean '{keyword}'?" if keyword else f"Begin with one of: {', '.join(_FORMS)}.",
        )
    what = f"'{found[:40]}'" if found else "the end of the line"
    message = f"did not expect {what} here"
    line = span.line_text
    if unquoted := re.search(rf"=\s*({FILE_NAME.pattern})\s*(?:[;}}#]|$)", line, re.IGNORECASE):
        message, remedy = "text needs quotes", f'Write "{unquoted[1]}".'
    elif swapped := re.search("=([<>])", line[max(span.column - 2, 0) : span.column + 1]):
        remedy = f"Write '{swapped[1]}='."
    elif found == "," and re.match(r"[0-9],[0-9]", span.source.text[span.start - 1 : span.end + 1]):
        remedy = "Write numbers with a decimal point and no commas: 1500, 1_500 or 1.5."
    elif found == "," and inside == "{" and (bare := _list_without_brackets(line, len(before))):
        remedy = f"Put several values in square brackets: {bare}"
    elif _DATE_LIKE.search(before + found):
        remedy = "Write a date as 2026-11-30, and with a time of day as 2026-11-30T14:00."
    elif found.startswith("|"):
        remedy = "A table goes inside a data block, each row on a line of its own."
    elif found == "=" and first == "require" and "RPAR" not in expected:
        remedy = "Compare with '=='."
    elif found == "=" and before.strip() == "section" and not inside:
        remedy = "Write section \"heading\"; or for a constant, 'let section = ...'."
    elif found == "*" and before.endswith("*"):
        remedy = "Write a power with '^'."
    elif "NUMBER" in expected:
        message = f"expected a value here, not {what}"
        remedy = 'Give a number, a name, a "text" or a [list].'
    elif inside in ("[", "("):
        remedy = f"Put a comma between items, and close them with '{_CLOSERS[inside]}'."
    elif inside:
        remedy = "Write 'name = value', one to a line or with ';' between. Text needs \"quotes\"."
    elif first in _FORMS:
        remedy = f"The form is: {_FORMS[first]}"
    else:
        remedy = "Write one statement to a line. Text needs \"quotes\", and a comment a '#'."
    return Diagnostic(span, message, remedy)
