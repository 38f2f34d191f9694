"""Templates that hold a marker in every kind of part and element that Office can save."""

import io
import posixpath
import zipfile

import docx
import pptx
from PIL import Image, PngImagePlugin

from office_support import parts_of

MARKER = "LEFTOVER"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_DRAWING = "http://schemas.openxmlformats.org/drawingml/2006"
NAMESPACES = (
    'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" '
    'xmlns:p="http://schemas.openxmlformats.org/presentationml/2006/main" '
    f'xmlns:a="{_DRAWING}/main" xmlns:c="{_DRAWING}/chart" xmlns:dgm="{_DRAWING}/diagram" '
    f'xmlns:wp="{_DRAWING}/wordprocessingDrawing" xmlns:r="{OFFICE}" xmlns:x="urn:an-add-in" '
    'xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office"'
)
_RELATIONSHIPS = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    "</Relationships>"
)
_OF_ANY_FILE = (
    *("custom-properties", "customXml", "oleObject", "package", "chart", "diagramData", "control"),
    *("printerSettings", "vbaProject", "webextensiontaskpanes", "classificationlabels", "origin"),
    *("extensibility", "somethingNotYetInvented"),
)
_OF_WORD = (
    *("footnotes", "endnotes", "comments", "commentsExtended", "commentsIds", "people", "aFChunk"),
    *("commentsExtensible", "glossaryDocument", "keyMapCustomizations", "documenttasks"),
    *("intelligence", "subDocument", "webSettings", "stylesWithEffects", "header", "footer"),
)
_OF_POWERPOINT = (
    *("tags", "comments", "commentAuthors", "authors", "handoutMaster", "changesInfo", "video"),
    *("revisionInfo", "audio", "media", "vmlDrawing", "slideUpdateInfo", "viewProps"),
)


def picture(colour, text=""):
    stream, facts = io.BytesIO(), PngImagePlugin.PngInfo()
    facts.add_text("Title", text)
    Image.new("RGB", (90, 30), colour).save(stream, "PNG", pnginfo=facts)
    return stream.getvalue()


LOGO, OBJECT_LOGO = picture("navy"), picture("teal")


class Package:
    """A saved file, to be changed part by part."""

    def __init__(self, file):
        file.save(stream := io.BytesIO())
        self.parts, self._count = parts_of(stream), 100

    def insert(self, name, before, markup):
        """Before the last place where that text stands. `NS` declares the prefixes."""
        head, found, tail = self.parts[name].decode().rpartition(before)
        assert found, (name, before)
        self.parts[name] = (head + markup.replace(" NS", f" {NAMESPACES}") + found + tail).encode()

    def link(self, owner, kind, target, mode="External"):
        folder, base = posixpath.split(owner)
        listing = posixpath.join(folder, "_rels", f"{base}.rels")
        self.parts.setdefault(listing, _RELATIONSHIPS.encode())
        self._count += 1
        self.insert(
            listing,
            "</Relationships>",
            f'<Relationship Id="rId{self._count}" Type="{OFFICE}/{kind}" Target="{target}" '
            f'TargetMode="{mode}"/>',
        )
        return f"rId{self._count}"

    def attach(self, owner, kind, content=None):
        """A new part, which by default holds the marker. It gives the relationship's name."""
        is_picture = kind == "image"
        name = f"extra/{kind}{self._count}.{'png' if is_picture else 'xml'}"
        marked = picture("red", f"{MARKER} {name}") if is_picture else f"<a>{MARKER}</a>".encode()
        self.parts[name] = content or marked
        declared = "image/png" if is_picture else "application/xml"
        override = f'<Override PartName="/{name}" ContentType="{declared}"/>'
        self.insert("[Content_Types].xml", "</Types>", override)
        return self.link(owner, kind, f"/{name}", "Internal")

    def save(self, name):
        with zipfile.ZipFile(name, "w") as package:
            for part, content in self.parts.items():
                package.writestr(part, content)


def _marked_package(file, owners, kinds):
    texts = "author category comments content_status identifier keywords language subject title"
    for name in (*texts.split(), "version", "last_modified_by"):
        setattr(file.core_properties, name, MARKER)
    package = Package(file)
    package.insert("docProps/app.xml", "</Properties>", f"<Company>{MARKER}</Company>")
    package.parts["docProps/thumbnail.jpeg"] += MARKER.encode()
    package.parts["stray.xml"] = f"<a>{MARKER}</a>".encode()
    for owner in ("", *owners):
        for kind in (*_OF_ANY_FILE, *kinds, "image"):
            package.attach(owner, kind)
        package.link(owner, "hyperlink", f"https://example.com/{MARKER}")
    for name in owners:
        package.insert(name, "</", f"<!-- {MARKER} -->")
    return package


def run(text, formats=""):
    return f'<w:r><w:rPr>{formats}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'


def field(code, shown):
    begin, separate, end = (
        f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>' for kind in ("begin", "separate", "end")
    )
    return f"{begin}<w:r><w:instrText>{code}</w:instrText></w:r>{separate}{run(shown)}{end}"


def control(settings, shown):
    return f"<w:sdt><w:sdtPr>{settings}</w:sdtPr><w:sdtContent>{run(shown)}</w:sdtContent></w:sdt>"


def _graphic(content):
    return f'<a:graphic><a:graphicData uri="urn:any">{content}</a:graphicData></a:graphic>'


def _header_paragraphs(package, header):
    change = f'w:id="1" w:author="{MARKER}"'
    chart = _graphic(f'<c:chart r:id="{package.attach(header, "chart")}"/>')
    website = package.link(header, "hyperlink", "https://example.com/acme")
    folder = package.link(header, "hyperlink", f"file:///S:/{MARKER}.docx")
    return [
        f"<w:ins {change}>{run('Quality')}</w:ins>"
        f"<w:del {change}><w:r><w:delText>{MARKER}</w:delText></w:r></w:del>"
        f"<w:moveFrom {change}>{run(MARKER)}</w:moveFrom>"
        + run(" first", f"<w:b/><w:rPrChange {change}><w:rPr/></w:rPrChange>")
        + run(MARKER, "<w:vanish/>")
        + f'<w:bookmarkStart w:id="2" w:name="{MARKER}"/><w:bookmarkEnd w:id="2"/>'
        + '<w:r><w:commentReference w:id="0"/></w:r>',
        f'<w:hyperlink r:id="{website}">{run("Website")}</w:hyperlink>'
        f'<w:hyperlink r:id="{folder}">{run(", handbook")}</w:hyperlink>'
        f'<w:smartTag w:element="{MARKER}">{run(", Leeds")}</w:smartTag>'
        + control(f'<w:comboBox><w:listItem w:value="{MARKER}"/></w:comboBox>', ", Draft"),
        '<w:r><w:object><v:shape id="logo" style="width:45pt;height:15pt">'
        f'<v:imagedata r:id="{package.attach(header, "image", OBJECT_LOGO)}"/></v:shape>'
        f'<o:OLEObject ShapeID="logo" r:id="{package.attach(header, "oleObject")}"/>'
        "</w:object></w:r>"
        f'<w:r><w:drawing><wp:inline><wp:docPr id="9" name="{MARKER}"/>{chart}</wp:inline>'
        "</w:drawing></w:r>",
    ]


def word_template():
    file = docx.Document()
    page = file.sections[0]
    page.header.paragraphs[0].add_run("Acme Ltd ").add_picture(io.BytesIO(LOGO))
    page.footer.paragraphs[0].text = "Form 12"
    # No page shows these two, since neither kind of page is switched on.
    page.first_page_header.paragraphs[0].text = page.even_page_footer.paragraphs[0].text = MARKER
    file.add_paragraph(MARKER).add_run().add_picture(io.BytesIO(picture("red", MARKER)))
    file.add_comment(file.add_paragraph().add_run(MARKER), MARKER, MARKER)
    header, settings = str(page.header.part.partname)[1:], "word/settings.xml"
    owners = ("word/document.xml", header, settings, "word/styles.xml", "word/numbering.xml")
    package = _marked_package(file, (*owners, "word/theme/theme1.xml"), _OF_WORD)
    for paragraph in _header_paragraphs(package, header):
        package.insert(header, "</w:hdr>", f"<w:p NS>{paragraph}</w:p>")
    package.insert(header, "</w:hdr>", f'<w:altChunk r:id="{package.attach(header, "aFChunk")}"/>')
    source = package.link(header, "image", f"file:///S:/{MARKER}.png")
    package.insert(header, "r:embed=", f'r:link="{source}" ')
    package.insert(
        settings,
        "</w:settings>",
        f'<w:attachedTemplate r:id="{package.link(settings, "attachedTemplate", MARKER)}"/>'
        f'<w:mailMerge><w:query w:val="{MARKER}"/></w:mailMerge><w:trackRevisions/>'
        f'<w:documentProtection w:hash="{MARKER}"/>'
        '<w:footnotePr><w:footnote w:id="0"/></w:footnotePr>'
        f'<w:docVars><w:docVar w:name="client" w:val="{MARKER}"/></w:docVars>',
    )
    package.insert(
        "word/document.xml",
        "</w:sectPr>",
        f'<w:printerSettings r:id="{package.attach("word/document.xml", "printerSettings")}"/>'
        f'<w:sectPrChange w:id="3" w:author="{MARKER}"><w:sectPr/></w:sectPrChange>',
    )
    return package


def _extension(content):
    return f'<p:extLst NS><p:ext uri="urn:any">{content}</p:ext></p:extLst>'


def _frame(number, content):
    return (
        f'<p:graphicFrame NS><p:nvGraphicFramePr><p:cNvPr id="{number}" name="Object"/>'
        f"<p:cNvGraphicFramePr/><p:nvPr/></p:nvGraphicFramePr>{_graphic(content)}</p:graphicFrame>"
    )


def _slide_picture(number, key, left, inside=""):
    return (
        f'<p:pic NS><p:nvPicPr><p:cNvPr id="{number}" name="Logo">{inside}</p:cNvPr><p:cNvPicPr/>'
        f'<p:nvPr/></p:nvPicPr><p:blipFill><a:blip r:embed="{key}"/><a:stretch/></p:blipFill>'
        f'<p:spPr><a:xfrm><a:off x="{left}" y="0"/><a:ext cx="900000" cy="300000"/></a:xfrm>'
        '<a:prstGeom prst="rect"/></p:spPr></p:pic>'
    )


def _master_shapes(package, master):
    slide = package.link(master, "slide", "/ppt/slides/slide1.xml", "Internal")
    jump = f'<a:hlinkClick r:id="{slide}" action="ppaction://hlinksldjump"/>'
    macro = f'<a:hlinkHover r:id="" action="ppaction://macro?name={MARKER}"/>'
    shown = _slide_picture(0, package.attach(master, "image", OBJECT_LOGO), 8000000)
    embedded = package.attach(master, "oleObject")
    return [
        _slide_picture(90, package.attach(master, "image", LOGO), 0, jump + macro),
        _frame(91, f'<p:oleObj name="{MARKER}" r:id="{embedded}"><p:embed/>{shown}</p:oleObj>'),
        _frame(92, f'<c:chart r:id="{package.attach(master, "chart")}"/>'),
        _frame(93, f'<dgm:relIds r:dm="{package.attach(master, "diagramData")}"/>'),
        _slide_picture(94, package.attach(master, "image"), 0).replace("name=", 'hidden="1" name='),
    ]


def slide_template():
    file = pptx.Presentation()
    slide = file.slides.add_slide(file.slide_layouts[1])
    slide.shapes.title.text = slide.notes_slide.notes_text_frame.text = MARKER
    slide.shapes.add_picture(io.BytesIO(picture("red", MARKER)), 0, 0)
    file.notes_master.placeholders[0].text_frame.text = MARKER
    for layout in file.slide_layouts:
        words = list(layout.placeholders)[-2].text_frame.paragraphs[0].add_run()
        words.text, words.hyperlink.address = "Acme Ltd", "https://example.com/acme"
    main, master = "ppt/presentation.xml", "ppt/slideMasters/slideMaster1.xml"
    layouts = [str(each.part.partname)[1:] for each in file.slide_layouts]
    owners = (main, master, *layouts, "ppt/theme/theme1.xml", "ppt/presProps.xml")
    package = _marked_package(file, owners, _OF_POWERPOINT)

    def tags(owner):
        return f'<p:custDataLst><p:tags r:id="{package.attach(owner, "tags")}"/></p:custDataLst>'

    for shape in _master_shapes(package, master):
        package.insert(master, "</p:spTree>", shape)
    for layout in layouts:
        package.insert(layout, "</p:nvPr>", tags(layout) + _extension(f"<x:a>{MARKER}</x:a>"))
        package.insert(layout, "</p:cSld>", tags(layout))
    sound = f'<p:snd r:embed="{package.attach(master, "audio")}" name="{MARKER}"/>'
    transition = f"<p:transition><p:sndAc><p:stSnd>{sound}</p:stSnd></p:sndAc></p:transition>"
    package.insert(master, "<p:txStyles>", transition)
    package.insert(
        main,
        "</p:presentation>",
        f'<p:custShowLst><p:custShow name="{MARKER}" id="0"/></p:custShowLst>{tags(main)}'
        f'<p:modifyVerifier hashData="{MARKER}"/>'
        + _extension(f'<x:sectionLst><x:section name="{MARKER}"/></x:sectionLst>'),
    )
    package.insert("ppt/presProps.xml", "<p:extLst>", f'<p:htmlPubPr title="{MARKER}"/>')
    return package
