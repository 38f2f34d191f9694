"""Strips the text and hidden data from a template's XML, keeping only its formatting."""

import copy
from collections.abc import Collection
from typing import Any

from lxml import etree

from rglang.api.documents import Document
from rglang.render.writers.office import template_fields
from rglang.render.writers.office.office_files import (
    RELATIONSHIP,
    WORD,
    local_name,
    references,
    remove,
    unwrap,
)

_WORD_SETTINGS = (
    *("zoom", "embedTrueTypeFonts", "embedSystemFonts", "saveSubsetFonts", "mirrorMargins"),
    *("alignBordersAndEdges", "bordersDoNotSurroundHeader", "bordersDoNotSurroundFooter"),
    *("gutterAtTop", "displayBackgroundShape", "stylePaneFormatFilter", "stylePaneSortMethod"),
    *("defaultTabStop", "autoHyphenation", "consecutiveHyphenLimit", "hyphenationZone"),
    *("doNotHyphenateCaps", "defaultTableStyle", "evenAndOddHeaders", "bookFoldRevPrinting"),
    *("bookFoldPrinting", "bookFoldPrintingSheets", "printTwoOnOne", "noPunctuationKerning"),
    *("characterSpacingControl", "strictFirstAndLastChars", "noLineBreaksAfter"),
    *("noLineBreaksBefore", "hdrShapeDefaults", "compat", "mathPr", "themeFontLang"),
    *("clrSchemeMapping", "doNotAutoCompressPictures", "shapeDefaults", "decimalSymbol"),
    *("listSeparator", "defaultImageDpi"),
)
_OF_A_LAYOUT = ("cSld", "clrMap", "clrMapOvr", "transition", "AlternateContent", "hf", "extLst")
# The elements that hold both formatting and content, with the children to keep in each.
_KEPT_CHILDREN = {
    "document": ("background", "body"),
    "settings": _WORD_SETTINGS,
    "presentation": (
        *("sldMasterIdLst", "sldSz", "notesSz", "embeddedFontLst", "kinsoku"),
        *("defaultTextStyle", "extLst"),
    ),
    "presentationPr": ("clrMru",),
    "sldMaster": (*_OF_A_LAYOUT, "sldLayoutIdLst", "txStyles"),
    "sldLayout": _OF_A_LAYOUT,
    "cSld": ("bg", "spTree"),
    "nvPr": ("ph",),
    "sdt": ("sdtContent",),
}
# Any program may store anything in an extension. These are the ones that affect the drawing.
_KEPT_EXTENSIONS = (
    "svgBlip",
    "useLocalDpi",
    "decorative",
    "hlinkClr",
    "sldGuideLst",
    "themeFamily",
)
# These wrappers of Word's are removed, but the text inside them stays.
_WRAPPERS = ("sdt", "sdtContent", "customXml", "smartTag")
# These marks are removed with all that they hold, as is any element that names its author.
_MARKS = (
    *("customXmlPr", "smartTagPr", "bookmarkStart", "bookmarkEnd", "permStart", "permEnd"),
    *("commentRangeStart", "commentRangeEnd", "commentReference", "footnoteReference"),
    *("endnoteReference", "moveFromRangeEnd", "moveToRangeEnd", "customXmlInsRangeEnd"),
    *("customXmlDelRangeEnd", "customXmlMoveFromRangeEnd", "customXmlMoveToRangeEnd"),
    *("fldData", "ffData", "divId"),
)
_LINKS = ("{*}hlinkClick", "{*}hlinkHover", "{*}hlinkMouseOver")
_PICTURE_HOLDERS = ("blip", "imagedata", "fill")
_ALTERNATIVES = ("AlternateContent", "Choice", "Fallback")


def _in_word(*names: str) -> list[str]:
    return [WORD + name for name in names]


def _is_on(switch: Any) -> bool:
    return switch is not None and switch.get(f"{WORD}val") not in ("0", "false", "off")


def has_even_pages(settings: Any) -> bool:
    """Whether even pages have a header and a footer of their own."""
    return _is_on(settings.find(f"{WORD}evenAndOddHeaders"))


def empty_body(root: Any, shows_even_pages: bool) -> None:
    """Empties a Word body, keeping the last section's page set-up and the headers and footers that
    it shows.
    """
    if (body := root.find(f"{WORD}body")) is None:
        return
    last = body.find(f"{WORD}sectPr")
    if last is None:
        last = etree.SubElement(body, f"{WORD}sectPr")
    is_shown = {"first": _is_on(last.find(f"{WORD}titlePg")), "even": shows_even_pages}
    margins = _in_word("headerReference", "footerReference")
    # A section takes from the one before it each header and footer that it lacks.
    latest = {(each.tag, each.get(f"{WORD}type")): copy.copy(each) for each in body.iter(*margins)}
    etree.strip_elements(last, *margins, f"{WORD}cols")
    last[:0] = [each for (_, pages), each in latest.items() if is_shown.get(pages, True)]
    body[:] = [last]


def _keep_listed_children(root: Any) -> None:
    for parent in list(root.iter(*(f"{{*}}{name}" for name in _KEPT_CHILDREN))):
        kept = _KEPT_CHILDREN[local_name(parent)]
        for child in [each for each in parent if local_name(each) not in kept]:
            remove(child)
    for extensions in list(root.iter("{*}extLst")):
        for extension in list(extensions):
            if not all(local_name(each) in _KEPT_EXTENSIONS for each in extension):
                remove(extension)
        if not len(extensions):
            remove(extensions)


def _accept_changes(root: Any) -> None:
    """Accepts tracked changes, and removes comments, bookmarks and other marks."""
    for deletion in root.findall(f".//{WORD}trPr/{WORD}del"):
        remove(deletion.getparent().getparent())
    etree.strip_tags(root, *_in_word("ins", "moveTo"))
    etree.strip_elements(root, *_in_word(*_MARKS), with_tail=False)
    for change in root.findall(f".//*[@{WORD}author]"):
        remove(change)


def _remove_hidden(root: Any) -> None:
    for switch in root.findall(f".//{WORD}r/{WORD}rPr/{WORD}vanish"):
        run = switch.getparent().getparent()
        if _is_on(switch):  # the run may hold one end of a field, which has to stay
            etree.strip_elements(run, *_in_word("t", "drawing", "pict", "object"))
    for name in root.findall(".//{*}docPr[@hidden]") + root.findall(".//{*}cNvPr[@hidden]"):
        owner = name.getparent()
        if name.get("hidden") in ("1", "true") and owner.find("{*}nvPr/{*}ph") is None:
            # A shape inside a Word group is the direct parent of its name element. Any other
            # drawing is the grandparent.
            _remove_drawing(owner if local_name(owner) in ("wsp", "grpSp") else owner.getparent())


def _remove_drawing(drawing: Any) -> None:
    """Removes a drawing, and the second copy that Word saves for its older versions."""
    parent = drawing.getparent()
    is_doubled = parent is not None and local_name(parent) in _ALTERNATIVES and len(parent) == 1
    remove(parent.getparent() if is_doubled and parent.getparent() is not None else drawing)


def _remove_object(frame: Any) -> None:
    """Removes an embedded object.

    On a slide its preview picture stays, since that may be a logo.
    """
    picture = frame.find(".//{*}oleObj/{*}pic")
    if picture is not None and frame.getparent() is not None:
        picture.find(".//{*}cNvPr").attrib.update(frame.find(".//{*}cNvPr").attrib)
        frame.addprevious(picture)
    remove(frame)


def _remove_reference(element: Any, attribute: str) -> None:
    name = local_name(element)
    owners = (each for each in element.iterancestors() if local_name(each) not in _ALTERNATIVES)
    owner = next(owners, element)
    if name in _PICTURE_HOLDERS:
        del element.attrib[attribute]
    elif name == "hyperlink":
        unwrap(element)
    elif local_name(owner) == "graphicData":
        _remove_object(next(owner.iterancestors("{*}graphicFrame", "{*}drawing"), owner))
    else:
        remove(next(element.iterancestors("{*}sndAc"), element))


def _remove_references(root: Any, kept: Collection[str]) -> None:
    """Removes whatever points to a part that is left out, so that no reference dangles."""
    for link in list(root.iter(*_LINKS)):
        # Any other action names a slide, a custom show, a macro or a program.
        if link.get("action") and not link.get("action").startswith("ppaction://hlinkshowjump"):
            remove(link)
    for element, attribute in references(root):
        if element.get(attribute) not in kept:
            _remove_reference(element, attribute)
    # A picture that is stored in the file needs no path to the place that it came from.
    for stored, link in ("embed", "link"), ("id", "href"):
        for picture in root.iterfind(f".//*[@{RELATIONSHIP}{stored}]"):
            picture.attrib.pop(RELATIONSHIP + link, None)


def _fill_empty_containers(root: Any) -> None:
    """Removes a table with no row, and gives an empty cell or header a paragraph, since Word
    refuses both.
    """
    for table in list(root.iter(f"{WORD}tbl")):
        if table.find(f"{WORD}tr") is None:
            remove(table)
    for container in list(root.iter(*_in_word("hdr", "ftr", "tc", "txbxContent"))):
        if container.find(f"{WORD}p") is None:
            etree.SubElement(container, f"{WORD}p")


def clean(root: Any, kept: Collection[str], document: Document) -> None:
    """Cleans one part in place.

    `kept` are the identifiers of the relationships that it may still use.
    """
    _accept_changes(root)
    template_fields.renew(root, document)
    _keep_listed_children(root)
    etree.strip_tags(root, *_in_word(*_WRAPPERS))
    _remove_hidden(root)
    _remove_references(root, kept)
    _fill_empty_containers(root)
