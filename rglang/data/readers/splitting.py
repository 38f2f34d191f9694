"""Splits whole rows of delimited text with pyarrow, where that gives what `csv` would."""

from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from rglang.data.cells.packed import POOL, TEXT, Packed, call

_MOST_BYTES = 2**30  # pyarrow holds the size of a block in 32 bits


def _is_strictly_quoted(data: Any, separator: str) -> bool:
    """Whether each quoted cell starts and ends with its quote.

    pyarrow silently accepts text after a closing quote, where `csv` would refuse it.
    """
    edge = rf"\x{ord(separator):02x}\n"
    cell = rf'"(?:[^"]|"")*"| *(?:[^" {edge}][^{edge}]*)?'
    offsets = pa.py_buffer(np.array([0, data.size], np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, data])
    return bool(call("match_substring_regex", whole, f"^(?:(?:{cell})[{edge}])*$")[0].as_py())


def split(chunk: str, separator: str, width: int, is_quoted: bool) -> list[Packed] | None:
    """The columns of a chunk, unstripped, or None if its rows are uneven or might be misread."""
    # The two readers differ in these cases: pyarrow drops a byte order mark, and `csv` takes a run
    # of spaces as one separator.
    if chunk[0] == "\ufeff" or not separator.isascii() or (is_quoted and separator == " "):
        return None
    encoded = (chunk if chunk[-1] == "\n" else chunk + "\n").encode()
    if len(encoded) >= _MOST_BYTES:
        return None
    # The bytes are copied into Arrow's own memory, because one of its threads may release them
    # after Python has shut down.
    data = pa.allocate_buffer(len(encoded), POOL)
    memoryview(data).cast("B")[:] = encoded
    if '"' in chunk and not _is_strictly_quoted(data, separator):
        return None
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(use_threads=False, block_size=data.size + 1, column_names=names),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=is_quoted, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, TEXT)),
            POOL,
        )
    except pa.ArrowInvalid:
        return None
    if table.column(0).num_chunks != 1:
        return None
    return [Packed(column.chunk(0)) for column in table.columns]
