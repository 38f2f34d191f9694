"""Recognises a formula that totals, counts or averages some rows, in each format's notation."""

import re
import struct

_FUNCTIONS = "SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|(?:SUM|COUNT)IFS?"
_CALL = re.compile(
    rf"(?:\w+:)?[=+\s]*(?:ROUND\()?(?:_xlfn\.)?(?:{_FUNCTIONS})\((?:\d+[,;]\s*){{0,2}}(.*)",
    re.IGNORECASE | re.DOTALL,
)
_STEP = re.compile(r"\)\s*[+-]\s*\d")  # MAX(B2:B7)+30 is the next value, not a summary
_A1 = re.compile(r"\[?\.?\$?[A-Z]{1,3}\$?(\d+):\.?\$?[A-Z]{1,3}\$?(\d+)", re.IGNORECASE)
_R1C1 = re.compile(r"R(\[-?\d+\]|\d*)C[-\[\]\d]*:R(\[-?\d+\]|\d*)C")
_TABLE_COLUMN = re.compile(r"[\w.]*\[[^\[\]@#.$][^\[\]]*\]\)")

# The numbers of the same functions, and the sizes of tokens ([MS-XLS] 2.5.198, [MS-XLSB] 2.5.97).
_FUNCTION_NUMBERS = {0, 4, 5, 6, 7, 169, 227, 344, 345, 346}
_SIZES = dict.fromkeys(range(0x03, 0x17), 0) | {0x19: 3, 0x1E: 2, 0x1F: 8, 0x21: 2, 0x22: 3}
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def rows_aggregated(formula: str, row: int, is_r1c1: bool = False) -> range | None:
    """The rows that a formula such as =SUM(B2:B7) summarises, or None for any other formula."""
    if not (call := _CALL.match(formula[:300])) or _STEP.search(call[1]):
        return None
    if is_r1c1 and (found := _R1C1.match(call[1])):
        ends = [
            int(end) - 1 if end.isdigit() else row + int(end[1:-1] or 0) for end in found.groups()
        ]
    elif not is_r1c1 and (found := _A1.match(call[1])):
        ends = [int(end) - 1 for end in found.groups()]
    else:
        return range(row) if _TABLE_COLUMN.match(call[1]) else None
    return range(min(ends), max(ends) + 1)


def rows_of_tokens(tokens: bytes, row_format: str) -> range | None:
    """As `rows_aggregated`, for a formula in binary form.

    `row_format` is the `struct` code of a row's index: H in xls, and I in xlsb.
    """
    size = struct.calcsize(row_format)
    sizes = _SIZES | {0x24: size + 2, 0x25: 2 * size + 4}
    rows, at = None, 0
    while at < len(tokens):
        # Bits 5 and 6 give an operand's class, which does not matter here.
        token = tokens[at] if tokens[at] < 0x20 else tokens[at] & 0x1F | 0x20
        if token not in sizes or len(data := tokens[at + 1 :][: sizes[token]]) < sizes[token]:
            return None
        if token == 0x25:
            first, last = struct.unpack_from(f"<2{row_format}", data)
            rows = range(first, last + 1)
        elif token == 0x19 and data[0] & 0x10:
            return rows
        elif token in (0x21, 0x22):
            return rows if int.from_bytes(data[-2:], "little") in _FUNCTION_NUMBERS else None
        at += 1 + len(data)
    return None


def gives_value(formula: str) -> bool:
    """Whether a formula must give a value. =IF(A2="","",A2) and =B2 may give empty text."""
    return '"' not in formula and any(sign in formula.lstrip("=+") for sign in "+-*/^")
