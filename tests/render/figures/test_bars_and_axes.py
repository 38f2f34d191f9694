"""The numbers beside bars, and the limits of axes."""

from matplotlib.figure import Figure as Canvas

from rglang.api import Axis, Bars
from rglang.render.figures.marks import Painter
from rglang.render.figures.scales import set_scale
from support import power_law_times, times_block

FEW = times_block(power_law_times(8) * 100) + "analysis fit: crow_amsaa { data = log }\n"


def test_a_bar_is_rounded_as_its_table_is():
    axes = Canvas().subplots()
    Painter(axes, [Bars(["a"], [1727.75], lower=[755.02], upper=[5058.1])]).paint()
    assert [each.get_text() for each in axes.texts] == ["1,730 (755 to 5,060)"]


def test_the_axis_of_a_lone_point_starts_from_zero():
    axes = Canvas().subplots()
    axes.plot([6911], [163])
    set_scale(axes, "x", Axis("Test time"), False)
    assert axes.get_xlim()[0] == 0


def test_a_bar_that_is_exact_shows_no_limits(ask, tmp_path):
    answers = ask(
        FEW + 'analysis whole: series { part "A" { analysis = fit }; part "B" { mtbf = 5000 h } }\n'
        "plot whole.parts"
    )
    answers.run.write(tmp_path, ["svg"])
    drawing = (tmp_path / "whole-parts.svg").read_text(encoding="utf-8")
    assert "0.0002" in drawing
    assert "to 0.0002" not in drawing
