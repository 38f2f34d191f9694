"""A firm's templates and logo: what is kept of them, and what is said when they will not do."""

import hashlib
import json
from pathlib import Path

import docx
import pptx
import pytest
from docx.shared import Inches, RGBColor

from office_support import (
    make_logo,
    parts_of,
    rewrite,
    save_as_template,
    slide_texts,
    word_blocks,
    words_in,
)

BODY = 'marking = "Secret"\nsection "Summary"\nnote "Words."\nrequire 2 > 1\n'


def test_a_word_template_keeps_its_page_styles_and_headers(ask):
    make_logo()
    house = docx.Document()
    page = house.sections[0]
    page.page_width, page.page_height = Inches(11), Inches(8.5)
    page.different_first_page_header_footer = True
    house.settings.odd_and_even_pages_header_footer = True
    page.header.paragraphs[0].text, page.footer.paragraphs[0].text = "Acme Ltd", "Form 12"
    house.styles["Heading 1"].font.color.rgb = RGBColor(160, 28, 58)
    house.add_paragraph("Last year's secrets").add_run().add_picture("logo.png")
    house.add_section()  # which has the headers only by inheritance
    save_as_template(house, "house.dotx")
    found = ask('template = "house.dotx"\n' + BODY)
    (path,) = found.run.write("out", ["docx"])
    file, parts = docx.Document(path), parts_of(path)
    (page,) = file.sections
    assert (found.warnings, page.page_width, page.page_height) == ("", Inches(11), Inches(8.5))
    assert [each.text for each in page.header.paragraphs if each.text] == ["Secret", "Acme Ltd"]
    assert [each.text for each in page.footer.paragraphs] == ["Form 12", "\tPage 1", "Secret"]
    for kind in ("first", "even"):
        header, footer = (getattr(page, f"{kind}_page_{x}") for x in ("header", "footer"))
        assert header.paragraphs[0].text == footer.paragraphs[-1].text == "Secret"
    assert file.styles["Heading 1"].font.color.rgb == RGBColor(160, 28, 58)
    assert parts["word/theme/theme1.xml"] == parts_of("house.dotx")["word/theme/theme1.xml"]
    assert "secrets" not in words_in(path)
    assert [name for name in parts if "media" in name or "thumbnail" in name] == []


def test_styles_are_found_in_a_template_in_another_language(ask):
    rewrite(docx.Document(), "haus.docx", lambda _, x: x.replace(b'"Heading1"', b'"berschrift1"'))
    found = ask('template = "haus.docx"\n' + BODY)
    (path,) = found.run.write("out", ["docx"])
    assert (found.warnings, b'"berschrift1"' in parts_of(path)["word/document.xml"]) == ("", True)


def test_a_missing_style_is_named_and_made_up_for(ask):
    house = docx.Document()
    house.styles["Heading 1"].delete()
    house.save("house.docx")
    result = ask('\ntemplate = "house.docx"\n' + BODY).run
    (warning,) = result.warnings
    assert (warning["line"], "has no style 'Heading 1'" in warning["message"]) == (2, True)
    assert ("Heading 1", "Summary") in word_blocks(result.write("out", ["docx"])[0])


def deck_with(*names):
    house = pptx.Presentation()
    for layout in list(house.slide_layouts):
        if layout.name not in names:
            house.slide_layouts.remove(layout)
    return house


def test_a_slide_template_keeps_its_size_theme_and_footer(ask):
    house = deck_with("Title Slide", "Title and Content", "Title Only")
    for layout in house.slide_layouts:
        layout.name = f"Acme {len(layout.name)}"
        list(layout.placeholders)[-2].text_frame.text = "Acme Ltd"
    house.slides.add_slide(house.slide_layouts[0]).shapes.title.text = "Sample"
    save_as_template(house, "house.potx")
    docx.Document().save("house.docx")
    found = ask('template = ["house.docx", "house.potx"]\n' + BODY)
    (path,) = found.run.write("out", ["pptx"])
    deck = pptx.Presentation(path)
    assert (found.warnings, deck.slide_width) == ("", house.slide_width)
    assert [slide.slide_layout.name for slide in deck.slides] == ["Acme 11", "Acme 17", "Acme 17"]
    assert all({"Acme Ltd", "Secret"} <= set(slide_texts(slide)) for slide in deck.slides)
    assert "3" in slide_texts(deck.slides[2])
    assert not any(b"Sample" in part for part in parts_of(path).values())


def test_missing_layouts(ask, refusal):
    deck_with("Title Only").save("house.pptx")
    found = ask('template = "house.pptx"\ntitle = "Review"\nauthor = "Us"\n' + BODY)
    assert all(f"no '{x}' layout" in found.warnings for x in ("Title Slide", "Title and Content"))
    text = words_in(found.run.write("out", ["pptx"])[0])
    assert all(each in text for each in ("Review", "Us", "Words."))
    deck_with("Blank").save("house.pptx")
    assert "has no layout with a title" in refusal('template = "house.pptx"')


def spoil(part, change):
    rewrite("good.docx", "bad.docx", lambda name, held: change(held) if name == part else held)


def put(name, content):
    Path(name).write_bytes(content)


TYPES, MAIN = "[Content_Types].xml", b"vnd.openxmlformats-officedocument.wordprocessingml.document"
FAULTS = {
    "there is no file bad.docx": lambda: None,
    "is damaged, or is not a Word": lambda: put("bad.docx", Path("good.docx").read_bytes()[:999]),
    "a password, or an old format": lambda: put("bad.docx", b"\xd0\xcf\x11\xe0" + bytes(600)),
    "damaged in its part word/styles.xml": lambda: spoil("word/styles.xml", lambda x: x[:-40]),
    "not a whole Word or PowerPoint": lambda: spoil("word/document.xml", lambda _: None),
    "macros": lambda: spoil(TYPES, lambda x: x.replace(MAIN, b"vnd.ms-word.document.macroEnabled")),
    "both templates for docx": lambda: spoil("", None),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_template_that_will_not_do(rgrun, message):
    docx.Document().save("good.docx")
    FAULTS[message]()
    Path("p.rg").write_text('print 1\ntemplate = ["good.docx", "bad.docx"]')
    for command in ("check", "run"):
        result = rgrun(command, "p.rg")
        assert (result.status, result.err[:18]) == (2, "p.rg:2:26: error: ")
        assert message in result.err


def test_damage_that_shows_only_in_writing_is_placed_too(rgrun):
    docx.Document().save("good.docx")
    spoil("word/fontTable.xml", lambda _: None)
    Path("p.rg").write_text('print 1\ntemplate = "bad.docx"')
    result = rgrun("p.rg", "--write", "docx")
    assert (result.status, result.err[:9], "may be damaged" in result.err) == (2, "p.rg:2:12", True)


def test_a_logo_that_will_not_do(refusal):
    make_logo()
    assert "there is no file lgo.png | Did you mean 'logo.png'?" in refusal('logo = "lgo.png"')
    put("cut.png", Path("logo.png").read_bytes()[:300])
    assert "the logo cut.png is damaged |" in refusal('logo = "cut.png"')
    put("logo.svg", b"<svg/>")
    assert "not a picture that can be used | Save it again, as PNG" in refusal('logo = "logo.svg"')


def test_a_logo_is_an_input(ask, rgrun):
    for folder in ("old", "new"):
        Path(folder).mkdir()
        make_logo(f"{folder}/logo.jpg", "CMYK" if folder == "old" else "L")
        Path(folder, "p.rg").write_text('logo = "logo.jpg"\nprint 1')
    found = json.loads(rgrun("old/p.rg", "--format", "json", "--write", "docx").out)
    digest = hashlib.sha256(Path("old/logo.jpg").read_bytes()).hexdigest()
    assert found["provenance"]["inputs"]["logo.jpg"] == f"sha256:{digest}"
    assert len(docx.Document("rg-out/p/report.docx").inline_shapes) == 1
    changes = json.loads(rgrun("diff", "old/p.rg", "new/p.rg", "--format", "json").out)
    assert [each["name"] for each in changes["inputs"]] == ["logo.jpg"]
    assert rgrun("check", "--affected", "new/logo.jpg").out == "new/p.rg: ok\n"
