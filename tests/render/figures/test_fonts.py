"""Fonts for other scripts, chosen among fonts that the tests make."""

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.pens.ttGlyphPen import TTGlyphPen

from rglang.render.figures import fonts


def make_font(path, family, characters, truetype=True, weight=400, licence=0):
    names = {ord(each): f"uni{ord(each):04X}" for each in characters}
    order, glyphs = [".notdef", *names.values()], {}
    for name in order:
        pen = TTGlyphPen(None) if truetype else T2CharStringPen(1000, None)
        pen.moveTo((100, 0))
        pen.lineTo((500, 700))
        pen.lineTo((900, 0))
        pen.closePath()
        glyphs[name] = pen.glyph() if truetype else pen.getCharString()
    builder = FontBuilder(1000, isTTF=truetype)
    builder.setupGlyphOrder(order)
    builder.setupCharacterMap(names)
    if truetype:
        builder.setupGlyf(glyphs)
    else:
        builder.setupCFF(path.stem, {}, glyphs, {})
    builder.setupHorizontalMetrics(dict.fromkeys(order, (1000, 100)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": family, "styleName": "Regular", "psName": path.stem})
    builder.setupOS2(usWeightClass=weight, fsType=licence)
    builder.setupPost()
    builder.save(path)
    return str(path)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (tmp_path / "damaged.ttf").write_bytes(b"not a font")
    paths = [
        str(tmp_path / "damaged.ttf"),
        make_font(tmp_path / "serif.ttf", "A Serif", "試験泵"),
        make_font(tmp_path / "locked.ttf", "A Locked Sans", "試験泵", licence=2),
        make_font(tmp_path / "bold.otf", "Noto Sans Han", "試験泵", False, 700),
        make_font(tmp_path / "han.otf", "Noto Sans Han", "試験泵", False),
        make_font(tmp_path / "thai.ttf", "Thai", "กข"),
    ]
    monkeypatch.setattr(fonts, "installed", lambda: paths)
    fonts._choose.cache_clear()
    yield paths
    fonts._choose.cache_clear()


def test_common_text_opens_no_font(monkeypatch):
    monkeypatch.setattr(fonts, "_font_manager", None)
    monkeypatch.setattr(fonts, "_default_fonts", None)
    assert fonts.fallback_for("Größe, β ≥ 0.5 — “Насос”…\n") == fonts.Fallback()


def test_the_default_font_has_all_that_is_taken_as_common():
    common = [c for c in map(chr, range(0x3000)) if not fonts._UNCOMMON.match(c)]
    assert len(common) > 500
    assert [c for c in common if fonts._is_visible(c) and not fonts._in_default_font(c)] == []


def test_each_script_gets_a_font_whatever_their_order(installed):
    found = fonts.fallback_for("Phase 試験 ก → ᏣᎳ")
    assert [font.path for font in found.fonts] == installed[4:]
    assert [font.path for font in found.bold] == [installed[3], installed[5]]
    assert found.missing == "ᎳᏣ"
    runs = [(text, font and font.family) for text, font in found.runs("a 試験ก→")]
    assert runs == [("a ", None), ("試験", "Noto Sans Han"), ("ก", "Thai"), ("→", None)]
    installed.reverse()
    fonts._choose.cache_clear()
    assert fonts.fallback_for("Phase 試験 ก → ᏣᎳ") == found


def test_a_pdf_gets_truetype_outlines_that_it_may_embed(installed):
    assert [font.family for font in fonts.fallback_for("泵", truetype=True).fonts] == ["A Serif"]


def test_a_figure_uses_the_font_and_one_warning_names_what_is_missing(installed, rgrun, tmp_path):
    (tmp_path / "plan.rg").write_text(
        "data log: failure_times { time = [4, 11, 27, 42, 70] }\n"
        "analysis fit: crow_amsaa { data = log }\n"
        'plot fit.failures as "ก Ꮳ"\nplot fit.fit as "ᎳᏣ"\n',
        encoding="utf-8",
    )
    done = rgrun(tmp_path / "plan.rg", "--write", "svg", "--out", tmp_path)
    assert done.status == 0
    assert done.err.count("no installed font has") == 1
    assert "Ꮃ (U+13B3), Ꮳ (U+13E3), so boxes" in done.err
    assert 'id="thai-' in (tmp_path / "plan" / "fit-failures.svg").read_text(encoding="utf-8")
