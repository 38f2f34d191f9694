"""Checks a firm's Word or PowerPoint template, without loading the libraries that write them."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rglang._errors import InputError

WORD_STYLES = ("Title", "Heading 1", "Heading 2", "Caption")
_LARGEST = 200 * 2**20  # bytes, once unpacked
_MAIN_PARTS = {
    "wordprocessingml.document.main+xml": "docx",
    "wordprocessingml.template.main+xml": "docx",
    "presentationml.presentation.main+xml": "pptx",
    "presentationml.template.main+xml": "pptx",
}
_WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_SAVE_AGAIN = "Open it in Word or PowerPoint, and save it as dotx, docx, potx or pptx."
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def examine(content: bytes, name: str) -> tuple[str, list[str]]:
    """The format that a template is for, docx or pptx, and a warning for each style or layout that
    it lacks.
    """
    parts = _xml_parts(content, name)
    declared = parts.get("[Content_Types].xml", ())
    types = {each.get("PartName", "")[1:]: each.get("ContentType", "") for each in declared}
    if any("macroEnabled" in each and "main" in each for each in types.values()):
        raise InputError(f"the template {name} is of a kind that holds macros", _SAVE_AGAIN)

    def of_type(ending: str) -> list[Element]:
        return [parts[p] for p, kind in types.items() if kind.endswith(ending) and p in parts]

    kind = next((kind for ending, kind in _MAIN_PARTS.items() if of_type(ending)), None)
    if kind is None:
        raise InputError(f"{name} is not a whole Word or PowerPoint file", _SAVE_AGAIN)
    if kind == "docx":
        return kind, list(_styles_lacking(of_type("wordprocessingml.styles+xml"), name))
    return kind, list(_layouts_lacking(of_type("slideLayout+xml"), name))


def _xml_parts(content: bytes, name: str) -> Mapping[str, Element]:
    if content.startswith(_OLD_OFFICE):
        raise InputError(f"the template {name} has a password, or an old format", _SAVE_AGAIN)
    parts, where = {}, ""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            if sum(each.file_size for each in package.infolist()) > _LARGEST:
                raise InputError(
                    f"the template {name} unpacks to more than the limit of 200 MB",
                    "Remove its pages or slides: only its styles and layouts are used.",
                )
            for part in package.namelist():
                where, content = f" in its part {part}", package.read(part)
                if part.endswith((".xml", ".rels")) and not part.startswith("customXml"):
                    parts[part] = ElementTree.fromstring(content)
    except (zipfile.BadZipFile, zlib.error, SyntaxError, EOFError, RuntimeError, ValueError):
        otherwise = where or ", or is not a Word or PowerPoint file"
        raise InputError(f"the template {name} is damaged{otherwise}", _SAVE_AGAIN) from None
    return parts


def _styles_lacking(sheets: list[Element], name: str) -> Iterator[str]:
    names = (each for sheet in sheets for each in sheet.iterfind(f"{_WORD}style/{_WORD}name"))
    known = {each.get(f"{_WORD}val", "").casefold() for each in names}
    if lacking := [f"'{style}'" for style in WORD_STYLES if style.casefold() not in known]:
        yield (
            f"the template {name} has no style {' or '.join(lacking)}, so a plain one is used: "
            "in Word, apply each to some text and save the template again"
        )


def _layouts_lacking(layouts: list[Element], name: str) -> Iterator[str]:
    content = [{each.get("type", "obj") for each in page.iterfind(".//{*}ph")} for page in layouts]
    remedy = "in PowerPoint, add one under View, Slide Master"
    if not any("title" in kinds for kinds in content):
        raise InputError(
            f"the template {name} has no layout with a title, such as 'Title and Content'",
            f"I{remedy[1:]}.",
        )
    if not any(kinds & {"ctrTitle", "subTitle"} for kinds in content):
        yield f"the template {name} has no 'Title Slide' layout, so a plain one is used: {remedy}"
    if not any("title" in kinds and kinds & {"obj", "body"} for kinds in content):
        yield (
            f"the template {name} has no 'Title and Content' layout, so text is set in plain "
            f"boxes: {remedy}"
        )
