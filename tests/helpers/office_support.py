"""Made-up templates and logos, and the words in the files that a run writes."""

import html
import io
import posixpath
import re
import zipfile
from pathlib import Path

import docx
import pptx
import pypdf
from lxml import etree
from PIL import Image


def make_logo(name="logo.png", mode="RGBA"):
    Image.effect_noise((90, 30), 60).convert(mode).save(name)


def rewrite(source, name, change):
    """Saves a package with `change(part, bytes)` of each part; None leaves one out."""
    content = io.BytesIO()
    source.save(content) if hasattr(source, "save") else content.write(Path(source).read_bytes())
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(name, "w") as new:
        for part in old.namelist():
            if (changed := change(part, old.read(part))) is not None:
                new.writestr(part, changed)


def save_as_template(file, name):
    rewrite(file, name, lambda _, part: re.sub(rb"ml\.\w+\.main\+", b"ml.template.main+", part))


def parts_of(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name) for name in package.namelist()}


def broken_links(path):
    """Each way in which a package's parts, relationships and declared types disagree."""
    parts, faults, reached = parts_of(path), [], {"[Content_Types].xml"}
    types = etree.fromstring(parts["[Content_Types].xml"])
    named = {each.get("PartName")[1:] for each in types.iter("{*}Override")}
    extensions = {each.get("Extension").lower() for each in types.iter("{*}Default")}
    faults += [f"{name} is declared, but absent" for name in named - set(parts)]
    for name in ["", *parts]:
        folder, base = posixpath.split(name)
        listing = posixpath.join(folder, "_rels", f"{base}.rels")
        listed = etree.fromstring(parts.get(listing, b"<none/>"))
        reached.add(listing)
        for each in listed:
            if each.get("TargetMode") != "External":
                target = posixpath.normpath(posixpath.join("/", folder, each.get("Target")))[1:]
                reached.add(target)
                if target not in parts:
                    faults.append(f"{listing} leads to {target}, which is absent")
        if name.endswith(".xml"):
            used = etree.fromstring(parts[name]).xpath(
                "//@*[contains(namespace-uri(), '/relationships') or local-name() = 'relid']"
            )
            unknown = set(used) - {"", *(each.get("Id") for each in listed)}
            faults += [f"{name} uses {key}, which is not listed" for key in unknown]
        if name and name not in named and name.rpartition(".")[2].lower() not in extensions:
            faults.append(f"{name} has no type")
    return faults + [f"nothing leads to {name}" for name in set(parts) - reached]


def plain(text):
    return " ".join(text.split())


def word_blocks(path):
    """Each paragraph's style and text, and each table as 'table' and its rows."""
    return [
        ("table", [[plain(cell.text) for cell in row.cells] for row in each.rows])
        if hasattr(each, "rows")
        else (each.style.name, plain(each.text))
        for each in docx.Document(path).iter_inner_content()
    ]


def slide_texts(slide):
    frames = [each.text_frame for each in slide.shapes if each.has_text_frame]
    tables = (each.table for each in slide.shapes if getattr(each, "has_table", False))
    frames += [cell.text_frame for table in tables for cell in table.iter_cells()]
    return [plain(frame.text) for frame in frames]


def pdf_pages(path):
    return [page.extract_text() for page in pypdf.PdfReader(path).pages]


def words_in(path):
    """What a reader sees, on one line."""
    kind = str(path).rpartition(".")[2]
    if kind == "docx":
        blocks = word_blocks(path)
        return " ".join(
            x if style != "table" else " ".join(map(" ".join, x)) for style, x in blocks
        )
    if kind == "pptx":
        return " ".join(t for slide in pptx.Presentation(path).slides for t in slide_texts(slide))
    if kind == "pdf":
        return plain(" ".join(pdf_pages(path)))
    page = Path(path).read_text(encoding="utf-8").partition("<body>")[2]
    return plain(html.unescape(re.sub("<[^>]*>", " ", page)))
