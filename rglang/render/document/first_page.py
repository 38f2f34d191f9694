"""Estimates the room that elements take on a page, which only a word processor knows exactly."""

from collections.abc import Iterable
from functools import partial

from rglang.api.documents import Element, Heading, Paragraph, Picture, TextTable
from rglang.render.document import column_widths
from rglang.render.document.sizes import fitted_in, png_size

A4_WIDTH, A4_HEIGHT = 482, 720  # points, within the margins
TABLE_POINTS, CELL_PADDING = 8.5, 4
_HEADING, _CAPTION = 38, 24


def _table_height(whole: TextTable, width: float) -> float:
    measure = column_widths.widest(TABLE_POINTS)
    return sum(
        5 + 11 * max(map(partial(column_widths.line_count, measure=measure), row, widths))
        for table, outer in column_widths.fitted(whole, width, measure, CELL_PADDING)
        for widths in [[each - 2 * CELL_PADDING for each in outer]]
        for row in (table.header, *table.rows)
    )


def opening_figure_size(png: bytes, width: float) -> tuple[float, float]:
    """The size of a figure that the author puts first. A tall one shrinks less, to stay legible."""
    across, down = png_size(png)
    return fitted_in((across, down), min(width, 400), min(max(250, 360 * down / across), 570))


def height_of(elements: Iterable[Element], width: float = A4_WIDTH) -> float:
    """The points that some elements of the first page take, erring on the high side."""
    height = 0.0
    for each in elements:
        if isinstance(each, Heading):
            height += _HEADING
        elif isinstance(each, Paragraph):
            text = f"{each.opening} {each.text}"
            height += 6 + 14 * column_widths.line_count(text, width, column_widths.widest(10.5))
        elif isinstance(each, Picture):
            height += opening_figure_size(each.png, width)[1] + _CAPTION
        else:
            height += _table_height(each, width) + (_CAPTION if each.caption else 0)
    return height
