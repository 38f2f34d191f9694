"""Reads the files and sheets that a data block names."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rglang._errors import InputError, Place
from rglang.data.files import beside
from rglang.data.grid import Grid
from rglang.data.headers import NoSuchHeader, Wanted, find_header
from rglang.data.opening import DataFile
from rglang.data.shaping.append import Source
from rglang.data.shaping.located import Located
from rglang.data.workbook import grid_of, is_workbook
from rglang.engine.definition import Definition
from rglang.engine.problems import Mistake
from rglang.growth.sentences import listing
from rglang.syntax.source import Span

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class _FileRows:
    name: str
    span: Span

    def __call__(self, number: int, column: int | None) -> Place:
        return Place(f"{self.name}, row {number}", self.span)


def as_list(value: str | Sequence[str]) -> list[str]:
    return [value] if isinstance(value, str) else list(value)


class BlockFiles:
    """`given` are the block's settings, and `hints` texts that it expects in the files."""

    def __init__(self, block: Definition, given: Mapping[str, Any], hints: Sequence[str]) -> None:
        self.block, self.given, self.hints = block, given, hints
        self.written = as_list(given["file"])
        self.paths = [beside(block.node.name.span.source.path, each) for each in self.written]
        self.names = [block.evaluator.scope.program.relative(path) for path in self.paths]
        self.sheets = as_list(given.get("sheet", []))
        sheets = [each.strip().casefold() for each in self.sheets]
        for setting, items in (("file", self.names), ("sheet", sheets)):
            if setting in given and not items:
                raise Mistake(f"'{setting}' is an empty list", "Name one.", setting=setting)
            if len(set(items)) < len(items):
                message = f"a {setting} is listed twice, so its rows would count twice"
                raise Mistake(message, "List each once.", setting=setting)

    @property
    def origin(self) -> str:
        """What a message calls them."""
        return self.names[0] if len(self.names) == 1 else f"the table of {listing(self.names, 3)}"

    def _opened(self, path: str, name: str) -> DataFile:
        separator = SEPARATORS.get(self.given.get("separator", ""), self.given.get("separator"))
        if separator is not None and len(separator) != 1:
            remedy = 'Write ",", ";" or tab.'
            raise Mistake("'separator' must be one character", remedy, setting="separator")
        raw = self.block.session.files.read_data(path, name)
        return DataFile(raw, name, self.given.get("encoding"), separator, self.hints)

    def _grids(self, path: str, name: str, wanted: Wanted) -> Iterator[tuple[str | None, Grid]]:
        block, session, file = self.block, self.block.session, self._opened(path, name)
        if found := session.registry.find("reader", os.path.splitext(path)[1].lower()):
            reader, plugin = found
            session.used[plugin] = None
            site = replace(block.site(block.spans["file"]), plugin=plugin)
            yield None, session.guarded(site, lambda: grid_of(reader.read(file.raw), wanted, name))
            return
        # Among several files, the sheets are those of the workbooks.
        has_sheets = self.sheets and (len(self.paths) == 1 or is_workbook(file.raw))
        for sheet in self.sheets if has_sheets else [None]:
            yield sheet, file.table(sheet, wanted, is_last=sheet is None)
        if file.doubt:
            session.warn(f"{name} {file.doubt}", "file", None)

    def sources(self, wanted: Wanted) -> list[Source]:
        found = []
        try:
            for written, path, name in zip(self.written, self.paths, self.names, strict=True):
                for sheet, grid in self._grids(path, name, wanted):
                    title = name if sheet is None else f"{name}, sheet '{sheet}'"
                    table = Located.of(grid, name, _FileRows(title, self.block.spans["file"]))
                    found.append(
                        Source(title, table, {"file": written, "sheet": sheet or grid.sheet})
                    )
        except InputError as error:
            if error.setting not in self.block.spans:
                error.setting = "file"
            raise
        return found

    def advise_on_other_sheets(self, errors: Sequence[InputError], read: Source) -> None:
        """A column that is missing here may be on another sheet, from which it can be looked up."""
        missing = [error for error in errors if isinstance(error, NoSuchHeader)]
        if not missing or len(self.paths) > 1 or len(self.sheets) > 1:
            return
        file, own = self._opened(self.paths[0], self.names[0]), read.table.grid
        if not is_workbook(file.raw):
            return
        others = file.tables(Wanted((), {}, [error.header for error in missing]))
        for error in missing:
            for sheet, grid in others.items():
                if sheet != own.sheet and find_header(error.header, grid.headers):
                    key = next((h for h in own.headers if find_header(h, grid.headers)), "HEADER")
                    error.message += f" on the sheet '{own.sheet}', but has one on '{sheet}'"
                    error.remedy = (
                        f'Read that sheet as: data more: table {{ file = "{self.written[0]}"; '
                        f'sheet = "{sheet}" }}. Then add to this block: '
                        f'lookup {{ table = more; key = "{key}" }}'
                    )
                    break
