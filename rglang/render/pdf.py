"""The report as a PDF for a review pack."""

import io
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any

from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus.tableofcontents import TableOfContents

from rglang.engine.outputs import Results
from rglang.render import layout
from rglang.render.backend import any_backend
from rglang.render.layout import Element, Heading, Paragraph, TextTable

with any_backend():
    import matplotlib

_MOST_ROWS = 200
_LONGEST_CELL = 400  # a row cannot be taller than a page
_MARGIN = 48
_WIDTH = A4[0] - 2 * _MARGIN - 12
_PADDING = 4
_FONT, _BOLD = "DejaVuSans", "DejaVuSans-Bold"  # they come with matplotlib, and have Greek


def _style(name: str, size: float, font: str = _FONT, **more: Any) -> Any:
    return ParagraphStyle(name, fontName=font, fontSize=size, leading=1.35 * size, **more)


_STYLES = {
    "title": _style("title", 18, _BOLD, spaceAfter=4),
    "heading": _style("heading", 12.5, _BOLD, spaceBefore=16, spaceAfter=5, textColor="#0072B2"),
    "caption": _style("caption", 9, _BOLD, spaceBefore=8, spaceAfter=3),
    "lead": _style("lead", 9.5, spaceAfter=3),
    "plain": _style("plain", 8.5, spaceAfter=4),
    "aside": _style("aside", 8, spaceAfter=3, textColor="#595959"),
    "warning": _style("warning", 8.5, spaceAfter=8, backColor="#fdf6e7", borderPadding=3),
}


def _column_widths(rows: list[list[str]], size: float) -> list[float]:
    """Narrow columns get all they need, and the wide ones share the rest."""
    wanted = [
        max(pdfmetrics.stringWidth(cell, _BOLD, size) for cell in column) + 2 * _PADDING + 1
        for column in zip(*rows, strict=True)
    ]
    room, cap = _WIDTH, _WIDTH
    for done, width in enumerate(sorted(wanted)):
        cap = room / (len(wanted) - done)
        if width > cap:
            break
        room -= width
    return [min(width, cap) for width in wanted]


def _table(grid: TextTable) -> Any:
    size = 7.5 if len(grid.header) <= 7 else 6.5
    rows = [
        [cell[:_LONGEST_CELL] + "…" * (len(cell) > _LONGEST_CELL) for cell in row]
        for row in grid.rows
    ]
    header = [cell.replace("_", " ") for cell in grid.header]
    longest_words = [max(cell.split() or [""], key=len) for cell in header]
    widths = _column_widths([longest_words if len(header) > 5 else header, *rows], size)
    cells = [
        [
            platypus.Paragraph(escape(cell), _style("cell", size, font, alignment=2 * right))
            for cell, right in zip(row, grid.numeric, strict=True)
        ]
        for row, font in [(header, _BOLD), *((row, _FONT) for row in rows)]
    ]
    everywhere = (0, 0), (-1, -1)
    commands: list[tuple[Any, ...]] = [
        ("FONTNAME", *everywhere, _FONT),
        ("VALIGN", *everywhere, "TOP"),
        ("LEFTPADDING", *everywhere, _PADDING),
        ("RIGHTPADDING", *everywhere, _PADDING),
        ("LINEBELOW", *everywhere, 0.4, "#dddddd"),
        ("BACKGROUND", (0, 0), (-1, 0), "#f3f5f7"),
    ]
    if grid.style == "requirements":
        shades = {"PASS": "#e3f4ee", "FAIL": "#fbd9c6"}
        commands += [
            ("BACKGROUND", (0, n), (-1, n), shades[row[0]]) for n, row in enumerate(rows, 1)
        ]
    return platypus.Table(
        cells, widths, style=commands, repeatRows=1, hAlign="LEFT", spaceBefore=4, spaceAfter=8
    )


def _flowables(
    elements: list[Element], pictures: Mapping[str, bytes], listed: bool
) -> Iterator[Any]:
    for element in elements:
        if isinstance(element, Heading):
            detail = (
                f' <font name="{_FONT}" size="9" color="#595959">{escape(element.detail)}</font>'
            )
            heading = platypus.Paragraph(escape(element.text) + detail, _STYLES["heading"])
            heading.entry = escape(element.text) if listed else None
            yield from (platypus.CondPageBreak(90), heading)
        elif isinstance(element, Paragraph):
            yield platypus.Paragraph(escape(element.text), _STYLES[element.style])
        elif isinstance(element, TextTable):
            if element.caption:
                yield platypus.CondPageBreak(70)
                yield platypus.Paragraph(escape(element.caption), _STYLES["caption"])
            yield _table(element)
            if element.footnote:
                yield platypus.Paragraph(element.footnote, _STYLES["aside"])
        elif element.stem in pictures:
            yield platypus.Image(
                io.BytesIO(pictures[element.stem]), _WIDTH, _WIDTH, kind="proportional"
            )


def render(results: Results, pictures: Mapping[str, bytes]) -> bytes:
    for font in (_FONT, _BOLD):
        pdfmetrics.registerFont(
            TTFont(font, Path(matplotlib.get_data_path(), "fonts", "ttf", f"{font}.ttf"))
        )
    title, stream = layout.title_of(results), io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    # `invariant` leaves out the clock, so that the same inputs give the same bytes.
    document = platypus.SimpleDocTemplate(
        stream, pagesize=A4, title=title, author="", invariant=True, **margins
    )

    def list_in_contents(flowable: Any) -> None:
        if entry := getattr(flowable, "entry", None):
            document.notify("TOCEntry", (0, entry[:200], document.page))

    def footer(canvas: Any, _: Any) -> None:
        canvas.setFont(_FONT, 7.5)
        canvas.drawString(_MARGIN + 6, 26, title[:90])
        canvas.drawRightString(A4[0] - _MARGIN - 6, 26, str(document.page))

    document.afterFlowable = list_in_contents
    opening, rest = layout.whole_report(results, _MOST_ROWS)
    story = [
        platypus.Paragraph(escape(title), _STYLES["title"]),
        *_flowables([*opening, Heading("Contents")], pictures, listed=False),
        TableOfContents(levelStyles=[_style("entry", 8.5)], dotsMinLevel=0),
        *_flowables(rest, pictures, listed=True),
    ]
    document.multiBuild(story, onFirstPage=footer, onLaterPages=footer)
    return stream.getvalue()
