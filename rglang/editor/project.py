"""One plan and its includes as they stand in the editor: their names, models and data."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from rglang import _limits
from rglang._errors import InputError
from rglang.api import Block
from rglang.data.files import beside
from rglang.data.headers.matching import Wanted, find_header
from rglang.editor.buffers import BufferedFiles, identity
from rglang.editor.outline import Outline, Phrase, outline_of
from rglang.editor.previews import Preview, PreviewRequest, Previews, columns_of, commonest
from rglang.engine.data_blocks.builder import SOURCE_SETTINGS
from rglang.engine.loading.program import read_source
from rglang.engine.registry import KEYWORDS, Registry
from rglang.engine.sweeps.sweep import Sweep
from rglang.syntax import tree
from rglang.syntax.pipe_table import cell_value, lines_of
from rglang.syntax.source import Source, Span

DEFINING = (*KEYWORDS, Sweep.name, "let")
_INLINE_ROWS = 500
_SOURCES = 12  # the most files, and the most sheets, that are previewed for one block


class OpenPlan:
    def __init__(
        self, path: str, texts: Mapping[str, str], registry: Registry, previews: Previews
    ) -> None:
        self.path, self.texts, self.registry, self._previews = path, texts, registry, previews
        self.outline = outline_of(path, texts[identity(path)])
        self.is_still_reading = False
        self._being_previewed: list[Phrase] = []

    def _with_includes(self, outline: Outline, found: dict[str, Outline]) -> dict[str, Outline]:
        found[identity(outline.path)] = outline
        for phrase in outline.statements:
            path = self.included_by(phrase)
            if path and identity(path) not in found and len(found) < _limits.NESTING:
                with suppress(InputError):
                    text = read_source(path, path, BufferedFiles(self.texts))[0].text
                    self._with_includes(outline_of(path, text), found)
        return found

    @cached_property
    def outlines(self) -> dict[str, Outline]:
        return self._with_includes(self.outline, {})

    @staticmethod
    def included_by(phrase: Phrase) -> str | None:
        is_include = phrase.head == "include" and [e.kind for e in phrase.lexemes[1:]] == ["text"]
        return beside(phrase.path, phrase.lexemes[1].word) if is_include else None

    def include_of(self, path: str) -> Phrase | None:
        """Return the `include` that brings in `path`, directly or indirectly, or None."""
        for phrase in self.outline.statements:
            first = self.included_by(phrase)
            outline = first and self.outlines.get(identity(first))
            own = {identity(self.path): self.outline}
            if outline and identity(path) in self._with_includes(outline, own):
                return phrase
        return None

    @cached_property
    def definitions(self) -> dict[str, Phrase]:
        found: dict[str, Phrase] = {}
        for outline in self.outlines.values():
            for phrase in outline.statements:
                if phrase.head in DEFINING and [e.kind for e in phrase.lexemes[1:2]] == ["name"]:
                    found.setdefault(phrase.lexemes[1].text, phrase)
        return found

    def written(self, phrase: Phrase) -> str:
        text = self.outlines[identity(phrase.path)].text
        return text[phrase.lexemes[0].start : phrase.lexemes[-1].end]

    def model(self, block: Phrase) -> type[Block] | None:
        if block.head == Sweep.name:
            return Sweep
        if block.head in KEYWORDS and len(block.lexemes) > 3:
            with suppress(InputError):
                found = self.registry.find(block.head, block.lexemes[3].text)
                return found[0] if found else None
        return None

    def behind(self, phrase: Phrase | None) -> Phrase | None:
        """Follows a setting through constants, to the block or the last constant that it names.

        A setting that names neither is returned itself.
        """
        for _ in range(_limits.NESTING):
            value = phrase.value if phrase else []
            if len(value) != 1 or value[0].text not in self.definitions:
                break
            phrase = self.definitions[value[0].text]
        return phrase

    def text(self, phrase: Phrase | None) -> str | None:
        """Return a setting's single text or word, following any constants, or None."""
        phrase = self.behind(phrase)
        return phrase.value[0].word if phrase and len(phrase.value) == 1 else None

    def listed(self, phrase: Phrase | None) -> list[str]:
        """Return a setting's text or texts as a list, following any constants."""
        phrase = self.behind(phrase)
        if not phrase or len(phrase.value) == 1:
            return [text] if (text := self.text(phrase)) else []
        is_list = [each.text for each in phrase.value[:1]] == ["["]
        named = (self.definitions.get(each.text) for each in phrase.value if each.kind == "name")
        written = [each.word for each in phrase.value if each.kind == "text"]
        return list(filter(None, [*written, *map(self.text, named)])) if is_list else []

    def table_of(self, lookup: Phrase) -> Phrase | None:
        table = self.behind(lookup.item("table"))
        return table if table and table.head == "data" and not table.parent else None

    def referred(self, block: Phrase, keyword: str) -> list[Phrase]:
        """Return the blocks with this keyword that the settings of `block` refer to."""
        named = (self.behind(item) for item in block.items)
        return [each for each in named if each and not each.parent and each.head == keyword]

    def data_of(self, block: Phrase) -> list[Phrase]:
        """The data blocks whose columns a block can name: its data, and that data's register."""
        if block.head == "data":
            return [block]
        data = self.behind(block.item("data"))
        register = data and self.behind(data.item("register"))
        return [each for each in (data, register) if each and each.head == "data"]

    def preview(self, data: Phrase, editing: Phrase | None = None) -> Preview:
        """A data block's columns, after the shaping steps that come before the phrase `editing`.

        That phrase is half typed, so it is not used in reading the files.
        """
        source = self._source(data, editing)
        if data in self._being_previewed:  # tables that look each other up
            return source
        self._being_previewed.append(data)
        columns, step = dict(source.columns), editing and editing.parent
        for each in sorted(data.items, key=lambda item: item.head != "unpivot"):
            if each is step and each.head in ("unpivot", "lookup"):
                break
            if each.head == "unpivot":
                columns = self._unpivoted(columns, each)
            elif each.head == "lookup" and (table := self.table_of(each)):
                added = self.preview(table).columns
                columns |= {h: added[h] for h in added if not find_header(h, list(columns))}
        self._being_previewed.pop()
        return Preview(source.sheets, columns)

    def _unpivoted(self, columns: dict[str, list[str]], step: Phrase) -> dict[str, list[str]]:
        headers, names = list(columns), self.listed(step.item("columns"))
        across = [headers[at] for name in names for at in find_header(name, headers)]
        made = {"names": across, "values": commonest([x for h in across for x in columns[h]])}
        return {header: values for header, values in columns.items() if header not in across} | {
            header: values
            for name, values in made.items()
            if (header := self.text(step.item(name)))
        }

    def _source(self, data: Phrase, editing: Phrase | None) -> Preview:
        """The columns of a data block's files or inline rows, before any shaping step."""
        if not (files := self.listed(data.item("file"))[:_SOURCES]):
            return self._inline(data)
        sheets = [] if data.item("sheet") is editing else self.listed(data.item("sheet"))
        chosen: Sequence[str | None] = sheets[:_SOURCES]
        parts = [
            self._of_file(data, file, sheet, editing)
            for file in files
            for sheet in chosen or [None]
        ]
        if len(parts) == 1:
            return parts[0]
        columns: dict[str, list[str]] = {}
        for part in parts:
            for header, values in part.columns.items():
                columns[header] = commonest([*columns.get(header, ()), *values])
        labels = {
            name: each for name, each in (("file", files), ("sheet", sheets)) if len(each) > 1
        }
        columns |= {
            name: each for name, each in labels.items() if not find_header(name, [*columns])
        }
        return Preview([*dict.fromkeys(x for part in parts for x in part.sheets)], columns)

    def _of_file(
        self, data: Phrase, file: str, sheet: str | None, editing: Phrase | None
    ) -> Preview:
        options = (data.item(name) for name in ("encoding", "separator"))
        encoding, separator = (None if each is editing else self.text(each) for each in options)
        mapped = (item for item in data.inside("columns") if item is not editing)
        mapping = tuple((item.head, header) for item in mapped if (header := self.text(item)))
        kind = data.lexemes[3].text if len(data.lexemes) > 3 else ""
        path = beside(data.path, file)
        found = self._previews.get(PreviewRequest(path, kind, sheet, encoding, separator, mapping))
        self.is_still_reading |= found is None
        return found or Preview()

    def _inline(self, data: Phrase) -> Preview:
        rows = [item.lexemes[0].text for item in data.items if item.lexemes[0].kind == "row"]
        text = "\n".join(rows[:_INLINE_ROWS])
        lines = lines_of([tree.Rows(Span(Source("", "", text), 0, len(text)))]) if rows else []
        if cells := [[*map(cell_value, line.cells)] for line in lines if not line.is_rule]:
            found = {
                header: commonest([row[at] for row in cells[1:] if at < len(row)])
                for at, header in enumerate(cells[0])
                if header
            }
            return Preview((), found)
        model = self.model(data)
        settings = [*(model._schema.settings if model else ()), *SOURCE_SETTINGS]
        lists = [i for i in data.items if i.value and i.value[0].text == "["]
        return Preview(
            (),
            {
                item.head: commonest([e.word for e in item.value if e.kind in ("text", "name")])
                for item in lists
                if item.head not in settings
            },
        )

    def header_of(self, data: Phrase, name: str) -> str | None:
        """The header that a name means, either directly or as the name of a declared column."""
        headers, wanted = (
            list(self.preview(data).columns),
            Wanted(columns_of(self.model(data)), {}, []),
        )
        mapped = next((self.text(i) for i in data.inside("columns") if i.head == name), None)
        found = [headers[at] for at in find_header(mapped or name, headers)]
        if not found and (declared := wanted.column_for(name)):
            found = [header for header in headers if wanted.column_for(header) is declared]
        return found[0] if found else None

    def values_in(self, data: Phrase, name: str) -> list[str]:
        return self.preview(data).columns.get(self.header_of(data, name) or "", [])
