"""The cells of a large column, kept in one Arrow array and worked on by Arrow's kernels.

Only large files and Parquet files import this. Values pass to and from Arrow as buffers, since
`pyarrow.array`, `pyarrow.scalar` and `to_numpy` import pandas wherever it is installed.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

from rglang.api import Labels
from rglang.data.cells.grid import STRINGS, Cells, ColumnBuilder
from rglang.stats import Floats
from rglang.stats.arrays import Flags

TEXT = pa.large_string()
# Use the system allocator, because Arrow's own holds on to freed memory, which NumPy then cannot
# reuse.
POOL = pa.system_memory_pool()
_SPACES = "".join(filter(str.isspace, map(chr, range(0x3001))))
_PIECE = 2**16  # cells at a time


def call(kernel: str, *arguments: Any, **options: Any) -> Any:
    """Runs one of Arrow's compute kernels, with memory from `POOL`."""
    return getattr(compute, kernel)(*arguments, **options, memory_pool=POOL)


def to_numpy(array: Any, dtype: Any, more: int = 0) -> NDArray[Any]:
    """An Arrow array of booleans or numbers as a NumPy array. A null has an arbitrary value.

    With `more` = 1 it gives the offsets of an array of text, which has one more offset than items.
    """
    if not len(array):
        return np.zeros(0, dtype)
    if dtype is bool:
        values = np.unpackbits(np.frombuffer(array.buffers()[1], np.uint8), bitorder="little")
        return values[array.offset : array.offset + len(array)].view(bool)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array) + more)[
        array.offset :
    ]


def to_arrow(values: NDArray[Any]) -> Any:
    is_flags = values.dtype == bool
    data = np.packbits(values, bitorder="little") if is_flags else np.ascontiguousarray(values)
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(data)])


def texts(cells: Sequence[str]) -> Any:
    joined = "".join(cells)
    sizes = map(len, cells if joined.isascii() else map(str.encode, cells))
    offsets = np.append(0, np.cumsum(np.fromiter(sizes, np.int64, len(cells))))
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(joined.encode())]
    return pa.Array.from_buffers(TEXT, len(cells), buffers)


def scalar(text: str) -> Any:
    return texts([text])[0]


class Packed(Cells):
    """A column in Arrow's storage, whose methods give the same answers as those of `Cells`.

    Asking for `text` unpacks the whole column, which is slow.
    """

    def __init__(self, array: Any, numbers: Floats | None = None) -> None:
        self.array, self.numbers = array, numbers

    @classmethod
    def stripped(cls, array: Any, numbers: Floats | None = None) -> Packed:
        cells = cls(array, numbers)
        if cells._bytes.max(initial=0) > 127:
            return cls(call("utf8_trim", array, _SPACES), numbers)
        if cells._bytes.min(initial=127) <= ord(" "):
            return cls(call("ascii_trim", array, "".join(filter(str.isascii, _SPACES))), numbers)
        return cells

    @classmethod
    def of_text(cls, cells: Sequence[str]) -> Packed:
        return cls.stripped(texts(cells))

    @classmethod
    def _concatenated(cls, parts: Sequence[Cells]) -> Packed:
        arrays = [p.array if isinstance(p, Packed) else texts(p.tolist()) for p in parts]
        return cls(pa.concat_arrays(arrays, POOL))

    @cached_property
    def text(self) -> NDArray[Any]:  # type: ignore[override]
        pieces = (self.array[at : at + _PIECE] for at in range(0, len(self) + 1, _PIECE))
        return np.concatenate([np.array(piece.to_pylist(), STRINGS) for piece in pieces])

    @property
    def _offsets(self) -> NDArray[np.int64]:
        return to_numpy(self.array, np.int64, 1) if len(self) else np.zeros(1, np.int64)

    @property
    def _bytes(self) -> NDArray[np.uint8]:
        start, end = self._offsets[[0, -1]]
        return np.frombuffer(self.array.buffers()[2] if end else b"", np.uint8)[start:end]

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, kept: Any) -> Packed:
        if not isinstance(kept, slice):
            array = call("filter" if kept.dtype == bool else "take", self.array, to_arrow(kept))
        elif kept.step is None:
            array = self.array[kept]
        else:
            return self[np.arange(*kept.indices(len(self)))]
        return Packed(array, None if self.numbers is None else self.numbers[kept])

    def at(self, row: int) -> str:
        return str(self.array[int(row)].as_py())

    def tolist(self) -> list[str]:
        cells: list[str] = self.array.to_pylist()
        return cells

    @cached_property
    def labels(self) -> Labels:
        encoded = call("dictionary_encode", self.array)
        codes = to_numpy(encoded.indices, np.int32).astype(np.intp)
        return Labels(encoded.dictionary.to_pylist(), codes)

    def renamed(self, names: Sequence[str], numbers: Floats | None) -> Packed:
        return Packed(call("take", texts(names), to_arrow(self.labels.codes)), numbers)

    def blanked(self, blank: Flags) -> Packed:
        return Packed(call("if_else", to_arrow(blank), scalar(""), self.array), self.numbers)

    @cached_property
    def filled(self) -> Flags:
        return np.asarray(np.diff(self._offsets) > 0)

    def equal_to(self, text: str) -> Flags:
        return to_numpy(call("equal", self.array, scalar(text)), bool)

    def sorting_from(self, text: str) -> Flags:
        return to_numpy(call("greater_equal", self.array, scalar(text)), bool)

    def containing(self, mark: str) -> Flags:
        if not (self._bytes == mark.encode()[0]).any():  # much quicker than the kernel
            return np.zeros(len(self), bool)
        return to_numpy(call("match_substring", self.array, mark), bool)

    def matching(self, pattern: str) -> Flags:
        return to_numpy(call("match_substring_regex", self.array, f"^(?s:{pattern})$"), bool)

    def replaced(self, old: str, new: str) -> Packed:
        return Packed(call("replace_substring", self.array, old, new))

    def cut_at(self, mark: str) -> tuple[Packed, Packed]:
        halves = Packed(call("split_pattern", self.array, mark, max_splits=1).values)
        return halves[::2], halves[1::2]

    def aligned(self) -> NDArray[np.uint8] | None:
        sizes = np.diff(self._offsets)
        return self._bytes.reshape(len(self), -1) if sizes.any() and not np.ptp(sizes) else None

    def beginnings(self, size: int) -> Packed:
        return Packed(call("binary_slice", self.array.view(pa.large_binary()), 0, size).view(TEXT))

    def floats(self) -> Floats:
        values = np.empty(len(self))
        # Arrow is slow to fail on a column of words, so Python tries the first few cells.
        Cells(self[:20].text).floats()
        for start in range(0, len(self), _PIECE):
            piece = self[start : start + _PIECE]
            try:
                read = to_numpy(call("cast", piece.array, pa.float64()), float)
            except pa.ArrowInvalid:  # Python reads more, such as 1_000
                read = Cells(piece.text).floats()
            values[start : start + _PIECE] = read
        return values


class PackedColumnBuilder(ColumnBuilder):
    """Builds a `Packed` column in buffers that grow in place.

    Keeping the chunks and joining them at the end would take twice the memory.
    """

    kind = Packed

    def __init__(self) -> None:
        self._data, self._offsets, self._numbers = bytearray(), bytearray(8), bytearray()

    def add(self, cells: Cells) -> None:
        assert isinstance(cells, Packed)
        offsets = cells._offsets
        self._offsets += (offsets[1:] + (len(self._data) - offsets[0])).data
        self._data += cells._bytes.data
        if cells.numbers is not None:
            self._numbers += cells.numbers.data

    def whole(self) -> Packed:
        buffers = [None, pa.py_buffer(self._offsets), pa.py_buffer(self._data)]
        array = pa.Array.from_buffers(TEXT, len(self._offsets) // 8 - 1, buffers)
        return Packed(array, np.frombuffer(self._numbers) if self._numbers else None)
