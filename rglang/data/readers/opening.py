"""From a file's bytes to its tables, whatever its format: for a run, a draft and the editor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from rglang._errors import InputError
from rglang.data.cells.grid import Grid
from rglang.data.files import is_parquet
from rglang.data.headers.matching import Wanted
from rglang.data.readers.delimited import read_delimited
from rglang.data.readers.encoding import Decoded, decode
from rglang.data.readers.json_table import holds_lists, is_json, json_tables, read_json
from rglang.data.readers.workbooks.sheet_choice import every_sheet, is_workbook, read_workbook

_ENCODING_REMEDY = 'Save it as UTF-8, or name its encoding, as in: encoding = "windows-1251".'


@dataclass
class DataFile:
    """`hints` are texts that the plan expects in the file, which may show its code page."""

    raw: bytes
    name: str
    encoding: str | None = None
    separator: str | None = None
    hints: Sequence[str] = ()
    doubt: str | None = None  # about its encoding, once it has been read

    def _decoded(self) -> Decoded:
        try:
            decoded = decode(self.raw, self.encoding, _ENCODING_REMEDY, self.hints)
        except InputError as error:
            error.message = f"{self.name} cannot be read: {error.message}"
            raise
        self.doubt = decoded.doubt
        return decoded

    @property
    def has_sheets(self) -> bool:
        """Those of a workbook, or the lists that a JSON object holds."""
        if is_parquet(self.raw, self.name):
            return False
        return is_workbook(self.raw) or holds_lists(self._decoded().text, self.name)

    def table(self, sheet: str | None, wanted: Wanted, is_last: bool = False) -> Grid:
        """With `is_last` the bytes are let go, so that a large file is not held twice."""
        name = self.name
        if is_workbook(self.raw):
            return read_workbook(self.raw, sheet, wanted, name)
        decoded = None if is_parquet(self.raw, name) else self._decoded()
        if decoded and is_json(decoded.text, name):
            return read_json(decoded.text, sheet, name)
        if sheet is not None:
            raise InputError(f"{name} is not a workbook", "Remove 'sheet'.", setting="sheet")
        if decoded is None:
            from rglang.data.readers.parquet import read_parquet

            return read_parquet(self.raw, name)
        if is_last:
            self.raw = b""
        grid = read_delimited(decoded.text, self.separator, wanted, name)
        return grid if decoded.encoding == "utf-8" else replace(grid, note=decoded.encoding)

    def tables(self, wanted: Wanted) -> dict[str | None, Grid]:
        """Every sheet or list, by its name. A file of another format has one table, and no name."""
        if is_workbook(self.raw):
            return every_sheet(self.raw, wanted, self.name)
        if not is_parquet(self.raw, self.name) and is_json(text := self._decoded().text, self.name):
            found = json_tables(text, self.name)
            return found if len(found) > 1 else {None: next(iter(found.values()))}
        return {None: self.table(None, wanted)}
