"""What a reader sees in a figure: whole words that stand apart, and true answers and goals."""

import io
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from figure_support import assert_close, figures, mark, marks
from rglang._units import KNOWN_UNITS
from rglang.api import Axis, Bars, Figure, Line, Phases, Points, Rule
from rglang.core.figures import Callout, Headline, Panels, RankedBars
from rglang.render.figures import drawing
from rglang_plugins.pareto import pareto_figure
from support import listed, times_block

TIMES = np.array([4, 11, 27, 42, 70, 96, 141, 178, 243, 290, 371, 455, 520, 664, 781, 932.0])
BETA = len(TIMES) / np.log(1000 / TIMES).sum()
FIT = times_block(TIMES, 1000) + "analysis fit: crow_amsaa { data = log }\n"
LONG = "Hydraulic pump shaft seal leaks after a cold soak at minus forty degrees, port side"
X, Y = Axis("Test time"), Axis("MTBF")
RISING = Line([0, 6600], [10, 90], "Planned")
HOURS = KNOWN_UNITS["h"]


def composed(figure, title="Title"):
    """The canvas, and each text drawn with its place. None is cut or covers another."""
    found, original = {}, Text.draw

    def note(text, renderer):
        original(text, renderer)
        if text.get_visible() and text.get_text():
            found[text] = Text.get_window_extent(text, renderer)

    with matplotlib.rc_context(drawing._STYLE), pytest.MonkeyPatch.context() as patch:
        canvas = drawing._compose(figure, title, HOURS)
        patch.setattr(Text, "draw", note)
        canvas.canvas.draw()
    for text, box in found.items():
        assert canvas.bbox.contains(*box.min), text
        assert canvas.bbox.contains(*box.max), text
        assert text.get_size() >= 8.5
    for (one, box), (other, other_box) in combinations(found.items(), 2):
        assert not box.padded(-2).overlaps(other_box.padded(-2)), (one, other)
    return canvas, {" ".join(text.get_text().split()): box for text, box in found.items()}


def test_a_pareto_has_whole_names_and_shares_of_all_the_failures():
    counts = np.array([30, 20, 10, *[2] * 20], float)
    names = [f"{LONG} {n}" for n in range(len(counts))]
    factors = np.where(counts == 20, 0.75, np.nan)
    canvas, words = composed(pareto_figure(names, counts, factors), LONG * 2)
    assert {*names[:15], LONG * 2, "20 → 5", "30%", "50%", "60%", "84%"} <= set(words)
    assert_close(canvas.axes[0].lines[0].get_xdata(), np.cumsum(counts[:15]))


def test_overlaid_paretos_have_no_cumulative_line():
    sets = [RankedBars(["a", "b"], values, total=3) for values in ([2, 1], [1, 2])]
    assert not composed(Figure("", X, Y, sets))[0].axes[0].lines


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_the_names_of_narrow_phases_are_whole_and_in_order(scale):
    names = ["Contractor shakedown", "Developmental test, block one", "Fix", "User test", "Final"]
    phases = Phases(names, [0, 200, 2500, 2550, 2700, 6600])
    _, words = composed(Figure("", X, Y, [Line([5, 6600], [10, 90]), phases], scale))
    assert (np.diff([words[name].x0 for name in names]) > 0).all()


@pytest.mark.parametrize("count", [14, 60])
def test_too_many_phases_get_numbers_and_a_key(count):
    names = [f"Qualification build {n}" for n in range(1, count + 1)]
    _, words = composed(Figure("", X, Y, [RISING, Phases(names, np.linspace(0, 6600, count + 1))]))
    [key] = [text for text in words if text.startswith("Phases:")]
    assert all(f"({n}) {name}" in key for n, name in enumerate(names, 1))
    assert "1" in words


def test_small_panels_keep_their_names_and_their_ticks_apart():
    line = Line([0, 1.2e6], [1e4, 9e5], LONG)
    panels = [Figure(f"{n} {LONG}" if n % 3 else str(n), X, Y, [line]) for n in range(7)]
    _, words = composed(Panels("", X, Y, panels=panels))
    assert {panel.title for panel in panels} <= set(words)


def test_the_values_of_bars_keep_clear_of_the_names_and_the_edge():
    bars = Bars([LONG, "b"], [-123456, 654321], lower=[-123456, 1000], upper=[0, 987654])
    _, words = composed(Figure("", X, Y, [bars]))
    assert "654,321 (1,000 to 987,654)" in words


def test_markers_that_stand_aside_are_tied_to_their_time():
    sets = [Points([50], [y], "", n, [y - 5], [y + 5], 1.3 * n) for n, y in enumerate([20, 30, 40])]
    [axes] = composed(Figure("", X, Y, [Line([0, 100], [10, 90]), *sets]))[0].axes
    ties = [(*each.xy, *each.xyann) for each in axes.texts]
    assert_close(ties, [(50, 30, 9.1, 0), (50, 40, 18.2, 0), (50, 40, 50, 0)])


def test_a_goal_s_line_stops_short_of_the_words_at_the_end():
    drawn = [RISING, Callout("End 90 h\n80 to 99 h", 6600, 90), Rule("Goal", y=90)]
    canvas, words = composed(Figure("", X, Y, drawn))
    goal = canvas.axes[0].lines[-1].get_window_extent()
    assert goal.width > 1000
    assert goal.x1 < words["End 90 h 80 to 99 h"].x0 - 5


def test_axes_that_a_plugin_adds_keep_their_place():
    def draw(axes):
        axes.figure.colorbar(axes.scatter([1, 2], [1, 2], c=[1, 2]), ax=axes, label="Heat")

    canvas, words = composed(Figure("", X, Y, draw=draw, beside=Figure("", X, Y, [RISING])))
    plot, bar, other = sorted((each.bbox for each in canvas.axes), key=lambda box: box.x0)
    assert plot.x1 < bar.x0 < words["Heat"].x1 < other.x0


def test_each_format_is_the_same_alone_or_with_the_other():
    figure = Figure("", X, Y, [RISING, Phases(["One"], [0, 6600])])
    both = drawing.draw(figure, "T", HOURS, ["png", "svg"])
    assert both == {name: drawing.draw(figure, "T", HOURS, [name])[name] for name in both}
    assert Image.open(io.BytesIO(both["png"])).size == (1440, 810)


def test_the_mtbf_figure_gives_the_answer_and_beta(ask):
    answers = ask(FIT + "plot fit.mtbf(confidence = 80%)")
    [figure] = figures(answers)
    headline, mtbf = mark(figure, Headline), 1000 / len(TIMES) / BETA
    assert_close([headline.x, headline.y], [1000, mtbf])
    lower, upper = answers.bounds("fit.mtbf(confidence = 80%)")
    assert headline.text == f"MTBF {mtbf:.0f} h\n{lower:.3g} to {upper:.0f} h"
    lower, upper = answers.bounds("fit.beta(confidence = 80%)")
    assert figure.subtitle == (
        f"MTBF at 1000 h, from 16 failures; β = {BETA:.3g} ({lower:.3g} to {upper:.3g}). "
        "Ranges are 80% bounds"
    )


def test_duane_gives_alpha_and_a_change_of_slope_is_named(ask):
    more = (
        "analysis d: duane { data = log }\nanalysis c: crow_amsaa { data = log; change_at = 100 }"
    )
    answers = ask(f"{FIT}{more}\nplot d.mtbf(bounds = least_squares)\nplot c.intensity")
    duane, changed = figures(answers)
    assert f"α = {answers('d.alpha'):.3g} " in duane.subtitle
    assert f"β = {answers('c.beta'):.3g} " in changed.subtitle
    assert "since the change of slope" in changed.subtitle


def test_the_answer_stays_at_the_end_of_the_data_under_a_forecast(ask):
    [figure] = figures(ask(FIT + "plot fit.mtbf(until = 2500 h, goal = 200 h)"))
    assert mark(figure, Headline).x == 1000
    composed(figure)


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("fit.mtbf >= 2 days", {48: "MTBF at least 48 h"}),
        ("60 < fit.mtbf.value < 500", {60: "MTBF above 60 h", 500: "MTBF below 500 h"}),
        ("fit.beta < 1 and (fit.cumulative_mtbf > 9)", {9: "cumulative MTBF above 9 h"}),
        ("shown >= 60", {60: "80% one-sided lower bound on the MTBF at least 60 h (it is {} h)"}),
        ("fit.mtbf >= 60 or fit.beta < 1", {}),
        ("not fit.mtbf >= 60", {}),
        ("fit.mtbf(at = 2000 h) >= 60", {}),
        ("2 * fit.mtbf >= 60", {}),
        ("other.mtbf >= 60", {}),
        ("fit.intensity <= 0.1", {}),
    ],
)
def test_only_a_requirement_on_the_block_s_own_mtbf_is_drawn(ask, condition, expected):
    answers = ask(
        f"{FIT}analysis other: crow_amsaa {{ data = log }}\n"
        "let shown = fit.mtbf(confidence = 80%, sides = 1).lower\n"
        f"plot fit.mtbf\nreport fit\nrequire {condition}"
    )
    shown = f"{answers('shown'):.3g}"
    expected = {level: "Required: " + text.format(shown) for level, text in expected.items()}
    plots = [each for each in figures(answers) if each.title == "MTBF"]
    assert [{rule.y: rule.label for rule in marks(x, Rule)} for x in plots] == [expected] * 2


def test_groups_are_not_held_to_a_requirement_on_the_whole(ask):
    answers = ask(
        f"data log: failure_times {{ time = {listed(TIMES)}; part = [{'a, b, ' * 7}a, b] }}\n"
        'analysis fit: crow_amsaa { data = log; by = "part" }\n'
        'plot fit.mtbf\nplot fit["a"].mtbf\nplot [fit.mtbf]\n'
        'require fit.mtbf >= 60\nrequire fit["a"].mtbf >= 70'
    )
    groups, *_ = found = figures(answers)
    assert [[rule.y for rule in marks(each, Rule)] for each in found] == [[], [70], [60]]
    own = 'fit["a"]'
    assert f"a ({answers(own + '.mtbf'):.0f} h, β = {answers(own + '.beta'):.3g}" in groups.subtitle


def test_in_an_overlay_a_forecast_has_a_dash_of_its_own(ask):
    plan = """plan steps: pm2 { initial_mtbf = 25 h; goal_mtbf = 60 h; effectiveness = 80%
    management_strategy = 95%; phase "One" { end = 2000 h; fix_delay = 300 h } }
    """
    [figure] = figures(ask(FIT + plan + "plot [steps.curve, fit.mtbf(until = 2000 h)]"))
    keys = {line.label: line.style for line in marks(figure, Line) if not len(line.x)}
    assert keys["Forecast"] == "dotted"
    assert len(set(keys.values())) == len(keys) == 3
