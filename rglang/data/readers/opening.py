"""Chooses the reader for a file, built in or a plugin's, and gets the file's tables from it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rglang._errors import InputError
from rglang.api import FileReader
from rglang.data.cells.grid import Grid
from rglang.data.files import is_parquet
from rglang.data.headers.matching import Wanted
from rglang.data.readers.delimited import read_delimited
from rglang.data.readers.encoding import Decoded, decode
from rglang.data.readers.json_table import holds_lists, is_json, json_tables, read_json
from rglang.data.readers.workbooks.sheet_choice import (
    every_sheet,
    grid_of,
    is_workbook,
    read_workbook,
)

_ENCODING_REMEDY = 'Save it as UTF-8, or name its encoding, as in: encoding = "windows-1251".'


@dataclass
class DataFile:
    """A file's bytes, with what the plan says of how to read them.

    `hints` are texts that the plan expects in the file, which may show its code page.
    `plugin_reader` is the reader that a plugin offers for the file's suffix, if any does.
    """

    raw: bytes
    name: str
    encoding: str | None = None
    separator: str | None = None
    hints: Sequence[str] = ()
    plugin_reader: FileReader | None = None
    doubt: str | None = None  # a warning about its encoding, set when it is read

    def _reader(self) -> "_Reader":
        """A plugin's reader if there is one, and else the built-in one that the content suits."""
        if self.plugin_reader:
            return _PluginReader(self, self.plugin_reader)
        if is_workbook(self.raw):
            return _WorkbookReader(self)
        if is_parquet(self.raw, self.name):
            return _ParquetReader(self)
        try:
            decoded = decode(self.raw, self.encoding, _ENCODING_REMEDY, self.hints)
        except InputError as error:
            error.message = f"{self.name} cannot be read: {error.message}"
            raise
        self.doubt = decoded.doubt
        if is_json(decoded.text, self.name):
            return _JsonReader(self, decoded.text)
        return _DelimitedReader(self, decoded)

    @property
    def has_sheets(self) -> bool:
        """Whether it is a workbook, or a JSON object whose lists count as sheets."""
        return self._reader().has_sheets()

    def table(self, sheet: str | None, wanted: Wanted, is_last: bool = False) -> Grid:
        """The table on that sheet, or the file's own if `sheet` is None.

        With `is_last`, a text file's bytes are let go, so that a large one is not held twice.
        """
        reader = self._reader()
        if is_last and isinstance(reader, _DelimitedReader):
            self.raw = b""
        return reader.table(sheet, wanted)

    def tables(self, wanted: Wanted) -> dict[str | None, Grid]:
        """Every sheet or list by its name. A file that has only one table gives it under None."""
        return self._reader().tables(wanted)


class _Reader(ABC):
    """Reads one file in one format. Unless a subclass says otherwise, it holds a single table."""

    def __init__(self, file: DataFile) -> None:
        self.file = file

    @abstractmethod
    def table(self, sheet: str | None, wanted: Wanted) -> Grid: ...

    def has_sheets(self) -> bool:
        return False

    def tables(self, wanted: Wanted) -> dict[str | None, Grid]:
        return {None: self.table(None, wanted)}

    def refuse_sheet(self, sheet: str | None) -> None:
        if sheet is not None:
            message = f"{self.file.name} is not a workbook"
            raise InputError(message, "Remove 'sheet'.", setting="sheet")


class _PluginReader(_Reader):
    def __init__(self, file: DataFile, offer: FileReader) -> None:
        super().__init__(file)
        self.read = offer.read

    def table(self, sheet: str | None, wanted: Wanted) -> Grid:
        return grid_of(self.read(self.file.raw), wanted, self.file.name)


class _WorkbookReader(_Reader):
    def has_sheets(self) -> bool:
        return True

    def table(self, sheet: str | None, wanted: Wanted) -> Grid:
        return read_workbook(self.file.raw, sheet, wanted, self.file.name)

    def tables(self, wanted: Wanted) -> dict[str | None, Grid]:
        return every_sheet(self.file.raw, wanted, self.file.name)


class _ParquetReader(_Reader):
    def table(self, sheet: str | None, wanted: Wanted) -> Grid:
        self.refuse_sheet(sheet)
        from rglang.data.readers.parquet import read_parquet

        return read_parquet(self.file.raw, self.file.name)


class _JsonReader(_Reader):
    def __init__(self, file: DataFile, text: str) -> None:
        super().__init__(file)
        self.text = text

    def has_sheets(self) -> bool:
        return holds_lists(self.text, self.file.name)

    def table(self, sheet: str | None, wanted: Wanted) -> Grid:
        return read_json(self.text, sheet, self.file.name)

    def tables(self, wanted: Wanted) -> dict[str | None, Grid]:
        found = json_tables(self.text, self.file.name)
        return found if len(found) > 1 else {None: next(iter(found.values()))}


class _DelimitedReader(_Reader):
    def __init__(self, file: DataFile, decoded: Decoded) -> None:
        super().__init__(file)
        self.decoded = decoded

    def table(self, sheet: str | None, wanted: Wanted) -> Grid:
        self.refuse_sheet(sheet)
        grid = read_delimited(self.decoded.text, self.file.separator, wanted, self.file.name)
        encoding = self.decoded.encoding
        return grid if encoding == "utf-8" else replace(grid, note=encoding)
