"""Reads a Parquet file. Typed values are turned into text cells, so that every check applies."""

import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet, types

from rglang import _limits
from rglang._errors import InputError
from rglang._phrases import counted
from rglang.data.cells.grid import Cells, Grid
from rglang.data.cells.packed import (
    POOL,
    TEXT,
    Packed,
    PackedColumnBuilder,
    call,
    scalar,
    texts,
    to_arrow,
    to_numpy,
)
from rglang.stats import Floats

_BATCH = 2**16  # rows at a time
_DIGITS = {"s": 0, "ms": 3, "us": 6, "ns": 9}  # the decimals of a second in each of Arrow's units
_FIRST_DAY, _LAST_DAY = -719_162, 2_932_896  # of the years 1 and 9999
_PANDAS_INDEX = "__index_level_0__"
CellConverter = Callable[[Any], Packed]


def _text(array: Any) -> Any:
    return call("coalesce", call("cast", array, TEXT), scalar(""))


def _joined(*parts: Any) -> Any:
    pieces = (scalar(part) if isinstance(part, str) else part for part in parts)
    return call("binary_join_element_wise", *pieces, scalar(""))


def _doubles(array: Any) -> Floats:
    values = to_numpy(call("cast", array, pa.float64(), safe=False), float)
    return np.where(to_numpy(call("is_null", array), bool), np.nan, values)


def _words(array: Any) -> Packed:
    array.validate(full=True)
    return Packed.stripped(_text(array))


def _integers(array: Any) -> Packed:
    return Packed(_text(array), _doubles(array))


def _decimals(array: Any) -> Packed:
    """Convert numbers to cells through their text, so a single-precision 0.1 stays 0.1."""
    text = call("cast", array, TEXT)
    numbers = _doubles(call("cast", text, pa.float64()))
    # A whole decimal may be a long serial number, so keep its exact digits.
    is_whole = types.is_decimal(array.type) and array.type.scale == 0
    return Packed(_text(text), numbers) if is_whole else _float_cells(numbers)


def _float_cells(numbers: Floats) -> Packed:
    """Cells for floats, in which whole numbers have no decimal point."""
    # A column of serial numbers is often stored as floats if any value is missing.
    is_whole = (numbers == np.floor(numbers)) & (np.abs(numbers) < 2**63)
    text = _text(to_arrow(numbers))
    if is_whole.any():
        whole = _text(to_arrow(np.where(is_whole, numbers, 0).astype(np.int64)))
        text = call("if_else", to_arrow(is_whole), whole, text)
    return Packed(text, numbers).blanked(np.isnan(numbers))


def _floats(array: Any) -> Packed:
    return _float_cells(_doubles(array)) if array.type.bit_width == 64 else _decimals(array)


def _dates(array: Any) -> Packed:
    """Cells for dates and timestamps. A timestamp with a zone is stored in UTC, and left so."""
    if types.is_timestamp(array.type):
        array = array.view(pa.timestamp(array.type.unit))
        per_day = 86_400 * 10 ** _DIGITS[array.type.unit]
    else:
        array, per_day = call("cast", array, pa.date32()), 1
    counts = array.view(pa.int32() if per_day == 1 else pa.int64())
    days = np.floor(_doubles(counts) / per_day)
    if (is_far := (days < _FIRST_DAY) | (days > _LAST_DAY + 1)).any():
        near = _text(call("if_else", to_arrow(is_far), pa.nulls(1, array.type)[0], array))
        return Packed(call("if_else", to_arrow(is_far), scalar("outside the calendar"), near))
    return Packed(_text(array))


def _durations(array: Any) -> Packed:
    """Cells for durations, written as h:mm:ss so that they do not depend on the plan's unit."""
    digits, counts = _DIGITS[array.type.unit], to_numpy(array, np.int64)
    seconds, fraction = np.divmod(np.abs(counts), 10**digits)

    def padded(values: Any, width: int) -> Any:
        return call("ascii_lpad", _text(to_arrow(values)), width, "0")

    sign = call("if_else", to_arrow(counts < 0), scalar("-"), scalar(""))
    parts = [sign, padded(seconds // 3600, 1), ":", padded(seconds // 60 % 60, 2), ":"]
    parts.append(padded(seconds % 60, 2))
    if fraction.any():
        parts += [".", padded(fraction, digits)]
    return Packed(_joined(*parts)).blanked(to_numpy(call("is_null", array), bool))


def _identifiers(array: Any) -> Packed:
    values = getattr(array, "storage", array).to_pylist()
    return Packed(texts([str(uuid.UUID(bytes=value)) if value else "" for value in values]))


def _converter_for(field: Any) -> CellConverter | str:
    """The function that turns a column into cells, or else a description of why there is none."""
    kind = field.type
    marked = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode(errors="replace")
    extension = getattr(kind, "extension_name", marked)
    if extension == "arrow.uuid":
        return _identifiers
    # An extension type's stored values may mislead: pandas stores a month as a number.
    if extension:
        return f"values of the type {extension}"
    if types.is_dictionary(kind):
        convert = _converter_for(field.with_type(kind.value_type))
        if isinstance(convert, str):
            return convert
        return lambda array: convert(call("take", array.dictionary, array.indices))
    if types.is_nested(kind):
        return "records" if types.is_struct(kind) or types.is_map(kind) else "lists"
    converters: list[tuple[Callable[[Any], bool], CellConverter]] = [
        (types.is_integer, _integers),
        (types.is_floating, _floats),
        (types.is_decimal, _decimals),
        (types.is_date, _dates),
        (types.is_timestamp, _dates),
        (types.is_duration, _durations),
    ]
    return next((convert for fits, convert in converters if fits(kind)), _words)


def _is_zoned(kind: Any) -> bool:
    return types.is_timestamp(kind) and kind.tz not in (None, "UTC", "Etc/UTC", "+00:00")


def _check_size(rows: int, columns: int, origin: str) -> None:
    if rows > _limits.DATA_ROWS:
        raise InputError(
            f"{origin} has more rows than the limit of {_limits.DATA_ROWS:,}",
            "Split it, or group the failures into intervals.",
        )
    if rows * columns > _limits.SHEET_CELLS:
        raise InputError(
            f"{origin} has more cells than the limit of {_limits.SHEET_CELLS:,}",
            "Export only the columns that the plan needs.",
        )
    if not columns:
        raise InputError(f"{origin} has no columns", "Export it again, with its data.")


class _Reader:
    def __init__(self, origin: str) -> None:
        self.origin, self.rows_read, self.bytes_read = origin, 0, 0
        self.opaque: dict[int, str] = {}

    def grid(self, raw: bytes) -> Grid:
        file = parquet.ParquetFile(
            pa.BufferReader(raw),
            pre_buffer=False,
            page_checksum_verification=True,
            coerce_int96_timestamp_unit="us",  # in nanoseconds, a year past 2262 wraps round
        )
        fields, count = list(file.schema_arrow), file.metadata.num_rows
        _check_size(count, len(fields), self.origin)
        converters = [_converter_for(field) for field in fields]
        self.opaque = {at: what for at, what in enumerate(converters) if isinstance(what, str)}
        builders = [PackedColumnBuilder() for _ in fields]
        for batch in file.iter_batches(_BATCH, use_threads=False):
            for at, convert in enumerate(converters):
                if at not in self.opaque and not isinstance(convert, str):
                    self._add(builders[at], at, convert, batch.column(at))
            self.rows_read += batch.num_rows
        if self.rows_read != count:
            raise pa.ArrowInvalid("rows are missing")
        blank = [Packed(_text(pa.nulls(count, TEXT, POOL)))] if self.opaque else []
        columns: list[Cells] = [
            blank[0] if at in self.opaque else builder.whole()
            for at, builder in enumerate(builders)
        ]
        headers = [field.name.strip() for field in fields]
        if len(fields) > 1 and headers[-1] == _PANDAS_INDEX and types.is_integer(fields[-1].type):
            del headers[-1], columns[-1]  # the row numbers that pandas saves with a filtered table
        zoned = frozenset(at for at, field in enumerate(fields) if _is_zoned(field.type))
        numbers = np.arange(1, count + 1)
        empty = count - int(np.any([cells.filled for cells in columns], axis=0).sum())
        note = f"{counted(empty, 'empty row')} left out" if empty else ""
        return Grid(headers, columns, numbers, "likely", [], note, [], zoned, self.opaque)

    def _add(
        self, builder: PackedColumnBuilder, position: int, convert: CellConverter, array: Any
    ) -> None:
        try:
            cells = convert(array)
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            if "binary" not in str(array.type):
                raise
            self.opaque[position] = "bytes that are not UTF-8 text"
            return
        self.bytes_read += cells.array.nbytes
        if self.bytes_read > _limits.DATA_BYTES:
            raise InputError(
                f"{self.origin} is larger than the limit of 2 GB when it is unpacked",
                "Export only the columns and rows that the plan needs.",
            )
        builder.add(cells)


def read_parquet(raw: bytes, origin: str) -> Grid:
    """The table in a Parquet file. It has no header row, so its first row of data is row 1."""
    reader = _Reader(origin)
    try:
        return reader.grid(raw)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeError):
        if done := reader.rows_read:
            raise InputError(
                f"{origin} is damaged somewhere after its first {counted(done, 'row')}",
                "Copy or export it again.",
            ) from None
        raise InputError(
            f"{origin} cannot be opened as a Parquet file: it is damaged, cut short or encrypted",
            "Copy or export it again, with no encryption.",
        ) from None
