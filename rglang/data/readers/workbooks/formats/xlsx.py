"""Reads xlsx and xlsm. Calamine gives the values, and one pass over the XML everything else."""

from collections.abc import Collection
from functools import partial
from html import escape
from typing import IO

from rglang.data.readers.workbooks.formats.markup import (
    Attributes,
    elements,
    feed,
    is_true,
    local,
    new_parser,
    parse,
)
from rglang.data.readers.workbooks.formats.package import PACKED_WIDTH, Package, is_sparse
from rglang.data.readers.workbooks.formulas import gives_value, rows_aggregated
from rglang.data.readers.workbooks.sheet import (
    Area,
    Position,
    Sheet,
    Tab,
    address_of,
    column_index,
    position_of,
)

_DIGITS = "0123456789"


def tabs(package: Package) -> list[Tab]:
    settings = elements(package.archive, package.main, "calcPr")
    is_stale = any(is_true(each.get("fullCalcOnLoad")) for each in settings)
    return [
        Tab(
            each["name"],
            each.get("state", "visible") != "visible",
            partial(_load, package, each["name"], member, is_stale),
        )
        for each in elements(package.archive, package.main, "sheet")
        if (member := package.worksheet(each.get("id", "")))
    ]


def _struck_styles(package: Package) -> set[str]:
    """The numbers of the cell styles whose font is struck through."""
    fonts: list[bool] = []
    styles: list[int] = []
    section = ""

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal section
        if (tag := local(tag)) in ("fonts", "fills", "cellXfs", "cellStyles", "dxfs"):
            section = tag
        elif section == "fonts" and tag == "font":
            fonts.append(False)
        elif section == "fonts" and tag == "strike" and fonts:
            fonts[-1] = is_true(attributes.get("val", "1"))
        elif section == "cellXfs" and tag == "xf":
            styles.append(int(attributes.get("fontId", 0)))

    if "xl/styles.xml" in package.archive.namelist():
        parser = new_parser()
        parser.StartElementHandler = start
        with package.archive.open("xl/styles.xml") as stream:
            parse(parser, stream)
    return {str(number) for number, font in enumerate(styles) if any(fonts[font : font + 1])}


def _load(package: Package, name: str, member: str, is_stale: bool) -> Sheet:
    sheet = Sheet(package.origin)
    scan = _Scan(sheet, _struck_styles(package))
    with package.archive.open(member) as stream:
        scan.read(stream)
    if is_sparse(scan.height, scan.width, scan.count):
        with package.archive.open(member) as stream:
            package.fill_packed(sheet, name, member, *_Packer(Sheet("")).packed(stream))
    else:
        package.fill(sheet, name, scan.height, scan.width)
    for position, text in scan.errors.items():
        sheet.put(*position, text.strip() or "#N/A")
    values = {position: sheet.get(*position) for position in scan.formulas}
    sheet.unsaved = {at: scan.formulas[at] for at, value in values.items() if value == ""}
    # Programs that cannot calculate formulas save each result as 0, and flag the workbook for
    # recalculation on opening.
    if is_stale and not any(values.values()):
        sheet.zeroed = [position for position, value in values.items() if value == 0]
    return sheet


class _Scan:
    """Finds a sheet's extent, errors, formulas, merges and hidden parts.

    Each call from the parser costs time, so closing tags and text are handled only where needed.
    """

    def __init__(self, sheet: Sheet, struck: Collection[str] = ()) -> None:
        self.sheet, self.parser, self.struck = sheet, new_parser(), struck
        self.height = self.width = self.count = 0
        self.errors: dict[Position, str] = {}
        self.formulas: dict[Position, bool] = {}  # whether each must give a value
        self.cell: Attributes = {}
        # Addresses are optional: a cell with none comes after the one before.
        self.row, self.address, self.steps = -1, "", 0
        self._addresses: list[str] = []
        self._shared: dict[str | None, bool] = {}

    def read(self, stream: IO[bytes]) -> None:
        self.parser.StartElementHandler = self.start
        for _ in feed(self.parser, stream):
            if addresses := self._addresses:
                letters = {address.rstrip(_DIGITS) for address in addresses}
                alphabet = "".join(set("".join(letters)))
                rows = {address.lstrip(alphabet) for address in addresses}
                self._reach(max(map(int, rows)) - 1, max(map(column_index, letters)))
                self.count += len(addresses)
                addresses.clear()

    def _reach(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)

    def position(self) -> Position:
        row, column = position_of(self.address) if self.address else (self.row, -1)
        return row, column + self.steps

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self.cell = attributes
            if "r" in attributes:
                self.address, self.steps = attributes["r"], 0
            else:
                self.steps += 1
        elif tag == "v" or tag == "is":
            if self.steps:
                self._reach(*self.position())
                self.count += 1
            else:
                self._addresses.append(self.address)
            if self.struck and self.cell.get("s") in self.struck:
                self.sheet.struck.add(self.position())
            if self.cell.get("t") == "e":
                self._gather_text(None)
        elif tag == "row":
            self.row = int(attributes["r"]) - 1 if "r" in attributes else self.row + 1
            self.address, self.steps = "", 0
            if is_true(attributes.get("hidden")) or attributes.get("ht") == "0":
                self.sheet.hidden_rows.append(range(self.row, self.row + 1))
        elif ":" in tag:
            # The extensions have an xm:f of their own, which belongs to no cell.
            if tag != "xm:f":
                _Scan.start(self, local(tag), attributes)
        elif tag == "f":
            self._gather_text(attributes)
        elif tag == "mergeCell":
            corners = attributes["ref"].split(":")
            (top, left), (bottom, right) = position_of(corners[0]), position_of(corners[-1])
            self.sheet.merged.append(Area.between(top, bottom, left, right))
        elif tag == "col" and is_true(attributes.get("hidden")):
            first, last = int(attributes["min"]), int(attributes["max"])
            self.sheet.hidden_columns.append(range(first - 1, last))
        elif tag == "filterColumn":
            self.sheet.is_filtered = True

    def _gather_text(self, formula: Attributes | None) -> None:
        """Collects the text of a formula with these attributes, or else of an error cell."""
        parts: list[str] = []

        def end(_: str) -> None:
            self.parser.CharacterDataHandler = self.parser.EndElementHandler = None
            if formula is None:
                self.errors[self.position()] = "".join(parts)
            else:
                self._formula("".join(parts), formula)

        self.parser.CharacterDataHandler, self.parser.EndElementHandler = parts.append, end

    def _formula(self, text: str, attributes: Attributes) -> None:
        position, group = self.position(), attributes.get("si")
        if text:
            self._shared[group] = gives_value(text)
        # A formula of type "str" may truly have given empty text, unless it is plain arithmetic.
        if self.cell.get("t") != "str" or (text and self._shared[group] and "(" not in text):
            self.formulas[position] = self._shared.get(group, False)
        if rows := rows_aggregated(text, position[0]):
            corners = attributes.get("ref", "A1").split(":")
            # A formula that is shared down a column is a running figure, not a total.
            if position_of(corners[0])[0] == position_of(corners[-1])[0]:
                self.sheet.aggregates[position] = rows


class _Packer(_Scan):
    """Rewrites a sparse sheet with its filled cells side by side. See `package.py`."""

    def packed(self, stream: IO[bytes]) -> tuple[bytes, list[Position]]:
        self._positions: list[Position] = []
        self._cells: list[str] = []
        self._open: list[str] = []  # the elements of the value that is being copied
        self._parts: list[str] = []
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text
        parse(self.parser, stream)
        rows = "".join(
            f"<row>{''.join(self._cells[at : at + PACKED_WIDTH])}</row>"
            for at in range(0, len(self._cells), PACKED_WIDTH)
        )
        return f"<worksheet><sheetData>{rows}</sheetData></worksheet>".encode(), self._positions

    def _start(self, tag: str, attributes: Attributes) -> None:
        tag = local(tag) if ":" in tag else tag
        if self._open or tag in ("v", "is"):
            self._open.append(tag)
            self._parts.append('<t xml:space="preserve">' if tag == "t" else f"<{tag}>")
        elif tag in ("c", "row"):
            self.start(tag, attributes)

    def _text(self, text: str) -> None:
        if self._open:
            self._parts.append(text if text.isalnum() else escape(text, quote=False))

    def _end(self, _: str) -> None:
        if not self._open:
            return
        self._parts.append(f"</{self._open.pop()}>")
        if not self._open:
            address = address_of(*divmod(len(self._cells), PACKED_WIDTH))
            kept = "".join(f' {k}="{escape(v)}"' for k, v in self.cell.items() if k in ("s", "t"))
            self._cells.append(f'<c r="{address}"{kept}>{"".join(self._parts)}</c>')
            self._positions.append(self.position())
            self._parts = []
