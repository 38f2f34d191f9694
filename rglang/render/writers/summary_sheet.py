"""The sheet on which a workbook opens: the document without its appendix. Lengths are in points.

Its tables have unlike columns, so each is made of merged cells on one fine grid.
"""

import io
import textwrap
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from rglang import _utf16
from rglang.api.documents import Document, Element, Heading, Paragraph, Picture, TextTable
from rglang.render.document import column_widths
from rglang.render.document.sizes import LOGO, fitted_in, png_size
from rglang.render.document.tables import MET, NOT_MET
from rglang.render.writers.cells import FormattedNumber, set_up_pages, shown_numbers, write_text

_COLUMNS, _COLUMN_PIXELS, _PIXEL = 57, 12, 0.75
_STEP = _COLUMN_PIXELS * _PIXEL
_WIDTH, _PAGE_HEIGHT = _COLUMNS * _STEP, 825.0  # a little less than A4
# Excel limits a row to 409 points, and prints only 1,024 UTF-16 units of a cell.
_TALLEST_ROW, _LONGEST_PART = 400.0, 1000
_FIGURE_WIDTH = 454.0  # 16 cm
_MOST_FORMATS = 180  # number formats; some versions of Excel allow only 200
_SIZE, _TABLE_SIZE, _PADDING = 11, 10, 7
_SHORT_TABLE = 20  # a table with no more rows than this is kept on one page
_BLUE, _GREY = "#0072B2", "#595959"
_ASIDE: dict[str, Any] = {"font_color": _GREY, "font_size": 9}
_STYLES: dict[str, dict[str, Any]] = {
    "lead": {"bold": True},
    "aside": _ASIDE,
    "reminder": _ASIDE,
    "warning": {"bg_color": "#FDF6E7"},
}
_SHADES = {MET: "#E3F4EE", NOT_MET: "#FBD9C6"}
_CLOSING = (
    "A number in a table here is shown rounded, and its cell holds it in full. The other sheets "
    "have every result and table under its name in the plan, and where the results came from."
)


def _height(text: str, width: float, size: float, bold: bool) -> float:
    """The height that wrapped text needs. Excel does not work it out for merged cells."""
    measure = column_widths.estimated(size, is_calibri=True)
    return column_widths.line_count(text, width, measure, bold) * size * 1.3 + 4


class _Summary:
    def __init__(self, book: Any, page: Any, room: float) -> None:
        self.book, self.page, self.room = book, page, room
        self._formats: dict[Any, Any] = {}
        self._number_forms: set[str] = set()
        self.heights: list[float] = []
        self.keep_with_next: set[int] = set()  # rows that stay on a page with the next
        self.measure = column_widths.estimated(_TABLE_SIZE, is_calibri=True)

    def style(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.book.add_format({"valign": "top", **properties})
        return self._formats[key]

    def new_row(self, height: float, keep_with_next: bool = False) -> int:
        row = len(self.heights)
        self.heights.append(min(height, _TALLEST_ROW))
        self.page.set_row(row, self.heights[-1])
        self.keep_with_next |= {row} if keep_with_next else set()
        return row

    def merge(self, row: int, start: int, end: int, **properties: Any) -> Any:
        style = self.style(**properties)
        if end - start > 1:
            self.page.merge_range(row, start, row, end - 1, "", style)
        return style

    def words(
        self, text: str, opening: str = "", keep_with_next: bool = False, **look: Any
    ) -> None:
        """Writes a paragraph across the sheet, in several rows if it is long."""
        size, bold = look.get("font_size", _SIZE), look.get("bold", False)
        whole = f"{opening} {text}".strip()
        longest = _LONGEST_PART if _utf16.length(whole) == len(whole) else _LONGEST_PART // 2
        for part in textwrap.wrap(whole, longest):
            row = self.new_row(
                _height(part, _WIDTH - 8, size, bold or bool(opening)), keep_with_next
            )
            style = self.merge(row, 0, _COLUMNS, text_wrap=True, **look)
            if opening and (rest := part.removeprefix(opening)) not in (part, ""):
                self.page.write_rich_string(row, 0, self.style(bold=True), opening, rest, style)
            else:
                write_text(self.page, row, 0, part, style)
            opening = ""

    def image(self, png: bytes, box: tuple[float, float], description: str) -> None:
        from PIL import Image

        (across, down), row = png_size(png), len(self.heights)
        width, height = fitted_in((across, down), *box)
        count = int(height // _TALLEST_ROW) + 1
        for _ in range(count):
            self.new_row(height / count + 4, keep_with_next=True)
        dots = Image.open(io.BytesIO(png)).info.get("dpi", (96, 96))
        place = {
            "image_data": io.BytesIO(png),
            "x_scale": width / 72 * dots[0] / across,
            "y_scale": height / 72 * dots[1] / down,
            "object_position": 2,
            "description": description,
        }
        self.page.insert_image(row, 0, "picture.png", place)

    def title_block(self, document: Document) -> None:
        if document.marking:
            self.words(document.marking, bold=True, align="center")
        if document.logo:
            self.image(document.logo, LOGO, "Logo")
        self.words(document.title, bold=True, font_size=20)
        for name, text in document.facts:
            self.words(text, f"{name}:")

    def element(self, element: Element) -> None:
        if isinstance(element, Heading):
            self.new_row(8, keep_with_next=True)
            size = 14 if element.level == 1 else 12
            self.words(
                element.text, keep_with_next=True, bold=True, font_size=size, font_color=_BLUE
            )
        elif isinstance(element, Paragraph):
            look = _STYLES.get(element.style, {})
            self.words(element.text, element.opening, element.style == "lead", **look)
        elif isinstance(element, Picture):
            self.new_row(6, keep_with_next=True)
            box = _FIGURE_WIDTH, self.room - 90
            self.image(element.png, box, element.finding)
            if element.cautions:  # a figure has no caption here, since that would repeat its title
                self.words(f"See {element.cautions}.", **_ASIDE)
            self.new_row(6)
        else:
            for part, widths in column_widths.fitted(element, _WIDTH, self.measure, _PADDING):
                self.table(part, widths)

    def table(self, table: TextTable, widths: Sequence[float]) -> None:
        edges = [0]
        for reached in accumulate(widths):
            edges.append(max(round(reached / _STEP), edges[-1] + 2))
        spans, count = list(pairwise(edges)), len(table.rows)
        self.new_row(6, keep_with_next=True)
        if table.caption:
            self.words(table.caption, keep_with_next=True, bold=True)
        # An interval takes two cells, which are divided at the same place all down a column.
        lower_limit_widths = [
            max(
                (self.measure(x[0].text, False) for x in map(shown_numbers, cells) if x[1:]),
                default=0,
            )
            for cells in zip(table.header, *table.rows, strict=True)
        ]
        for number, cells in enumerate([table.header, *table.rows]):
            stays_with_next = number < count and (count <= _SHORT_TABLE or number < 2)
            row, heights = len(self.heights), []
            for at, (text, span) in enumerate(zip(cells, spans, strict=True)):
                look = {"font_size": _TABLE_SIZE, "bottom": 1, "bottom_color": "#DDDDDD"}
                look["valign"] = "vcenter"
                look["align"] = (
                    "right" if table.numeric[at] and not lower_limit_widths[at] else "left"
                )
                look["indent"] = int(bool(at and look["align"] == "left" and table.numeric[at - 1]))
                if not number:
                    look |= {"bold": True, "bg_color": "#F3F5F7"}
                elif table.style == "verdicts" and at == len(cells) - 1 and text in _SHADES:
                    look |= {"bold": True, "bg_color": _SHADES[text]}
                heights.append(self.cell(row, span, text, lower_limit_widths[at], look))
            self.new_row(max(heights), stays_with_next)
        if table.footnote:
            self.words(table.footnote, **_ASIDE)
        self.new_row(6)

    def cell(
        self, row: int, span: tuple[int, int], text: str, lower_limit_width: float, look: Any
    ) -> float:
        """Writes one cell of a table, and returns the height that it needs.

        A number cannot wrap, so one that is too wide shrinks or is written as text.
        """
        (start, end), pieces = span, shown_numbers(text)
        width = (end - start) * _STEP - 4 - _STEP * look["indent"]
        if not pieces or self.measure(text, False) > 1.3 * width:
            style = self.merge(row, start, end, text_wrap=True, **look)
            write_text(self.page, row, start, text, style)
            return _height(text, width, _TABLE_SIZE, look.get("bold", False))
        if pieces[1:]:
            middle = min(start + int(lower_limit_width // _STEP) + 1 + look["indent"], end - 1)
            self.number(row, start, middle, pieces[0], look | {"align": "right", "indent": 0})
            start, look = middle, look | {"indent": 0}
        self.number(row, start, end, pieces[-1], look)
        return _height("", width, _TABLE_SIZE, False)

    def number(self, row: int, start: int, end: int, shown: FormattedNumber, look: Any) -> None:
        if len(self._number_forms) < _MOST_FORMATS:
            self._number_forms.add(shown.form)
        if shown.form in self._number_forms or shown.form == shown.bare_form:
            style = self.merge(row, start, end, num_format=shown.form, shrink=True, **look)
            self.page.write_number(row, start, shown.number, style)
        else:
            write_text(
                self.page, row, start, shown.text, self.merge(row, start, end, shrink=True, **look)
            )

    def page_breaks(self) -> list[int]:
        """The rows that start a page, chosen so that no heading ends one and no figure or short
        table is cut.
        """
        breaks, used, first = [], 0.0, 0
        for row in (each for each in range(len(self.heights)) if each not in self.keep_with_next):
            together = sum(self.heights[first : row + 1])
            if used and used + together > self.room:
                breaks.append(first)
                used = 0
            used, first = used + together, row + 1
        return breaks


def _is_wanted(element: Element) -> bool:
    """False for a report's long tables, which have their own sheets, and for the second copy of the
    main figure.
    """
    if isinstance(element, TextTable):
        return element.is_main or element.style != "table"
    return not (isinstance(element, Picture) and element.is_elsewhere)


def add_summary(book: Any, name: str, document: Document) -> None:
    page = book.add_worksheet(name)
    sheet = _Summary(book, page, _PAGE_HEIGHT - set_up_pages(page, document.marking))
    page.set_column_pixels(0, _COLUMNS - 1, _COLUMN_PIXELS)
    page.hide_gridlines(2)
    page.hide_row_col_headers()
    sheet.title_block(document)
    # The first page's aside points to the appendix, which a workbook does not have.
    front = [each for each in document.front if getattr(each, "style", "") != "aside"]
    for element in filter(_is_wanted, (*front, *document.body)):
        sheet.element(element)
    sheet.new_row(8)
    sheet.words(_CLOSING, **_ASIDE)
    page.set_h_pagebreaks(sheet.page_breaks())
    page.activate()
