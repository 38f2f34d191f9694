"""What xlsx and xlsb share: parts in a zip file, whose values calamine reads.

Calamine allocates the whole rectangle round a sheet's cells. So the cells of a sparse sheet are
handed to it packed side by side, and their values are put back in their places.
"""

import io
import posixpath
import zipfile
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from python_calamine import CalamineWorkbook

from rglang.data.readers.workbooks.formats.markup import elements
from rglang.data.readers.workbooks.sheet import Position, Sheet, check_extent

PACKED_WIDTH = 1000
_SMALL = 1_000_000  # a rectangle of this many cells is cheap to allocate, however empty it is


def is_sparse(height: int, width: int, cells: int) -> bool:
    return height * width > max(_SMALL, 8 * cells)


class Package:
    def __init__(self, raw: bytes, archive: zipfile.ZipFile, main: str, origin: str) -> None:
        self.raw, self.archive, self.origin = raw, archive, origin
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        self.main = self._members[f"xl/{main}"]
        links = elements(archive, self._members[f"xl/_rels/{main}.rels"], "Relationship")
        self._links = {link["Id"]: link for link in links}

    def worksheet(self, link_id: str) -> str | None:
        """The member that a link leads to; None for a chart, a dialog or macros."""
        link = self._links.get(link_id)
        if link is None or not link.get("Type", "worksheet").endswith("worksheet"):
            return None
        target = link["Target"].lower()
        path = posixpath.normpath(posixpath.join("/xl", target))[1:]
        return self._members.get(path, self._members.get(target, path))

    @cached_property
    def _book(self) -> CalamineWorkbook:
        return CalamineWorkbook.from_filelike(io.BytesIO(self.raw))

    def fill(self, sheet: Sheet, name: str, height: int, width: int) -> None:
        check_extent(height, width, self.origin)
        sheet.rows = dict(enumerate(_values(self._book, name)))

    def fill_packed(
        self, sheet: Sheet, name: str, member: str, packed: bytes, positions: Sequence[Position]
    ) -> None:
        """Fills a sparse sheet from a copy of the workbook in which its `member` is `packed`.

        `positions` gives the true position of each packed cell.
        """
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as archive:
            for each in set(self.archive.namelist()):
                if each == member:
                    archive.writestr(each, packed)
                else:
                    is_sheet = "worksheets/" in each.lower() and not each.endswith(".rels")
                    archive.writestr(each, b"" if is_sheet else self.archive.read(each))
        copy.seek(0)
        for index, row in enumerate(_values(CalamineWorkbook.from_filelike(copy), name)):
            places = positions[index * PACKED_WIDTH : (index + 1) * PACKED_WIDTH]
            for position, value in zip(places, row, strict=False):
                sheet.put(*position, value)


def _values(book: CalamineWorkbook, name: str) -> list[list[Any]]:
    return book.get_sheet_by_name(name).to_python(skip_empty_area=False)
