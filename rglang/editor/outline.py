"""Outlines a partly typed plan. Unlike the parser, it accepts any text."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import NamedTuple

from rglang.syntax.parser import statement_words

_LEXEME = re.compile(
    r'(?P<comment>#.*)|(?P<text>"[^"\n]*"?)|(?P<row>\|.*)|(?P<name>[^\W\d]\w*)'
    r"|(?P<number>\d[\d_]*\.?[\d_]*(?:[eE][+-]?\d+)?)|(?P<sign>[=!<>]=|\S|\n)"
)


class Lexeme(NamedTuple):
    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def word(self) -> str:
        return self.text.strip('"')

    @property
    def is_unclosed(self) -> bool:
        return self.kind == "text" and self.text.count('"') == 1


@dataclass(eq=False)
class Phrase:
    """A statement, or an item of a body. What stands between its braces is in `items`."""

    path: str
    start: int
    parent: Phrase | None
    lexemes: list[Lexeme] = field(default_factory=list)
    items: list[Phrase] = field(default_factory=list)
    has_body: bool = False

    @property
    def head(self) -> str:
        return self.lexemes[0].word if self.lexemes else ""

    @property
    def value(self) -> list[Lexeme]:
        return after_equals(self.lexemes) or []

    @property
    def is_continued(self) -> bool:
        return not self.parent and self.head == "note" and self.lexemes[-1].text == ","

    @property
    def ancestry(self) -> list[Phrase]:
        """The phrases around it, outermost first."""
        found, phrase = [], self.parent
        while phrase:
            found.append(phrase)
            phrase = phrase.parent
        return found[::-1]

    def item(self, name: str) -> Phrase | None:
        return next((each for each in self.items if each.head == name), None)

    def inside(self, *sections: str) -> list[Phrase]:
        return [item for each in self.items if each.head in sections for item in each.items]


def after_equals(lexemes: Sequence[Lexeme]) -> list[Lexeme] | None:
    """The value of a setting or a constant; None if it is neither."""
    for at in (1, 2):
        if len(lexemes) > at and lexemes[at].text == "=" and (at == 1 or lexemes[0].text == "let"):
            return list(lexemes[at + 1 :])
    return None


class Caret(NamedTuple):
    phrase: Phrase
    before: list[Lexeme]
    word: Lexeme  # the one being typed; it is empty between words
    following: str  # the rest of the line, after that word


@cache
def _statement_start() -> re.Pattern[str]:
    """A pattern for a line that must begin a statement, and so closes any open brackets."""
    words = "|".join(statement_words())
    return re.compile(rf'[ \t]*(?:{words})[ \t]+(?![-+*/=,)\]{{#\s]|"[^"\n]*"[ \t]*{{|\Z)')


class Outline:
    def __init__(self, path: str, text: str) -> None:
        self.path, self.text = path, text
        self._phrases = [Phrase(path, 0, None)]
        self._comments: list[Lexeme] = []
        self._read()
        self.statements: list[Phrase] = []
        for phrase in self._phrases:
            if phrase.lexemes:
                (phrase.parent.items if phrase.parent else self.statements).append(phrase)

    def _lexemes(self) -> Iterator[Lexeme]:
        return (Lexeme(m.lastgroup or "", m[0], m.start()) for m in _LEXEME.finditer(self.text))

    def _read(self) -> None:
        brackets = 0
        for lexeme in self._lexemes():
            phrase, sign = self._phrases[-1], lexeme.text
            parent = phrase.parent
            if lexeme.kind == "comment":
                self._comments.append(lexeme)
                continue
            if sign == "{":
                phrase.has_body, parent = True, phrase
            elif sign == "}":
                parent = parent and parent.parent
            elif sign == "\n" and _statement_start().match(self.text, lexeme.end):
                parent = None
            elif sign == "\n" and (brackets or phrase.is_continued):
                continue
            elif sign not in ("\n", ";"):
                phrase.lexemes.append(lexeme)
                brackets = max(brackets + (sign in ("(", "[")) - (sign in (")", "]")), 0)
                continue
            brackets = 0
            self._phrases.append(Phrase(self.path, lexeme.end, parent))

    def caret(self, offset: int, on_character: bool = False) -> Caret | None:
        """What surrounds an offset, or None in a comment.

        A mouse pointer is `on_character`, whereas a text cursor is between two characters.
        """
        if any(each.start < offset <= each.end for each in self._comments):
            return None
        phrase = self._phrases[bisect_right(self._phrases, offset, key=lambda c: c.start) - 1]
        word = Lexeme("name", "", offset)
        for each in phrase.lexemes:
            ends_here = each.end == offset and (each.kind != "text" or each.is_unclosed)
            starts_here = each.start == offset and (on_character or each.kind == "name")
            if each.kind != "sign" and (each.start < offset < each.end or ends_here or starts_here):
                word = each
        before = [each for each in phrase.lexemes if each.end <= word.start]
        end = self.text.find("\n", word.end)
        return Caret(phrase, before, word, self.text[word.end : end if end >= 0 else None].strip())


@lru_cache(maxsize=32)
def outline_of(path: str, text: str) -> Outline:
    return Outline(path, text)
