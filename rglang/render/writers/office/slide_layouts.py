"""Opens a PowerPoint template, or a blank file, and finds the layouts that a briefing needs."""

from typing import Any, NamedTuple

import pptx
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from rglang.api.documents import Document
from rglang.render.writers.office.office_files import drop_relations
from rglang.render.writers.office.template_parts import emptied

FOOTER_KINDS = ("dt", "ftr", "sldNum")  # the placeholders of the date, the footer and the number
_WIDE = 960, 540  # points


class Box(NamedTuple):
    """A rectangle on a slide, in points."""

    left: float
    top: float
    width: float
    height: float

    @classmethod
    def of(cls, shape: Any) -> "Box | None":
        sides = shape.left, shape.top, shape.width, shape.height
        return None if None in sides or not all(sides[2:]) else cls(*(x / Pt(1) for x in sides))

    def put(self, shape: Any) -> None:
        shape.left, shape.top, shape.width, shape.height = map(Pt, self)


def kind_of(placeholder: Any) -> str:
    return str(placeholder._element.ph.get("type", "obj"))


def placeholder(owner: Any, *kinds: str) -> Any:
    """A slide's or a layout's largest placeholder of the first of `kinds` that it has; or None."""
    for kind in kinds:
        if found := [each for each in owner.placeholders if kind_of(each) == kind]:
            return max(found, key=lambda each: (each.width or 0) * (each.height or 0))
    return None


def title_size(layout: Any) -> float:
    """The font size of a layout's title in points, which it may inherit from its master."""
    own = placeholder(layout, "ctrTitle", "title")
    sizes = [] if own is None else own._element.xpath(".//a:lvl1pPr/a:defRPr/@sz")
    sizes += layout.slide_master.element.xpath(".//p:titleStyle/a:lvl1pPr/a:defRPr/@sz")
    return int(sizes[0]) / 100 if sizes else 28


def _blank() -> Any:
    """An empty widescreen file. python-pptx's own has 4:3 slides with large centred titles."""
    file: Any = pptx.Presentation()
    master, stretch = file.slide_master, Pt(_WIDE[0]) / file.slide_width
    file.slide_width, file.slide_height = map(Pt, _WIDE)
    file.element.sldSz.attrib.pop("type", None)
    drop_relations(file.part.rels, "/printerSettings", "/viewProps")
    drop_relations(file.part.package._rels, "/thumbnail")
    for layout in list(file.slide_layouts):
        if layout.element.get("type") not in ("title", "obj", "secHead", "titleOnly"):
            file.slide_layouts.remove(layout)
            continue
        for frame in layout.element.iterfind(".//{*}spPr/{*}xfrm"):
            frame.x, frame.cx = int(frame.x * stretch), int(frame.cx * stretch)
    boxes = {
        "title": Box(40, 28, 880, 66),
        "body": Box(40, 100, 880, 392),
        "ftr": Box(40, 496, 640, 20),
        "dt": Box(690, 496, 140, 20),
        "sldNum": Box(840, 496, 80, 20),
    }
    for kind, box in boxes.items():
        box.put(placeholder(master, kind))
    placeholder(master, "ftr")._element.find(".//{*}lvl1pPr").set("algn", "l")
    titles = master.element.find(".//{*}titleStyle/{*}lvl1pPr")
    titles.set("algn", "l")
    titles.find("{*}defRPr").attrib.update({"sz": "2400", "b": "1"})
    titles.find(".//{*}schemeClr").set("val", "tx2")
    master.element.find(".//{*}bodyStyle/{*}lvl1pPr/{*}defRPr").set("sz", "2000")
    cover, _, section, _ = file.slide_layouts
    Box(72, 170, 816, 120).put(placeholder(cover, "ctrTitle"))
    Box(72, 300, 816, 140).put(placeholder(cover, "subTitle"))
    placeholder(cover, "subTitle")._element.find(".//{*}lvl1pPr").set("algn", "l")
    title = placeholder(cover, "ctrTitle")._element.find(".//{*}lstStyle")
    title.append(parse_xml(f'<a:lvl1pPr {nsdecls("a")}><a:defRPr sz="4000"/></a:lvl1pPr>'))
    tint = placeholder(cover, "subTitle")._element.find(".//{*}tint")
    tint.getparent().remove(tint)
    Box(72, 170, 816, 100).put(placeholder(section, "title"))
    Box(72, 274, 816, 150).put(placeholder(section, "body"))
    for kind, anchor in ("title", "b"), ("body", "t"):
        placeholder(section, kind)._element.find(".//{*}bodyPr").set("anchor", anchor)
    section.element.find(".//{*}defRPr[@cap]").attrib.update({"cap": "none", "sz": "3600"})
    return file


def opened(document: Document) -> Any:
    """The template with no slides, or a blank file if the plan has no template."""
    return (
        pptx.Presentation(emptied(document.template, document)) if document.template else _blank()
    )


class Layouts:
    """The layouts that a briefing uses.

    They are found by their placeholders, since their names differ from firm to firm.
    """

    def __init__(self, file: Any) -> None:
        every = [layout for master in file.slide_masters for layout in master.slide_layouts]

        def content_kinds(layout: Any) -> list[str]:
            return sorted(
                kind for kind in map(kind_of, layout.placeholders) if kind not in FOOTER_KINDS
            )

        def best(kind: str, among: list[Any]) -> Any:
            def rank(layout: Any) -> tuple[bool, bool, int]:
                own = layout.element.get("type")
                return (
                    own != kind,
                    own in ("secHead", "title", "vertTx"),
                    len(content_kinds(layout)),
                )

            return min(among, key=rank, default=None)

        titled = [each for each in every if "title" in content_kinds(each)]
        self.text = best(
            "obj", [each for each in titled if {"obj", "body"} & set(content_kinds(each))]
        )
        self.title_only = best("titleOnly", [x for x in titled if content_kinds(x) == ["title"]])
        self.title_only = self.title_only or self.text or titled[0]
        self.cover = best(
            "title", [x for x in every if {"ctrTitle", "subTitle"} & set(content_kinds(x))]
        )
        self.section = next((x for x in titled if x.element.get("type") == "secHead"), None)
