"""Suggests the settings, sections and values that are valid inside a block's braces."""

import re
from collections.abc import Mapping
from dataclasses import replace

from rglang.api import Sections, Text
from rglang.core.settings import Setting
from rglang.data.files import DATA_SUFFIXES
from rglang.editor import suggestions, vocabulary
from rglang.editor.expressions import ExpressionHelp, alternatives
from rglang.editor.outline import Caret, Phrase, after_equals
from rglang.editor.previews import columns_of
from rglang.editor.project import OpenPlan
from rglang.editor.suggestions import Suggestion, prose
from rglang.engine.blocks.decode import declared_settings
from rglang.engine.data_blocks.builder import SECTION_NAMES, SOURCE_SETTINGS
from rglang.engine.data_blocks.files import SEPARATORS
from rglang.engine.data_blocks.steps import STEPS
from rglang.engine.sweeps import sweep_block
from rglang.engine.sweeps.sweep import Sweep

_OF_COLUMNS = re.compile(r"\b(column|header)s?\b", re.IGNORECASE)


def names_columns(setting: Setting) -> bool:
    """Whether a setting's value is a column's name.

    No kind of setting declares that, so it is judged from the description, which plugins have too.
    """
    is_text = any(isinstance(kind, Text) for kind in alternatives(setting.kind))
    return is_text and bool(_OF_COLUMNS.search(setting.description))


def _words(names: tuple[str, ...], trailing: str) -> list[Suggestion]:
    return [
        Suggestion(
            name, "keyword", "", prose(vocabulary.IN_BLOCKS.get(name, "")), trailing=trailing
        )
        for name in names
    ]


class BodyHelp:
    """Makes the suggestions for a cursor inside a block's braces."""

    def __init__(self, plan: OpenPlan, caret: Caret) -> None:
        self.plan, self.caret, self.phrase = plan, caret, caret.phrase
        self.block, *sections = caret.phrase.ancestry
        self.sections = [each.head for each in sections]
        self.model = plan.model(self.block)
        self.is_data = self.block.head == "data" and len(self.block.lexemes) > 1
        self.expression = ExpressionHelp(plan, caret.phrase)

    def suggestions(self) -> list[Suggestion]:
        if self.caret.word.kind == "row":
            return self._in_row()
        if not self.caret.before:
            return self._not_yet_given(self._names())
        value = after_equals(self.caret.before)
        if value is None:
            return []
        setting = self._declared().get(self.phrase.head)
        is_item = not value or value[-1].text in ("[", ",")
        is_own = is_item and not any(each.text in ("(", ".") for each in value)
        texts = self._texts(setting) if is_own else []
        return texts + self.expression.after(value, setting.kind if setting else None)

    def _not_yet_given(self, names: list[Suggestion]) -> list[Suggestion]:
        siblings = self.phrase.ancestry[-1].items
        given = {
            i.head for i in siblings if i is not self.phrase and after_equals(i.lexemes) is not None
        }
        return [each for each in names if each.word not in given]

    def _declared(self) -> Mapping[str, Setting]:
        """The settings of the block or section that the cursor is in."""
        declared = declared_settings(self.model) if self.model else {}
        if self.is_data:
            declared = SOURCE_SETTINGS | declared
        if self.is_data and len(self.sections) == 1 and self.sections[0] in STEPS.keys() - declared:
            return STEPS[self.sections[0]]
        for name in self.sections:
            kind = declared[name].kind if name in declared else None
            declared = declared_settings(kind.section) if isinstance(kind, Sections) else {}
        return declared

    def _columns(self, trailing: str) -> list[Suggestion]:
        return [suggestions.of_column(each, trailing) for each in columns_of(self.model)]

    def _names(self) -> list[Suggestion]:
        """The settings, sections and columns with which a line can begin here."""
        settings = suggestions.of_settings(self._declared())
        if self.model is Sweep:
            return self._in_sweep(settings)
        if not self.is_data or (settings and self.sections):
            return settings
        match self.sections:
            case []:
                lists = [] if self.block.item("file") else self._columns(" = [$1]")
                return [*settings, *_words(SECTION_NAMES, " { $1 }"), *lists]
            case ["columns"]:
                return self._columns(' = "$1"')
            case ["where" | "unless" | "codes" as section]:
                trailing = " { $1 }" if section == "codes" else " = "
                return self._named_columns(self.block, False, trailing)
        return []

    def _in_sweep(self, settings: list[Suggestion]) -> list[Suggestion]:
        if not self.sections:
            return [
                *_words(sweep_block.SECTIONS, " { $1 }"),
                *settings,
                *_words(sweep_block.AIMS, " = "),
            ]
        constants = (name for name, each in self.plan.definitions.items() if each.head == "let")
        found = (
            replace(suggestions.of_definition(self.plan, n), trailing=" = ") for n in constants
        )
        return [] if self.sections == ["collect"] else list(found)

    def _named_columns(self, data: Phrase, is_text: bool, trailing: str = "") -> list[Suggestion]:
        """Suggests a data block's headers, and then the declared columns that they stand for."""
        headers = suggestions.of_headers(self.plan, data, self.phrase, is_text, trailing)
        spelt = {each.word.casefold() for each in headers}
        return headers + [
            suggestions.of_column(column, trailing, is_text)
            for column in columns_of(self.plan.model(data))
            if column.name not in spelt
            if not headers or self.plan.header_of(data, column.name)
        ]

    def _texts(self, setting: Setting | None) -> list[Suggestion]:
        """Suggests values that come from the disk: file names, sheets, headers and cells."""
        plan, name = self.plan, self.phrase.head
        match self.sections if self.is_data else None:
            case ["columns"]:
                return suggestions.of_headers(plan, self.block, self.phrase, True)
            case ["where" | "unless"]:
                return suggestions.of_texts(plan.values_in(self.block, name), "in the data")
            case ["codes", column]:
                return suggestions.of_texts(plan.values_in(self.block, column), "in the data")
            case ["lookup"] if name == "table_key" and self.phrase.parent:
                table = plan.table_of(self.phrase.parent)
                return suggestions.of_headers(plan, table, self.phrase, True) if table else []
        if setting is SOURCE_SETTINGS["file"]:
            suffixes = [*DATA_SUFFIXES, ".txt", *plan.registry.names("reader")]
            return suggestions.of_files(plan.path, self.caret.word.word, suffixes)
        if setting is SOURCE_SETTINGS["sheet"]:
            return suggestions.of_texts(plan.preview(self.block, self.phrase).sheets, "sheet")
        if setting is SOURCE_SETTINGS["unit"]:
            return self.expression.units()
        if setting is SOURCE_SETTINGS["separator"]:
            return [Suggestion(word, "choice") for word in SEPARATORS if word.isidentifier()]
        if not (setting and names_columns(setting)):
            return []
        if self.is_data:
            return suggestions.of_headers(plan, self.block, self.phrase, True)
        return [
            each for data in plan.data_of(self.block) for each in self._named_columns(data, True)
        ]

    def _in_row(self) -> list[Suggestion]:
        """Suggests the declared columns in the first row of a pipe table, which is its header."""
        rows = [item for item in self.block.items if item.lexemes[0].kind == "row"]
        return self._columns("") if rows[:1] == [self.phrase] else []
