"""A data file's sheets, headers and commonest values, found by the readers that a run uses."""

import os
import threading
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache

from rglang._errors import InputError
from rglang.api import Column
from rglang.data.cells.grid import Grid
from rglang.data.file_changes import FileStamp, stamp_of
from rglang.data.files import Files, is_parquet
from rglang.data.headers.browsing import WantedOfAnyKind
from rglang.data.headers.matching import Wanted
from rglang.data.readers.delimited import read_delimited
from rglang.data.readers.encoding import decode
from rglang.data.readers.json_table import is_json
from rglang.data.readers.opening import DataFile
from rglang.data.readers.workbooks.sheet_choice import is_workbook, sheet_names
from rglang.editor.background_calls import BackgroundCall
from rglang.editor.buffers import head_of, is_large
from rglang.engine.data_blocks.files import SEPARATORS
from rglang.engine.registry import PluginFile, Registry

_HEAD_BYTES = 200_000
_ROWS, _VALUES = 5000, 100


@dataclass(frozen=True)
class PreviewRequest:
    """A file to preview, with the settings that affect how it is read. It is the key of a cache."""

    path: str
    kind: str
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    mapping: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Preview:
    sheets: Sequence[str] = ()
    columns: dict[str, list[str]] = field(default_factory=dict)  # commonest values, by header


def commonest(cells: Sequence[str]) -> list[str]:
    return [cell for cell, _ in Counter(filter(None, cells)).most_common(_VALUES)]


def columns_of(model: type | None) -> Sequence[Column]:
    """A data kind's declared columns. It is empty if they depend on the block's settings."""
    columns = getattr(model, "columns", ())
    return columns if isinstance(columns, Sequence) else ()


def _text_grid(request: PreviewRequest, wanted: Wanted) -> Grid:
    """The table at the start of a text file, cut at a line's end so that no cell is split."""
    raw, name = head_of(request.path, _HEAD_BYTES), os.path.basename(request.path)
    is_cut = len(raw) == _HEAD_BYTES
    if is_cut and b"\0" not in raw:
        raw = raw[: max(raw.rfind(b"\n"), raw.rfind(b"\r")) + 1]
    text = decode(raw, request.encoding, "", list(wanted.mapping.values())).text
    if is_cut:
        text = text[: text.rfind("\n") + 1]
        while text.count('"') % 2:
            text = text[: text.rfind("\n", 0, text.rfind('"')) + 1]
    separator = SEPARATORS.get(request.separator or "", request.separator)
    return read_delimited(text, separator if len(separator or "") == 1 else None, wanted, name)


def _is_text(path: str, registry: Registry) -> bool:
    """Whether a file is delimited text, whose first rows can be read without the rest."""
    has_reader = registry.find("reader", os.path.splitext(path)[1].lower())
    head = head_of(path, 8000)
    is_whole = is_workbook(head) or is_parquet(head, path)
    return not (has_reader or is_whole or is_json(head.decode("utf-8-sig", "ignore"), path))


def _read(request: PreviewRequest, registry: Registry) -> Preview:
    path, name = request.path, os.path.basename(request.path)
    sheets, grids = list[str](), list[Grid]()
    with suppress(InputError):  # the plan's check reports any problem with the file
        model, _ = registry.find("data", request.kind) or (None, None)
        wanted = WantedOfAnyKind(columns_of(model), dict(request.mapping), [])
        if _is_text(path, registry):
            grids = [_text_grid(request, wanted)]
        else:
            raw, reader = Files().read_data(path, name), registry.reader_for(path)[0]
            file = DataFile(raw, name, request.encoding, plugin_reader=reader)
            sheets = sheet_names(raw, name) if is_workbook(raw) and not reader else []
            try:
                grids = [file.table(request.sheet, wanted)]
            except InputError:  # no single sheet could be chosen, so preview them all
                grids = list(file.tables(wanted).values())
    columns = {
        header: commonest(cells[:_ROWS].tolist())
        for grid in grids
        for header, cells in zip(grid.headers, grid.columns, strict=True)
        if header
    }
    return Preview(sheets, columns)


def _read_in_background(request: PreviewRequest, plugins: Sequence[PluginFile]) -> Preview:
    return _read(request, Registry(plugins))


class Previews:
    """A cache of previews, each of which is kept until its file changes."""

    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._at_once = lru_cache(64)(lambda request, _: _read(request, registry))
        self._calls: dict[PreviewRequest, tuple[FileStamp, BackgroundCall]] = {}
        self._lock = threading.Lock()

    def get(self, request: PreviewRequest) -> Preview | None:
        """A file's preview, or None while it is still being read in the background.

        That happens for large files such as workbooks, whose first rows cannot be read alone.
        """
        path, stamp = request.path, stamp_of(request.path)
        if not is_large(path) or _is_text(path, self._registry):
            return self._at_once(request, stamp)
        # Otherwise each edit of `columns` would reread the file.
        request = replace(request, mapping=())
        with self._lock:
            earlier, call = self._calls.get(request, (None, None))
            if call is None or earlier != stamp:
                self._drop_unfinished(request)
                call = BackgroundCall(_read_in_background, request, self._registry.files)
                self._calls[request] = stamp, call
        return (call.future.result() or Preview()) if call.future.done() else None

    def _drop_unfinished(self, request: PreviewRequest) -> None:
        """Stop any unfinished background reads of the same file.

        Otherwise typing a sheet's name would leave one read running for each letter.
        """
        for other, (_, call) in list(self._calls.items()):
            is_same = (other.path, other.kind) == (request.path, request.kind)
            if is_same and not call.future.done():
                call.stop()
                del self._calls[other]
