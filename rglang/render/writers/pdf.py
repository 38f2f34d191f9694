"""The report as a PDF for a review pack."""

import io
from collections.abc import Iterator, Sequence
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

from reportlab import platypus
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus.tableofcontents import TableOfContents

from rglang.api.documents import Document, Element, Heading, Paragraph, Picture, TextTable
from rglang.render.document import column_widths
from rglang.render.document.arrangement import SEE_MAIN_FIGURE, texts_of
from rglang.render.document.sizes import LOGO, fitted_in, png_size
from rglang.render.document.tables import MET, NOT_MET
from rglang.render.figures.backend import any_backend
from rglang.render.figures.fonts import Font, fallback_for, missing_warning

with any_backend():
    import matplotlib

_SIDE, _EDGE = 54, 26  # the margins beside the text, and outside the markings
_WIDTH = A4[0] - 2 * _SIDE
_PADDING = 4
_SHORT_TABLE = 20  # a table with no more rows than this is kept on one page
_TALLEST_FIGURE, _LOWEST_FIGURE = 560, 160
_FONT, _BOLD = "DejaVuSans", "DejaVuSans-Bold"  # they come with matplotlib, and have Greek
_GREY, _BLUE = "#595959", "#005a8c"


def _style(name: str, size: float, font: str = _FONT, **more: Any) -> Any:
    return ParagraphStyle(name, fontName=font, fontSize=size, leading=1.35 * size, **more)


_CAUTION: dict[str, Any] = {
    "backColor": "#fdf6e7",
    "borderPadding": 4,
    "leftIndent": 4,
    "rightIndent": 4,
}
_STYLES = {
    "title": _style("title", 18, _BOLD, spaceAfter=6),
    "heading1": _style("heading1", 12.5, _BOLD, spaceBefore=14, spaceAfter=5, textColor=_BLUE),
    "heading2": _style("heading2", 10.5, _BOLD, spaceBefore=11, spaceAfter=4, textColor=_BLUE),
    "caption": _style("caption", 8, _BOLD, spaceBefore=8, spaceAfter=3),
    "under": _style("under", 8, _BOLD, spaceBefore=2, spaceAfter=10),
    "lead": _style("lead", 8.8, _BOLD, spaceAfter=4),
    "plain": _style("plain", 8.8, spaceAfter=4),
    "aside": _style("aside", 8, spaceAfter=4, textColor=_GREY),
    "warning": _style("warning", 8.5, spaceBefore=8, spaceAfter=10, **_CAUTION),
    "marking": _style("marking", 8, _BOLD, alignment=1),
    "footer": _style("footer", 7.5, textColor=_GREY),
}
_STYLES["reminder"] = _STYLES["warning"]


@cache
def _registered(name: str, path: str, number: int = 0) -> str:
    pdfmetrics.registerFont(TTFont(name, path, subfontIndex=number))
    return name


def _name_of(font: Font) -> str:
    return _registered(f"{Path(font.path).stem}-{font.number}", font.path, font.number)


class _MainFigure(platypus.Image):  # type: ignore[misc]
    """An image that shrinks, down to a limit, to stay on the first page with its caption."""

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        whole = fitted_in((self.imageWidth, self.imageHeight), _WIDTH, _TALLEST_FIGURE)
        room = min(whole[1], max(height - 36, _LOWEST_FIGURE * whole[1] / (0.56 * _WIDTH)))
        self.drawWidth, self.drawHeight = fitted_in(whole, _WIDTH, room)
        return self.drawWidth, self.drawHeight


class _AfterFirstPage(platypus.CondPageBreak):  # type: ignore[misc]
    """Ends the first page.

    If its content has already run on to a second, it breaks only when little room is left.
    """

    def wrap(self, width: float, height: float) -> Any:
        self.height = A4[1] if self.canv.getPageNumber() == 1 else 100
        return super().wrap(width, height)


class _Writer:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.fallback = fallback_for("".join(texts_of(document)), truetype=True)

    def marked_up(self, text: str, bold: bool) -> str:
        return "".join(
            f'<font name="{_name_of(font)}">{escape(run)}</font>' if font else escape(run)
            for run, font in self.runs(text, bold)
        )

    def runs(self, text: str, bold: bool) -> Any:
        return self.fallback.runs(text, bold) if self.fallback.fonts else [(text, None)]

    def width(self, text: str, bold: bool, size: float) -> float:
        default = _BOLD if bold else _FONT
        runs = ((run, _name_of(font) if font else default) for run, font in self.runs(text, bold))
        return float(sum(pdfmetrics.stringWidth(run, name, size) for run, name in runs))

    def text(self, text: str, style: Any, opening: str = "") -> Any:
        first = opening and f'<font name="{_BOLD}">{self.marked_up(opening, True)}</font> '
        return platypus.Paragraph(first + self.marked_up(text, style.fontName == _BOLD), style)

    def grid(self, table: TextTable, widths: list[float], size: float) -> Any:
        bold = {"values": 1, "verdicts": len(widths) - 1}.get(table.style)
        plain, strong = (
            [
                _style("cell", size, font, alignment=TA_RIGHT if right else TA_LEFT)
                for right in table.numeric
            ]
            for font in (_FONT, _BOLD)
        )
        cells = [[*map(self.text, table.header, strong)]]
        cells += [
            [self.text(cell, (strong if at == bold else plain)[at]) for at, cell in enumerate(row)]
            for row in table.rows
        ]
        everywhere = (0, 0), (-1, -1)
        commands: list[tuple[Any, ...]] = [
            ("FONTNAME", *everywhere, _FONT),
            ("VALIGN", *everywhere, "TOP"),
            ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
            ("LEFTPADDING", *everywhere, _PADDING),
            ("RIGHTPADDING", *everywhere, _PADDING),
            ("LINEBELOW", *everywhere, 0.4, "#dddddd"),
            ("BACKGROUND", (0, 0), (-1, 0), "#f3f5f7"),
        ]
        shades = {MET: "#e3f4ee", NOT_MET: "#fbd9c6"} if table.style == "verdicts" else {}
        for number, row in enumerate(table.rows, 1):
            if row[-1] in shades:
                commands.append(("BACKGROUND", (-1, number), (-1, number), shades[row[-1]]))
        return platypus.Table(
            cells, widths, style=commands, repeatRows=1, hAlign="LEFT", spaceAfter=8
        )

    def table(self, table: TextTable) -> Iterator[tuple[list[Any], float]]:
        size = 7.5 if len(table.header) <= 7 and table.style != "facts" else 7

        def measure(text: str, bold: bool) -> float:
            return self.width(text, bold, size)

        for part, widths in column_widths.fitted(table, _WIDTH, measure, _PADDING):
            caption = f"Table {part.number}. {part.caption}"
            above = [self.text(caption, _STYLES["caption"])] if part.caption else []
            grid = self.grid(part, widths, size)
            grid.wrap(_WIDTH, A4[1])
            rows = grid._rowHeights[: 4 if len(part.rows) > _SHORT_TABLE else None]
            below = [self.text(part.footnote, _STYLES["aside"])] if part.footnote else []
            yield [*above, grid, *below], _height(above) + sum(rows)

    def picture(self, picture: Picture, is_main: bool) -> tuple[list[Any], float]:
        png = picture.png
        size = fitted_in(png_size(png), _WIDTH, _TALLEST_FIGURE)
        image = (_MainFigure if is_main else platypus.Image)(io.BytesIO(png), *size)
        caption = self.text(f"Figure {picture.number}. {picture.caption}", _STYLES["under"])
        return [image, caption], 0 if is_main else size[1] + _height([caption])

    def pieces(self, element: Element, is_front: bool) -> Iterator[tuple[list[Any], float]]:
        """Each group of flowables for an element, with the height of it that must fit on the page
        of its heading.
        """
        if isinstance(element, Picture) and element.is_elsewhere:
            element = SEE_MAIN_FIGURE
        if isinstance(element, Paragraph):
            style = _STYLES.get(element.style, _STYLES["plain"])
            paragraph = self.text(element.text, style, element.opening)
            yield [paragraph], min(_height([paragraph]), 60)
        elif isinstance(element, TextTable):
            yield from self.table(element)
        elif isinstance(element, Picture):
            yield self.picture(element, is_front)

    def flowables(self, elements: Sequence[Element], is_front: bool = False) -> Iterator[Any]:
        headings: list[Any] = []
        for element in elements:
            if isinstance(element, Heading):
                headings.append(self.text(element.text, _STYLES[f"heading{element.level}"]))
                headings[-1].heading = element
                continue
            for flowables, start in self.pieces(element, is_front):
                needed = min(_height(headings) + start + 4, 0.8 * A4[1])
                yield from (platypus.CondPageBreak(needed), *headings, *flowables)
                headings = []
        yield from headings

    def title_block(self) -> Iterator[Any]:
        if logo := self.document.logo:
            size = fitted_in(png_size(logo), *LOGO)
            yield platypus.Image(io.BytesIO(logo), *size, mask="auto", hAlign="LEFT")
            yield platypus.Spacer(1, 8)
        yield self.text(self.document.title, _STYLES["title"])
        for name, text in self.document.facts:
            yield self.text(text, _style("fact", 8.8), f"{name}:")

    def story(self) -> Iterator[Any]:
        document = self.document
        yield from (*self.title_block(), *self.flowables(document.front, True))
        if document.contents:
            levels = [_style("entry", 8.8, leftIndent=indent, rightIndent=24) for indent in (0, 14)]
            yield from (_AfterFirstPage(0), self.text("Contents", _STYLES["heading1"]))
            yield TableOfContents(levelStyles=levels, dotsMinLevel=0)
        yield from self.flowables(document.body)
        if document.contents and document.appendix:
            yield platypus.PageBreak()
        yield from self.flowables(document.appendix)

    def footer(self) -> str:
        """The footer's text, cut short to leave room for the page number."""
        text = self.document.footer[:200]
        while self.width(text, False, 7.5) > _WIDTH - 60:
            text = text[:-2] + "…"
        return text


def _height(flowables: Sequence[Any]) -> float:
    return float(
        sum(x.wrap(_WIDTH, A4[1])[1] + x.getSpaceBefore() + x.getSpaceAfter() for x in flowables)
    )


def font_warning(document: Document) -> str:
    """A warning about the characters that no installed font has, or '' if there are none."""
    missing = fallback_for("".join(texts_of(document)), truetype=True).missing
    return missing and missing_warning(missing, "the PDF", truetype=True)


def write(document: Document) -> bytes:
    for font in (_FONT, _BOLD):
        _registered(font, str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{font}.ttf")))
    writer, stream = _Writer(document), io.BytesIO()
    marking = writer.text(document.marking, _STYLES["marking"])
    footer = writer.text(writer.footer(), _STYLES["footer"])
    band = _height([marking]) if document.marking else 0
    _height([footer])  # a paragraph must be measured before it can be drawn

    def decorate(canvas: Any, _: Any) -> None:
        for y in (_EDGE, A4[1] - _EDGE - band) if band else ():
            marking.drawOn(canvas, _SIDE, y)
        footer.drawOn(canvas, _SIDE, _EDGE + band)
        canvas.setFont(_FONT, 7.5)
        canvas.drawRightString(A4[0] - _SIDE, _EDGE + band + 2.5, f"Page {canvas.getPageNumber()}")

    def list_in_contents(flowable: Any) -> None:
        if (heading := getattr(flowable, "heading", None)) and heading.anchor:
            entry = writer.marked_up(heading.text[:200], False)
            pages.canv.bookmarkPage(heading.anchor)
            pages.notify("TOCEntry", (heading.level - 1, entry, pages.page, heading.anchor))

    bottom, top = _EDGE + band + 22, _EDGE + band + 14
    frame = platypus.Frame(_SIDE, bottom, _WIDTH, A4[1] - bottom - top, 0, 0, 0, 0)
    # `invariant` leaves out the clock, so that the same inputs give the same bytes.
    pages = platypus.BaseDocTemplate(
        stream,
        pagesize=A4,
        pageTemplates=[platypus.PageTemplate(frames=[frame], onPage=decorate)],
        title=document.title,
        author=dict(document.facts).get("Author", ""),
        subject=dict(document.facts).get("Document", ""),
        invariant=True,
    )
    pages.afterFlowable = list_in_contents
    pages.multiBuild(list(writer.story()))
    return stream.getvalue()
