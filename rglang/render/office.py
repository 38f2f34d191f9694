"""What Word files and slides share: opening a template, and saving the same bytes every time."""

import datetime
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rglang._errors import InputError, Place
from rglang.engine.outputs import Template, TitleBlock
from rglang.render.document import Document

_AS_DOCUMENTS = {
    b"wordprocessingml.template.main": b"wordprocessingml.document.main",
    b"presentationml.template.main": b"presentationml.presentation.main",
}
_TYPES = "[Content_Types].xml"
_LONGEST_PROPERTY = 255


def _repacked(content: bytes, changed: Callable[[str, bytes], bytes], compression: int) -> bytes:
    """With no trace of the time or of the system."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in sorted(set(old.namelist()), key=lambda name: (name != _TYPES, name)):
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            new.writestr(entry, changed(name, old.read(name)), compression)
    return stream.getvalue()


def as_document(template: Template) -> io.BytesIO:
    """A dotx or potx differs from a docx or pptx only in the type that it declares."""

    def retyped(name: str, part: bytes) -> bytes:
        for old, new in _AS_DOCUMENTS.items() if name == _TYPES else ():
            part = part.replace(old, new)
        return part

    return io.BytesIO(_repacked(template.content, retyped, zipfile.ZIP_STORED))


@contextmanager
def blaming(template: Template | None) -> Iterator[None]:
    """A template may be well-formed and still not be what Office writes."""
    try:
        yield
    except Exception as error:
        if template is None or isinstance(error, InputError):
            raise
        raise InputError(
            f"this template cannot be used, and may be damaged ({type(error).__name__}: {error})",
            "Open it in Word or PowerPoint, and save it again.",
            place=Place(template.name, template.span),
        ) from None


def drop_relations(owner: Any, *kinds: str) -> None:
    for key, relation in list(owner.items()):
        if relation.reltype.endswith(kinds):
            owner.pop(key)


def saved(file: Any, document: Document, block: TitleBlock) -> bytes:
    """A template's own author, dates and thumbnail would be untrue of this file."""
    facts, date = dict(document.facts), block.date
    day = date if isinstance(date, datetime.date) else datetime.date(2000, 1, 1)
    properties = file.core_properties
    for name, text in {
        "title": document.title,
        "author": facts.get("Author", ""),
        "last_modified_by": facts.get("Author", ""),
        "subject": facts.get("Document", ""),
        "comments": "",
    }.items():
        setattr(properties, name, text[:_LONGEST_PROPERTY])
    properties.created = properties.modified = datetime.datetime(day.year, day.month, day.day, 12)
    properties.revision = 1
    for printed in properties._element.findall("{*}lastPrinted"):
        properties._element.remove(printed)
    stream = io.BytesIO()
    file.save(stream)
    return _repacked(stream.getvalue(), lambda _, part: part, zipfile.ZIP_DEFLATED)
