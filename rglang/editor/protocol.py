"""Converts a plan's offsets, suggestions and diagnostics to the Language Server Protocol's."""

import os
import re
from pathlib import Path

from lsprotocol import types

from rglang.editor.answers import Insertion
from rglang.editor.buffers import identity
from rglang.editor.project import OpenPlan
from rglang.editor.suggestions import Suggestion, prose
from rglang.render.words import safe
from rglang.syntax.source import Diagnostic, Source

_KINDS = {
    "keyword": types.CompletionItemKind.Keyword,
    "model": types.CompletionItemKind.Class,
    "setting": types.CompletionItemKind.Property,
    "block": types.CompletionItemKind.Variable,
    "constant": types.CompletionItemKind.Constant,
    "result": types.CompletionItemKind.Method,
    "function": types.CompletionItemKind.Function,
    "choice": types.CompletionItemKind.EnumMember,
    "column": types.CompletionItemKind.Field,
    "unit": types.CompletionItemKind.Unit,
    "file": types.CompletionItemKind.File,
    "folder": types.CompletionItemKind.Folder,
}
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def uri_of(path: str) -> str:
    return Path(os.path.abspath(path)).as_uri()


def _markup(markdown: str, is_understood: bool) -> types.MarkupContent:
    if is_understood:
        return types.MarkupContent(types.MarkupKind.Markdown, markdown)
    plain = re.sub(r"\\(.)|\*\*", lambda match: match[1] or "", markdown)
    return types.MarkupContent(types.MarkupKind.PlainText, plain)


class ClientAdapter:
    """Builds messages to suit one editor: how it counts characters, and what it can show."""

    def __init__(self, encoding: str, capabilities: types.ClientCapabilities) -> None:
        self._codec, self._width = _CODECS[encoding]
        document = capabilities.text_document or types.TextDocumentClientCapabilities()
        item = document.completion and document.completion.completion_item
        self._has_snippets = bool(item and item.snippet_support)
        self._item_formats = (item and item.documentation_format) or ()
        self._hover_formats = (document.hover and document.hover.content_format) or ()

    def _units(self, text: str) -> int:
        return len(text.encode(self._codec, "surrogatepass")) // self._width

    def offset(self, source: Source, position: types.Position) -> int:
        if position.line >= len(source.line_starts):
            return len(source.text)
        start = source.line_starts[position.line]
        line = source.text[start : start + position.character].partition("\n")[0]
        remaining = position.character
        for count, character in enumerate(line):
            if (remaining := remaining - self._units(character)) < 0:
                return start + count
        return start + len(line)

    def _position(self, source: Source, offset: int) -> types.Position:
        line = source.line_of(offset) - 1
        return types.Position(line, self._units(source.text[source.line_starts[line] : offset]))

    def range(self, source: Source, start: int, end: int) -> types.Range:
        return types.Range(self._position(source, start), self._position(source, end))

    def item(self, source: Source, insertion: Insertion, rank: int) -> types.CompletionItem:
        found, start, end, typed, trailing = insertion
        is_snippet = self._has_snippets and "$" in trailing
        if is_snippet:
            text = re.sub(r"[$\\]", r"\\\g<0>", typed) + trailing
        else:
            text = typed + ("" if "$" in trailing else trailing)
        is_markdown = types.MarkupKind.Markdown in self._item_formats
        return types.CompletionItem(
            found.word,
            kind=_KINDS[found.role],
            detail=safe(found.detail) or None,
            documentation=_markup(found.help, is_markdown) if found.help else None,
            sort_text=f"{rank:05}",
            # The editor matches this against what is being replaced, opening quote and all.
            filter_text=typed if source.text.startswith('"', start, end) else found.word,
            insert_text_format=types.InsertTextFormat.Snippet if is_snippet else None,
            text_edit=types.TextEdit(self.range(source, start, end), text),
        )

    def hover(self, found: Suggestion) -> types.MarkupContent:
        names_itself = found.word in re.findall(r"\w+", found.detail)[:2]
        is_written_out = names_itself and found.role in ("keyword", "block", "constant", "function")
        heading = f"**{prose(found.detail if is_written_out else found.word)}**"
        if found.detail and not is_written_out:
            heading += f": {prose(found.detail)}"
        text = f"{heading}\n\n{found.help}".rstrip()
        return _markup(text, types.MarkupKind.Markdown in self._hover_formats)

    def diagnostic(self, plan: OpenPlan, found: Diagnostic) -> types.Diagnostic:
        """Converts a diagnostic. One in an included file is shown at the `include`, with a link."""
        source, start, end = found.span
        if start == end:  # an empty range would show no underline
            rest = source.text[start : start + 200].partition("\n")[0]
            start, end = (start, start + len(rest)) if rest else (max(start - 1, 0), end)
        place, related = self.range(source, start, end), None
        message = "\n".join(safe(part) for part in (found.message, found.remedy) if part)
        if identity(source.path) != identity(plan.path):
            location = types.Location(uri_of(source.path), place)
            related = [types.DiagnosticRelatedInformation(location, safe(found.message))]
            message = f"{safe(source.name)}, line {found.span.line}: {message}"
            include = plan.include_of(source.path)
            name = (include.lexemes[1].start, include.lexemes[1].end) if include else (0, 0)
            place = self.range(Source("", "", plan.outline.text), *name)
        severity = (
            types.DiagnosticSeverity.Error if found.status else types.DiagnosticSeverity.Warning
        )
        return types.Diagnostic(
            place, message, severity, source="rgrun", related_information=related
        )
