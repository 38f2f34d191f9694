"""The briefing as PowerPoint slides."""

import copy
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any

from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Pt

from rglang.api.documents import Document, Paragraph, TextTable
from rglang.render.document import column_widths
from rglang.render.document.deck import Slide, slides_of
from rglang.render.document.sizes import LOGO, fitted_in, png_size
from rglang.render.document.tables import MET, NOT_MET
from rglang.render.writers.office import office_files
from rglang.render.writers.office.slide_layouts import (
    FOOTER_KINDS,
    Box,
    Layouts,
    kind_of,
    opened,
    placeholder,
    title_size,
)

_INSET, _CELL_INSET = 7.2, 3.6  # PowerPoint's margins in a box: at the sides, and above and below
_MOST_TOPICS = 4  # that fit in the text of a section's own layout
_LEADING = 1.22
_SHADES = {MET: "CDEBDF", NOT_MET: "FBD9C6"}
_CAUTION = "9A5B00"
_NUMBER = "{B6F15528-21DE-4FAA-801E-634DDDAF4B2B}"  # any fixed identifier, for the slide number


def _write(
    paragraph: Any, text: str, size: float | None, bold: bool = False, colour: str = ""
) -> None:
    # PowerPoint would read _x0041_ in one run as the code of a character.
    for piece in filter(None, re.split(r"(?<=_)(?=x[0-9A-Fa-f]{4}_)", text)):
        run = paragraph.add_run()
        run.text, run.font.bold = piece, bold or None
        if size:
            run.font.size = Pt(size)
        if colour:
            run.font.color.rgb = RGBColor.from_string(colour)  # type: ignore[no-untyped-call]


def _copy_relationships(shape: Any, source: Any, destination: Any) -> None:
    """Re-create a copied shape's link and picture relationships in the destination part.

    Office stores relationships in the part, so copying the shape alone loses them.
    """
    for element, attribute in office_files.references(shape):
        old = source.rels[element.get(attribute)]
        target = old.target_ref if old.is_external else old.target_part
        element.set(attribute, destination.relate_to(target, old.reltype, old.is_external))


def _is_caution(paragraph: Paragraph) -> bool:
    return paragraph.style in ("warning", "reminder")


def _height(text: str, width: float, size: float, bold: bool = False) -> float:
    return (
        _LEADING * size * column_widths.line_count(text, width, column_widths.estimated(size), bold)
    )


def _remark_height(remark: Paragraph, width: float, size: float) -> float:
    """The height of a remark and the space above it, in the widest font that may stand in."""
    widest, bold_words = column_widths.widest(size), remark.opening.split()

    def measure(word: str, bold: bool) -> float:
        return widest(word, bold or word in bold_words)

    text = f"{remark.opening} {remark.text}"
    lines = column_widths.line_count(text, width, measure, remark.style == "lead")
    return _LEADING * size * lines + size / 2


def _in_pieces(paragraph: Paragraph, box: Box, size: float) -> Iterator[Paragraph]:
    """The paragraph, halved again and again until each piece fits on a slide."""
    text = f"{paragraph.opening} {paragraph.text}"
    if _height(text, box.width - 50, size) <= box.height or len(paragraph.text) < 20:
        yield paragraph
        return
    half = len(paragraph.text) // 2
    cut = max(paragraph.text.rfind(". ", half // 2, half) + 1, 0) or paragraph.text.rfind(
        " ", 1, half
    )
    cut = cut if cut > 0 else half
    yield from _in_pieces(replace(paragraph, text=paragraph.text[:cut]), box, size)
    yield from _in_pieces(Paragraph(paragraph.text[cut:].lstrip(), paragraph.style), box, size)


def _pages(heights: Sequence[float], room: float) -> list[range]:
    """Divides items of these heights among as few pages as will hold them, about equally full."""

    def filled(limit: float) -> list[range]:
        starts, used = [0], 0.0
        for at, height in enumerate(heights):
            if used and used + height > limit:
                starts, used = [*starts, at], 0
            used += height
        return [*map(range, starts, [*starts[1:], len(heights)])]

    trials = (filled(room * share / 20) for share in range(10, 21))
    return next(pages for pages in trials if len(pages) <= len(filled(room)))


class _Writer:
    def __init__(self, document: Document) -> None:
        self.document, self.has_no_template = document, document.template is None
        self.file = opened(document)
        self.layouts = Layouts(self.file)
        self.width, self.height = self.file.slide_width.pt, self.file.slide_height.pt
        self.scale = self.height / 540  # font sizes are specified for a slide 540 points high
        sizes = [self.size(10), self.size(8)]
        heights = [_height(document.marking, 0.88 * self.width, size, True) for size in sizes]
        is_small = heights[0] > 2 * sizes[0]
        self.marking_size, self.band = sizes[is_small], heights[is_small] + 4

    def size(self, points: float) -> float:
        return round(2 * points * float(self.scale)) / 2

    def box(self, slide: Any, box: Box) -> Any:
        frame = slide.shapes.add_textbox(*map(Pt, box)).text_frame
        frame.word_wrap = True
        return frame

    def title_box(self, layout: Any) -> Box:
        own = placeholder(layout, "ctrTitle", "title")
        plain = Box(0.05 * self.width, 0.06 * self.height, 0.9 * self.width, 0.13 * self.height)
        return (own is not None and Box.of(own)) or plain

    def room(self, layout: Any) -> Box:
        """The box in which the template puts content, below this layout's title."""
        title = self.title_box(layout)
        body = self.layouts.text and Box.of(placeholder(self.layouts.text, "obj", "body"))
        body = body or Box(0.05 * self.width, 0, 0.9 * self.width, 0.9 * self.height)
        is_above = title.top + title.height < self.height / 2
        top = max(body.top, title.top + title.height) if is_above else body.top
        bottom = min(body.top + body.height, self.height - self.band)
        return Box(body.left, top, body.width, max(bottom - top, 0.3 * self.height))

    def start(self, layout: Any, title: str, largest: int = 28) -> Any:
        """Adds a slide with its title, in the layout's own font size unless that is too large."""
        slide, box = self.file.slides.add_slide(layout), self.title_box(layout)
        shape = placeholder(slide, "ctrTitle", "title")
        frame = self.box(slide, box) if shape is None else shape.text_frame
        own = title_size(layout)
        sizes = range(int(min(own, self.size(largest))), 8, -1) or range(8, 9)
        inner = box.width - 2 * _INSET
        fits = (x for x in sizes if _height(title, inner, x, True) <= box.height - _CELL_INSET)
        size = next(fits, sizes[-1])
        _write(frame.paragraphs[0], title, None if size == own and shape is not None else size)
        return slide

    def finish(self, slide: Any, is_cover: bool = False) -> None:
        """Removes the slide's empty placeholders, and adds its footer and markings."""
        for each in list(slide.placeholders):
            if not (each.has_text_frame and each.text_frame.text):
                each._element.getparent().remove(each._element)
        self.footer(slide, is_cover)
        for top in (0, self.height - self.band) if self.document.marking else ():
            frame = self.box(slide, Box(0.04 * self.width, top, 0.92 * self.width, self.band))
            frame.margin_top = frame.margin_bottom = 0
            frame.vertical_anchor, frame.paragraphs[0].alignment = (
                MSO_ANCHOR.MIDDLE,
                PP_ALIGN.CENTER,
            )
            _write(frame.paragraphs[0], self.document.marking, self.marking_size, True, "000000")
            if not self.has_no_template:  # a white box keeps it legible on any background
                shape = frame._parent
                wide = (
                    column_widths.estimated(self.marking_size)(self.document.marking, True)
                    + 4 * _INSET
                )
                shape.width = Pt(min(wide, 0.92 * self.width))
                shape.left = (self.file.slide_width - shape.width) // 2
                shape.fill.solid()
                shape.fill.fore_color.rgb = RGBColor(255, 255, 255)  # type: ignore[no-untyped-call]

    def footer(self, slide: Any, is_cover: bool) -> None:
        """Copies the layout's footer and number to the slide, which would not show them
        otherwise.
        """
        has_number = is_cover
        for each in slide.slide_layout.placeholders:
            kind, text = kind_of(each), each.text_frame.text if each.has_text_frame else ""
            if (
                kind not in FOOTER_KINDS
                or kind == "dt"
                or (is_cover and not (kind == "ftr" and text))
            ):
                continue
            own = copy.deepcopy(each._element)
            own.find(".//{*}cNvPr").set("id", str(slide.shapes._next_shape_id))
            own.spPr.clear()
            _copy_relationships(own, slide.slide_layout.part, slide.part)
            slide.shapes._spTree.insert_element_before(own, "p:extLst")
            has_number |= kind == "sldNum"
            if kind == "ftr" and not text:
                words = office_files.short_footer(self.document.footer)
                _write(slide.shapes[-1].text_frame.paragraphs[0], words, self.size(10))
            for field in own.iterfind(".//{*}fld[@type='slidenum']/{*}t"):
                field.text = str(len(self.file.slides))
        if (
            not has_number
            and slide.slide_layout.element.find(".//{*}fld[@type='slidenum']") is None
        ):
            box = Box(self.width - 60, self.height - 24, 56, 22)
            paragraph = self.box(slide, box).paragraphs[0]
            _write(paragraph, str(len(self.file.slides)), self.size(10))
            field = paragraph.runs[0]._r
            field.tag = field.tag[:-1] + "fld"
            field.attrib.update({"id": _NUMBER, "type": "slidenum"})

    def cover(self) -> None:
        document, layout = self.document, self.layouts.cover or self.layouts.title_only
        slide = self.start(layout, document.title, 60)
        below = placeholder(slide, "subTitle", "body", "obj")
        frame = self.box(slide, self.room(layout)) if below is None else below.text_frame
        for place, (_, text) in enumerate(document.facts):
            _write(frame.add_paragraph() if place else frame.paragraphs[0], text, self.size(18))
        if document.logo:
            box = self.title_box(layout)
            width, height = fitted_in(
                png_size(document.logo), *(1.4 * self.scale * x for x in LOGO)
            )
            is_clear = box.top > self.band + height + 20
            top = box.top - height - 12 if is_clear else 0.88 * self.height - height
            self.image(slide, document.logo, Box(box.left + _INSET, top, width, height), "Logo")
        self.finish(slide, is_cover=True)

    def image(self, slide: Any, png: bytes, box: Box, words: str) -> None:
        shape = slide.shapes.add_picture(io.BytesIO(png), *map(Pt, box))
        shape._element.nvPicPr.cNvPr.set("descr", words)

    def paragraphs(self, frame: Any, words: Sequence[Paragraph], size: float) -> None:
        for place, each in enumerate(words):
            paragraph = frame.add_paragraph() if place else frame.paragraphs[0]
            paragraph.space_before = Pt(size / 2 if place else 0)
            colour = _CAUTION if _is_caution(each) else ""
            _write(paragraph, each.opening and f"{each.opening} ", size, True, colour)
            _write(paragraph, each.text, size, each.style == "lead", "" if each.opening else colour)

    def words(self, content: Slide) -> None:
        layout = self.layouts.text or self.layouts.title_only
        room = self.room(layout)
        for size in map(self.size, (20, 18, 16)):
            words = [piece for each in content.words for piece in _in_pieces(each, room, size)]
            texts = (f"{each.opening} {each.text}" for each in words)
            heights = [_height(text, room.width - 50, size) + size / 2 for text in texts]
            if sum(heights) <= room.height:
                break
        for number, page in enumerate(_pages(heights, room.height)):
            slide = self.start(layout, f"{content.title} (continued)" if number else content.title)
            body = placeholder(slide, "obj", "body")
            frame = self.box(slide, room) if body is None else body.text_frame
            self.paragraphs(frame, words[page.start : page.stop], size)
            self.finish(slide)

    def room_above(self, remarks: Sequence[Paragraph]) -> Box:
        """The box that is left for a figure or a table, above these remarks."""
        room = self.room(self.layouts.title_only)
        size, width = self.size(14), room.width - 2 * _INSET
        taken = sum(_remark_height(each, width, size) for each in remarks)
        return room._replace(height=room.height - taken - (2 * _CELL_INSET if remarks else 0))

    def remark(self, slide: Any, remarks: Sequence[Paragraph]) -> None:
        room = self.room_above(remarks)
        if remarks:
            box = Box(
                room.left,
                room.top + room.height,
                room.width,
                self.room(self.layouts.title_only).height - room.height,
            )
            self.paragraphs(self.box(slide, box), remarks, self.size(14))
        self.finish(slide)

    def figure(self, content: Slide, png: bytes) -> None:
        slide, room = (
            self.start(self.layouts.title_only, content.title),
            self.room_above(content.remarks),
        )
        width, height = fitted_in(png_size(png), room.width, room.height)
        box = Box(room.left + (room.width - width) / 2, room.top, width, height)
        self.image(slide, png, box, content.title)
        self.remark(slide, content.remarks)

    def table(self, content: Slide, whole: TextTable) -> None:
        remarks = list(content.remarks)
        if whole.footnote:
            remarks.append(Paragraph(whole.footnote))
        room = self.room_above(remarks)
        room = room._replace(left=room.left + _INSET, width=room.width - 2 * _INSET)
        trials = {
            x: list(self.split_table(whole, room, x)) for x in map(self.size, (16, 14, 12, 10))
        }

        def faults(size: float) -> tuple[bool, bool, int]:
            """A broken word is worst, then the smallest type, and then a further slide."""
            inner = ((x, [width - 2 * _INSET for width in widths]) for x, widths, _ in trials[size])
            measure = column_widths.widest(size)
            is_broken = any(column_widths.breaks_a_word(*each, measure) for each in inner)
            return is_broken, size == min(trials), len(trials[size])

        size = min(trials, key=faults)
        pages = trials[size]
        for number, (table, widths, heights) in enumerate(pages, 1):
            title = content.title + (f" ({number} of {len(pages)})" if len(pages) > 1 else "")
            slide = self.start(self.layouts.title_only, title)
            box = Box(room.left, room.top + 4, sum(widths), sum(heights))
            grid = slide.shapes.add_table(len(heights), len(widths), *map(Pt, box)).table
            for column, width in zip(grid.columns, widths, strict=True):
                column.width = Pt(width)
            for place, (row, height) in enumerate(zip(grid.rows, heights, strict=True)):
                row.height = Pt(height)
                _fill(row.cells, table, place, size)
            self.remark(slide, remarks if number == len(pages) else [*filter(_is_caution, remarks)])

    def split_table(
        self, whole: TextTable, room: Box, size: float
    ) -> Iterator[tuple[TextTable, list[float], list[float]]]:
        """Splits a table by columns and then by rows.

        Each part comes with its columns' widths and its rows' heights.
        """
        measure = column_widths.widest(size)
        for table, widths in column_widths.fitted(whole, room.width, measure, _INSET):
            inner = [max(each - 2 * _INSET, size) for each in widths]
            header, *heights = (
                2 * _CELL_INSET
                + _LEADING
                * size
                * max(
                    map(
                        column_widths.line_count,
                        row,
                        inner,
                        repeat(measure),
                        repeat(row is table.header),
                    )
                )
                for row in (table.header, *table.rows)
            )
            for page in _pages(heights, room.height - header - 4):
                rows = slice(page.start, page.stop)
                yield replace(table, rows=table.rows[rows]), widths, [header, *heights[rows]]

    def divider(self, content: Slide) -> None:
        """Adds a section's slide, which lists its reports."""
        layout = self.layouts.section
        if not layout or placeholder(layout, "body") is None or len(content.words) > _MOST_TOPICS:
            self.words(content)
            return
        slide = self.start(layout, content.title, 60)
        self.paragraphs(placeholder(slide, "body").text_frame, content.words, self.size(16))
        self.finish(slide)

    def write(self) -> None:
        self.cover()
        for content in slides_of(self.document):
            if content.picture:
                self.figure(content, content.picture.png)
            elif content.table:
                self.table(content, content.table)
            elif content.opens_section:
                self.divider(content)
            else:
                self.words(content)


def _fill(cells: Any, table: TextTable, place: int, size: float) -> None:
    """Writes one row of a table into `cells`, where the header is row 0."""
    texts = table.rows[place - 1] if place else table.header
    bold = column_widths.bold_column(table)
    for at, (cell, text) in enumerate(zip(cells, texts, strict=True)):
        paragraph = cell.text_frame.paragraphs[0]
        paragraph.alignment = PP_ALIGN.RIGHT if table.numeric[at] else PP_ALIGN.LEFT
        shade = _SHADES.get(text, "") if table.style == "verdicts" and at == bold else ""
        _write(paragraph, text or " ", size, at == bold or not place, shade and "000000")
        if shade:
            cell.fill.solid()
            cell.fill.fore_color.rgb = RGBColor.from_string(shade)  # type: ignore[no-untyped-call]


def write(document: Document) -> bytes:
    writer = _Writer(document)
    writer.write()
    return office_files.saved(writer.file, document)
