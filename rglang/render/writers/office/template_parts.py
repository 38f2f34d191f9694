"""Makes an empty document from a firm's template, out of the parts that give it its look.

Parts are found by following relationships, and only those of the kinds listed here are followed.
So a kind that Office gains later is left out too, and does not reach a customer unseen.
"""

import io
import posixpath
import zipfile
from typing import Any

from lxml import etree

from rglang.api.documents import Document
from rglang.render.writers.office import template_markup
from rglang.render.writers.office.office_files import CONTENT_TYPES, references

# For each kind of part, the relationship types that are followed from it. The key "" is the package
# root.
_LEADS_TO = {
    "": ("officeDocument",),
    "officeDocument": (
        *("theme", "image", "font"),
        *("styles", "numbering", "settings", "fontTable", "header", "footer"),
        *("slideMaster", "presProps", "tableStyles"),
    ),
    "header": ("image", "hyperlink"),
    "footer": ("image", "hyperlink"),
    "numbering": ("image",),
    "fontTable": ("font",),
    "theme": ("image",),
    "themeOverride": ("image",),
    "slideMaster": ("slideLayout", "theme", "image", "hyperlink"),
    "slideLayout": ("slideMaster", "themeOverride", "image", "hyperlink"),
}
_NOT_XML = ("image", "font")
_ONLY_IF_USED = (*_NOT_XML, "hyperlink", "header", "footer", "slideLayout")
_PUBLIC_LINKS = ("http:", "https:", "mailto:", "tel:")


def _relationships_of(name: str) -> str:
    folder, base = posixpath.split(name)
    return posixpath.join(folder, "_rels", f"{base}.rels")


def _kind(relationship: Any) -> str:
    return str(relationship.get("Type").rpartition("/")[2])


def _is_external(relationship: Any) -> bool:
    return bool(relationship.get("TargetMode") == "External")


def _target(owner: str, relationship: Any) -> str:
    path = posixpath.join("/", posixpath.dirname(owner), relationship.get("Target"))
    return str(posixpath.normpath(path)).lstrip("/")


def _serialised(root: Any) -> bytes:
    return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, standalone=True))


class _Copier:
    def __init__(self, package: zipfile.ZipFile, document: Document) -> None:
        self._package, self._document = package, document
        self._names = set(package.namelist())
        self.parts: dict[str, bytes] = {}

    def _parsed(self, name: str) -> Any:
        parser = etree.XMLParser(resolve_entities=False, remove_comments=True, remove_pis=True)
        return etree.fromstring(self._package.read(name), parser)

    def _may_follow(self, owner: str, owner_kind: str, relationship: Any) -> bool:
        kind = _kind(relationship)
        if kind not in _LEADS_TO.get(owner_kind, ()):
            return False
        if kind == "hyperlink":
            is_public = relationship.get("Target").lower().startswith(_PUBLIC_LINKS)
            return is_public and _is_external(relationship)
        if _is_external(relationship):
            return kind == "image"
        # Skip a missing picture or font instead of failing, as Office does.
        return kind not in _NOT_XML or _target(owner, relationship) in self._names

    def _shows_even_pages(self, owner: str, relationships: list[Any]) -> bool:
        settings = (_target(owner, each) for each in relationships if _kind(each) == "settings")
        return any(template_markup.has_even_pages(self._parsed(name)) for name in settings)

    def _copy_markup(self, name: str, relationships: list[Any]) -> set[str]:
        """Copies a cleaned XML part, and returns the identifiers of the relationships that it still
        uses.
        """
        root, original = self._parsed(name), self._package.read(name)
        before = _serialised(root)
        template_markup.empty_body(root, self._shows_even_pages(name, relationships))
        template_markup.clean(root, {each.get("Id") for each in relationships}, self._document)
        after = _serialised(root)
        has_remarks = b"<!--" in original or original.count(b"<?") > 1
        self.parts[name] = original if after == before and not has_remarks else after
        return {element.get(attribute) for element, attribute in references(root)}

    def copy(self, name: str, kind: str) -> None:
        """Copies a part, and every part that it is allowed to lead to."""
        if name in self.parts:
            return
        if kind in _NOT_XML:
            self.parts[name] = self._package.read(name)
            return
        listing = _relationships_of(name)
        listed = self._parsed(listing) if listing in self._names else []
        allowed = [each for each in listed if self._may_follow(name, kind, each)]
        used = self._copy_markup(name, allowed) if name else set()
        kept = [x for x in allowed if _kind(x) not in _ONLY_IF_USED or x.get("Id") in used]
        if not kept:
            return
        listed[:] = kept
        self.parts[listing] = _serialised(listed)
        for each in kept:
            if not _is_external(each):
                self.copy(_target(name, each), _kind(each))

    def declare_types(self) -> None:
        """Lists the types of the copied parts.

        This also turns a dotx or a potx into a docx or a pptx.
        """
        types, kept = self._parsed(CONTENT_TYPES), {f"/{name.lower()}" for name in self.parts}
        types[:] = [x for x in types if x.get("Extension") or x.get("PartName").lower() in kept]
        self.parts[CONTENT_TYPES] = (
            _serialised(types)
            .replace(b"wordprocessingml.template.main", b"wordprocessingml.document.main")
            .replace(b"presentationml.template.main", b"presentationml.presentation.main")
        )


def emptied(template: bytes, document: Document) -> io.BytesIO:
    """The template as a docx or a pptx with no content, whose headers and footers describe
    `document`.
    """
    with zipfile.ZipFile(io.BytesIO(template)) as package:
        copier = _Copier(package, document)
        copier.copy("", "")
        copier.declare_types()
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as package:
        for name, content in copier.parts.items():
            package.writestr(name, content)
    return stream
