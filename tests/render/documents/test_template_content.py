"""A template gives its look to a customer's file, and nothing of its content."""

import re
from pathlib import Path

import docx
import pptx
import pytest
from lxml import etree

from made_up_templates import (
    LOGO,
    MARKER,
    OBJECT_LOGO,
    Package,
    control,
    field,
    run,
    slide_template,
    word_template,
)
from office_support import broken_links, make_logo, parts_of
from support import power_law_times, times_block

PLAN = (
    'title = "Pump review"\nauthor = "Us"\nmarking = "In confidence"\n'
    + times_block(power_law_times(20))
    + "analysis fit: crow_amsaa { data = log }\nreport fit\nrequire fit.beta < 2\n"
)
TEMPLATES = {"docx": word_template, "pptx": slide_template}


@pytest.fixture
def written(ask):
    def write(package, kind):
        package.save(f"house.{kind}")
        found = ask(f'template = "house.{kind}"\n{PLAN}', figures=False)
        return found.run.write("out", [kind])[0]

    return write


def marked_parts(parts):
    return [name for name, content in parts.items() if MARKER.encode() in content]


@pytest.mark.parametrize("kind", TEMPLATES)
def test_only_the_look_and_the_logos_remain(written, kind):
    template = TEMPLATES[kind]()
    assert len(marked_parts(template.parts)) > 100
    path = written(template, kind)
    parts = parts_of(path)
    assert (marked_parts(parts), broken_links(path)) == ([], [])
    assert {parts[name] for name in parts if name.endswith(".png")} == {LOGO, OBJECT_LOGO}


def test_a_header_reads_as_it_did(written):
    path = written(word_template(), "docx")
    file = docx.Document(path)
    header = file.sections[0].header
    assert [each.text for each in header.paragraphs if each.text] == [
        "In confidence",
        "Acme Ltd ",
        "Quality first",
        "Website, handbook, Leeds, Draft",
    ]
    links = [link.address for each in header.paragraphs for link in each.hyperlinks]
    assert links == ["https://example.com/acme"]
    assert file.sections[0].footer.paragraphs[0].text == "Form 12"
    assert not header._element.xpath(".//w:commentReference | .//w:altChunk")
    assert not file.settings.element.xpath("w:trackRevisions | w:footnotePr")


def test_masters_and_layouts_remain_and_a_footer_keeps_its_link(written):
    deck = pptx.Presentation(written(slide_template(), "pptx"))
    names = [each.name for each in pptx.Presentation().slide_layouts]
    assert [each.name for each in deck.slide_layouts] == names
    others = [each for each in deck.slide_master.shapes if not each.is_placeholder]
    assert [(x.shape_id, x.image.blob) for x in others] == [(90, LOGO), (91, OBJECT_LOGO)]
    for slide in deck.slides:
        (footer,) = (each for each in slide.placeholders if each.text_frame.text == "Acme Ltd")
        (words,) = footer.text_frame.paragraphs[0].runs
        assert words.hyperlink.address == "https://example.com/acme"


def bound(path):
    return f'<w:dataBinding w:xpath="{path}"/>'


FIELDS = {
    "title": (field(" TITLE ", MARKER), "Pump review", True),
    "author": (field('DOCPROPERTY "Author"', MARKER), "Us", True),
    "keywords": (field("KEYWORDS", MARKER), "", True),
    "path": (f'<w:fldSimple w:instr="FILENAME \\p">{run(MARKER)}</w:fldSimple>', "", True),
    "heading": (field('STYLEREF "Heading 1"', MARKER), "", True),
    "title by its style": (field("STYLEREF Title", MARKER), "Pump review", True),
    "page count": (field("NUMPAGES", "3"), "3", True),
    "website": (field('HYPERLINK "https://example.com"', "Acme"), "Acme", True),
    "file": (field(f'HYPERLINK "S:/{MARKER}"', "Acme"), "Acme", False),
    "custom": (field(f"DOCPROPERTY {MARKER}", "Form 12"), "Form 12", False),
    "variable": (
        f'<w:fldSimple w:instr="DOCVARIABLE {MARKER}">{run("B")}</w:fldSimple>',
        "B",
        False,
    ),
    "bound title": (
        control(bound("/a:coreProperties[1]/b:title[1]"), MARKER),
        "Pump review",
        False,
    ),
    "bound status": (control(bound("/a:coreProperties[1]/a:contentStatus[1]"), MARKER), "", False),
    "bound company": (control(bound("/a:Properties[1]/a:Company[1]"), "Acme"), "Acme", False),
}


@pytest.mark.parametrize("name", FIELDS)
def test_a_field_in_a_header_describes_the_report_or_becomes_text(written, name):
    markup, shown, stays_a_field = FIELDS[name]
    file = docx.Document()
    file.sections[0].header.paragraphs[0].text = "<"
    template = Package(file)
    template.insert("word/header1.xml", "</w:p>", markup + run("&gt;"))
    parts = parts_of(written(template, "docx"))
    paragraph = etree.fromstring(parts["word/header1.xml"])[1]
    assert "".join(each.text or "" for each in paragraph.iter("{*}t")) == f"<{shown}>"
    is_field = any(True for _ in paragraph.iter("{*}fldChar", "{*}instrText", "{*}fldSimple"))
    assert (is_field, marked_parts(parts)) == (stays_a_field, [])


def test_a_deleted_row_takes_its_table_with_it(written):
    file = docx.Document()
    file.sections[0].footer.add_table(1, 1, 10**6).cell(0, 0).text = MARKER
    template = Package(file)
    template.insert("word/footer1.xml", "<w:tc>", '<w:trPr><w:del w:author="Ann"/></w:trPr>')
    path = written(template, "docx")
    assert (marked_parts(parts_of(path)), docx.Document(path).sections[0].footer.tables) == ([], [])


def test_embedded_fonts_and_a_logo_that_is_only_linked_remain(written):
    file = docx.Document()
    file.sections[0].header.paragraphs[0].text = "Acme"
    template = Package(file)
    font = template.attach("word/fontTable.xml", "font", b"<outlines/>")
    template.insert("word/fontTable.xml", "</w:font>", f'<w:embedRegular NS r:id="{font}"/>')
    logo = template.link("word/header1.xml", "image", "logos/acme.png")
    shape = f'<w:r NS><w:pict><v:shape><v:imagedata r:id="{logo}"/></v:shape></w:pict></w:r>'
    template.insert("word/header1.xml", "</w:p>", shape)
    path = written(template, "docx")
    parts = parts_of(path)
    assert (b"<outlines/>" in parts.values(), broken_links(path)) == (True, [])
    assert b"logos/acme.png" in parts["word/_rels/header1.xml.rels"]


@pytest.mark.parametrize("has_templates", [False, True])
def test_every_relationship_resolves_in_each_office_file(ask, has_templates):
    make_logo()
    for kind, template in TEMPLATES.items():
        template().save(f"house.{kind}")
    setting = 'template = ["house.docx", "house.pptx"]\n' if has_templates else ""
    paths = ask(f'{setting}logo = "logo.png"\n{PLAN}').run.write("out", ["docx", "pptx", "xlsx"])
    assert {path.name: broken_links(path) for path in paths} == {
        "report.docx": [],
        "report.pptx": [],
        "report.xlsx": [],
    }


def test_the_check_of_relationships_finds_each_fault():
    package = Package(docx.Document())
    package.insert("word/document.xml", "</w:sectPr>", '<w:printerSettings r:id="rId99"/>')
    package.parts["word/stray.odd"] = package.parts.pop("word/fontTable.xml")
    package.save("broken.docx")
    assert sorted(broken_links("broken.docx")) == [
        "nothing leads to word/stray.odd",
        "word/_rels/document.xml.rels leads to word/fontTable.xml, which is absent",
        "word/document.xml uses rId99, which is not listed",
        "word/fontTable.xml is declared, but absent",
        "word/stray.odd has no type",
    ]


@pytest.mark.parametrize("name", FIELDS)
def test_a_field_that_keeps_its_old_text_is_told_to_the_author_alone(rgrun, name):
    markup, shown, _ = FIELDS[name]
    file = docx.Document()
    file.sections[0].footer.paragraphs[0].text = "For "
    template = Package(file)
    template.insert("word/footer1.xml", "</w:p>", markup)
    template.save("house.docx")
    Path("plan.rg").write_text('title = "Pump review"\ntemplate = "house.docx"\nprint 1')
    result = rgrun("plan.rg", "--write", "docx,md", "--strict")
    warnings = re.findall(r"plan.rg:2:\d+: warning: .* keeps its old text, '(.*)':", result.err)
    assert warnings == ([shown] if name in ("custom", "variable", "bound company") else [])
    assert result.status == 0
    assert "old text" not in Path("rg-out/plan/report.md").read_text(encoding="utf-8")
