"""Completion, hover, definition and formatting, by offsets in a plan's text."""

import os
import re
from typing import NamedTuple

from rglang._errors import InputError
from rglang.data.files import beside
from rglang.data.headers.matching import find_header
from rglang.editor import suggestions, vocabulary
from rglang.editor.bodies import BodyHelp
from rglang.editor.expressions import ExpressionHelp
from rglang.editor.outline import Caret, Lexeme, after_equals
from rglang.editor.project import DEFINING, OpenPlan
from rglang.editor.suggestions import Destination, Suggestion, prose
from rglang.engine.loading.program import DOCUMENT_SETTINGS, FILE_SETTINGS
from rglang.engine.loading.scope import SETTING_KINDS
from rglang.engine.registry import KEYWORDS
from rglang.syntax.formatter import MeaningChanged, format_document
from rglang.syntax.parser import parse, statement_words
from rglang.syntax.source import Source


class Insertion(NamedTuple):
    """One completion: `typed` replaces the text from `start` to `end`, and `trailing` follows."""

    suggestion: Suggestion
    start: int
    end: int
    typed: str
    trailing: str


def _statement_heads() -> list[Suggestion]:
    found = []
    for word in statement_words():
        form, meaning = vocabulary.STATEMENTS.get(word, ("", ""))
        found.append(Suggestion(word, "keyword", form, prose(meaning), trailing=" "))
    for name in (*FILE_SETTINGS, *DOCUMENT_SETTINGS):
        detail = SETTING_KINDS[name].describe() if name in SETTING_KINDS else ""
        meaning = prose(vocabulary.FILE_SETTINGS.get(name, ""))
        found.append(Suggestion(name, "setting", detail, meaning, trailing=" = "))
    return found


def _models(plan: OpenPlan, keyword: str) -> list[Suggestion]:
    found = []
    for name in plan.registry.names(keyword):
        try:
            found.append(suggestions.of_model(plan.registry.model(keyword, name)[0]))
        except InputError as error:  # two plugins claim it
            found.append(Suggestion(name, "model", keyword, prose(error.message)))
    return found


def _in_statement(plan: OpenPlan, caret: Caret) -> list[Suggestion]:
    """The suggestions for a cursor that is outside any block's braces."""
    before, head = caret.before, caret.phrase.head
    expression, value = ExpressionHelp(plan, caret.phrase), after_equals(before)
    if not before:
        return _statement_heads()
    if value == [] and head == "unit":
        return expression.units()
    if value is not None and head in vocabulary.NAMING_FILES:
        return suggestions.of_files(plan.path, caret.word.word, vocabulary.NAMING_FILES[head])
    if value is not None:
        return expression.after(value, SETTING_KINDS.get(head))
    if head in KEYWORDS and [each.text for each in before[2:]] == [":"]:
        return _models(plan, head)
    if head == "include" and len(before) == 1:
        return suggestions.of_files(plan.path, caret.word.word, [".rg"])
    if head == "report" and len(before) == 1:
        return expression.blocks()
    if head in (*DEFINING, "section", "include") or head not in statement_words():
        return []
    return expression.after(before[1:])


def _suggestions(plan: OpenPlan, caret: Caret) -> list[Suggestion]:
    if caret.word.kind == "number":
        return []
    if caret.phrase.parent:
        return BodyHelp(plan, caret).suggestions()
    return _in_statement(plan, caret)


def _cell_word(row: Lexeme, offset: int) -> Lexeme:
    """The word at an offset in a row of a pipe table."""
    words = (Lexeme("name", m[0], row.start + m.start()) for m in re.finditer(r"\w+", row.text))
    return next((w for w in words if w.start <= offset <= w.end), Lexeme("name", "", offset))


def completions(plan: OpenPlan, offset: int) -> list[Insertion]:
    """What can be inserted at an offset in the plan, best first."""
    caret = plan.outline.caret(offset)
    if caret is None or (caret.before and _just_closed(caret, offset)):
        return []
    word, is_quoted = caret.word, caret.word.kind == "text"
    word = _cell_word(word, offset) if word.kind == "row" else word
    # An unclosed string runs to the end of the line, so only the part before the cursor is
    # replaced.
    end = offset if word.is_unclosed else word.end
    following = (
        plan.outline.text[offset : word.end].strip() if word.is_unclosed else caret.following
    )
    is_last = following[:1] in ("", "}", ")", "]", ";", ",", "#")
    follows_sign = plan.outline.text[word.start - 1 : word.start] in (":", "=")
    space = " " if follows_sign and not word.text else ""
    found: dict[str, Insertion] = {}
    for each in _suggestions(plan, caret):
        if is_quoted and not each.is_text and each.role not in ("column", "choice"):
            continue
        typed = f'"{each.word}"' if each.is_text or is_quoted else each.word
        trailing = each.trailing if is_last else ""
        found.setdefault(each.word, Insertion(each, word.start, end, space + typed, trailing))
    return list(found.values())


def _just_closed(caret: Caret, offset: int) -> bool:
    return caret.before[-1].kind == "text" and caret.before[-1].end == offset


def explained(plan: OpenPlan, offset: int) -> tuple[Lexeme, Suggestion] | None:
    """The word under the pointer and the suggestion that describes it, for a hover."""
    caret = plan.outline.caret(offset, on_character=True)
    if caret is None or not caret.word.text:
        return None
    word = _cell_word(caret.word, offset) if caret.word.kind == "row" else caret.word
    is_name = word.kind == "name" and word.text in plan.definitions
    if is_name and plan.definitions[word.text].lexemes[1] is word:
        return word, suggestions.of_definition(plan, word.text)
    fitting = _suggestions(plan, caret)
    matches = [each for each in fitting if each.word == word.word]
    if not matches:  # a header need not be spelt as it is in the file
        headers = [each for each in fitting if each.role == "column" and each.origin]
        matches = [headers[at] for at in find_header(word.word, [each.word for each in headers])]
    if word.kind == "text":
        matches = [each for each in matches if each.role not in ("block", "constant", "function")]
    # `data` may be a keyword, a setting and a block, and `at` an argument and a constant.
    is_set = caret.following.startswith("=") and not caret.following.startswith("==")
    matches.sort(key=lambda each: (each.role == "setting") != is_set)
    if matches:
        return word, matches[0]
    if is_name and caret.before and caret.before[-1].text not in (".", ":") and not is_set:
        return word, suggestions.of_definition(plan, word.text)  # defined, but not valid here
    return None


def origin(plan: OpenPlan, offset: int) -> Destination | None:
    """Where the word under the pointer is defined, or the file that it names."""
    caret = plan.outline.caret(offset, on_character=True)
    if caret and caret.word.kind == "text" and caret.word.word:
        path = beside(plan.path, caret.word.word)
        if os.path.isfile(path):
            return Destination(path)
    found = explained(plan, offset)
    return found[1].origin if found else None


def formatted(text: str) -> str | None:
    """The formatted text, or None if `rgrun fmt` would refuse to format it."""
    document = parse(Source("", "", text))
    try:
        return None if document.errors else format_document(document)
    except MeaningChanged:
        return None
