"""Reads the files and sheets that a data block names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang._errors import InputError, Place, raise_all
from rglang._phrases import listing
from rglang.data.cells.grid import Grid
from rglang.data.files import beside
from rglang.data.headers.matching import Wanted
from rglang.data.other_sheets import OtherSheets
from rglang.data.readers.json_table import NoRows
from rglang.data.readers.opening import DataFile
from rglang.data.shaping.append import Source
from rglang.data.shaping.located import Located
from rglang.engine.blocks.definition import Definition
from rglang.engine.problems import Mistake
from rglang.syntax.source import Span

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class _RowPlaces:
    """Gives the place of a file's row, for a message."""

    name: str
    span: Span

    def __call__(self, number: int, column: int | None) -> Place:
        return Place(f"{self.name}, row {number}", self.span)


def as_list(value: str | Sequence[str]) -> list[str]:
    return [value] if isinstance(value, str) else list(value)


class BlockFiles:
    """The files of one data block.

    `given` are its settings, and `hints` are texts that it expects in them.
    """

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
        separator = given.get("separator")
        self.separator = SEPARATORS.get(separator or "", separator)
        if self.separator is not None and len(self.separator) != 1:
            remedy = 'Write ",", ";" or tab.'
            raise Mistake("'separator' must be one character", remedy, setting="separator")

    @property
    def origin(self) -> str:
        """The name by which a message refers to the files together."""
        return self.names[0] if len(self.names) == 1 else f"the table of {listing(self.names, 3)}"

    def _grids(self, path: str, name: str, wanted: Wanted) -> Iterator[tuple[str | None, Grid]]:
        """Each table that the block reads from one file, with the name of its sheet."""
        block, session = self.block, self.block.session
        reader, plugin = session.registry.reader_for(path)
        encoding = self.given.get("encoding")
        file = DataFile(
            session.files.read_data(path, name), name, encoding, self.separator, self.hints, reader
        )
        if plugin:
            # A crash is reported as the plugin's. Its reader gives one table, and has no sheets.
            session.used[plugin] = None
            site = replace(block.site(block.spans["file"]), plugin=plugin)
            yield None, session.guarded(site, lambda: file.table(None, wanted))
            return
        # If there are several files, 'sheet' applies only to those that have sheets.
        has_sheets = self.sheets and (len(self.paths) == 1 or file.has_sheets)
        for sheet in self.sheets if has_sheets else [None]:
            try:
                yield sheet, file.table(sheet, wanted, is_last=sheet is None)
            except NoRows:
                if max(len(self.paths), len(self.sheets)) == 1:
                    raise
                yield sheet, Grid([], [], np.arange(0), "likely")
        if file.doubt:
            session.warn(f"{name} {file.doubt}", "file", None)

    def _sources_in(self, written: str, path: str, name: str, wanted: Wanted) -> Iterator[Source]:
        for sheet, grid in self._grids(path, name, wanted):
            title = name if sheet is None else f"{name}, sheet '{sheet}'"
            table = Located.of(grid, name, _RowPlaces(title, self.block.spans["file"]))
            yield Source(title, table, {"file": written, "sheet": sheet or grid.sheet})

    def sources(self, wanted: Wanted) -> list[Source]:
        """The tables of all the files.

        Every file is tried, so that all faults are reported and all files are recorded as inputs.
        """
        found, errors = list[Source](), list[InputError]()
        for file in zip(self.written, self.paths, self.names, strict=True):
            try:
                found += self._sources_in(*file, wanted)
            except InputError as error:
                if error.setting not in self.block.spans:
                    error.setting = "file"
                errors.append(error)
        raise_all(errors)
        return found

    def other_sheets(self, first: Source) -> OtherSheets | None:
        """The other sheets of the first source's workbook, or None if that source is not a
        sheet.
        """
        if not first.table.grid.sheet:
            return None
        raw = self.block.session.files.read_data(self.paths[0], self.names[0])
        return OtherSheets(raw, self.written[0], first.table.grid)
