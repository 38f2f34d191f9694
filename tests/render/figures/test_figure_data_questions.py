"""The data behind overlays, forecasts, goals and the figures of groups."""

import numpy as np
import pytest
from pytest import approx

import made_up_groups as made
from figure_support import assert_close, figures, mark, marks, printed
from rglang.api import Band, Bars, Line, Points, Rule
from rglang.core.figures import BandAhead, Panels
from rglang.render.figures.drawing import draw
from support import LOG_LINEAR, listed, power_law_times, times_block

FITS = (
    times_block(power_law_times(20), 400)
    + times_block(power_law_times(15, seed=1), 300, "other")
    + "analysis a: crow_amsaa { data = log }\nanalysis b: duane { data = other }\n"
    + "analysis m: mcf { data = log }\n"
)


def grouped(count, model="crow_amsaa"):
    """Group n has 4 + n failures."""
    parts = np.repeat(np.arange(count), 4 + np.arange(count))
    times = 1 + 900 * np.random.default_rng(count).random(len(parts)) ** 1.4
    return (
        f"data log: failure_times {{ end = 1000; time = {listed(times)}\n"
        f"part = {listed(parts)} }}\n"
        f'analysis fit: {model} {{ data = log; by = "part" }}\n'
    )


def drawn(answers):
    found = figures(answers)
    for figure in found:
        assert draw(figure, "", answers.run._runner.results.unit, ["png"])["png"]
    return found


def test_an_overlay_has_each_figure_s_marks_in_its_own_colour(ask):
    both, *own = drawn(
        ask(FITS + "plot [a.failures, b.failures]\nplot a.failures\nplot b.failures")
    )
    for colour, (name, figure) in enumerate(zip("ab", own, strict=True)):
        line, band, points = (each for each in both.marks if each.colour == colour)
        assert line.label == name
        assert_close(line.y, mark(figure, Line).y)
        assert_close(band.upper, mark(figure, Band).upper)
        assert_close(points.x, mark(figure, Points).x)


def test_overlaid_bars_share_their_rows(ask):
    [figure] = drawn(
        ask(
            "data x: failure_times { time = [1, 2, 3]; mode = [p, p, q] }\n"
            "data y: failure_times { time = [1, 2, 3]; mode = [r, q, r] }\n"
            "analysis a: constant_rate { data = x }\nanalysis b: constant_rate { data = y }\n"
            "plot [a.modes, b.modes]"
        )
    )
    rows = [dict(zip(bars.names, np.nan_to_num(bars.values), strict=True)) for bars in figure.marks]
    assert rows == [{"p": 2, "q": 1, "r": 0}, {"p": 0, "q": 1, "r": 2}]


def test_dates_stay_only_where_the_calendars_agree(ask):
    plan = made.meters_by_register(np.random.default_rng(0)).plan("crow_amsaa")
    apart, same = figures(ask(plan + "plot fit.failures\nplot [fit.mtbf, fit.mtbf(sides = 1)]"))
    assert not hasattr(apart.x, "calendar")
    assert same.x.calendar.times[-1] > 0


@pytest.mark.parametrize("model", ["crow_amsaa", "power_law", "log_linear"])
def test_a_forecast_carries_on_the_curve_and_its_band(ask, model):
    answers = ask(
        FITS + f"analysis fit: {model} {{ data = log }}\nplot fit.mtbf(until = 900, goal = 2 days)",
        plugins=[LOG_LINEAR],
    )
    [figure] = drawn(answers)
    line, band = mark(figure, Line, "Forecast"), mark(figure, BandAhead)
    assert (line.x[0], line.x[-1], line.style) == (400, 900, "dotted")
    expected = printed(answers, [f"fit.mtbf(at = {float(line.x[at])})" for at in (0, 9, -1)])
    assert_close(np.array([line.y, band.lower, band.upper])[:, [0, 9, -1]], expected, 1e-7)
    assert (mark(figure, Rule).y, mark(figure, Rule).label) == (48, "Goal, 48 h")


def test_a_far_forecast_warns_once_and_one_that_cannot_be_drawn_says_so(ask):
    far = ask(FITS + "plot a.mtbf(until = 4000)").warnings
    assert far.count("times the length of the data") == far.count("4000 h is 10 times") == 1
    assert "no curve to carry on" in ask(FITS + "plot m.failures(until = 900)").warnings
    assert "already runs to 400 h" in ask(FITS + "plot a.mtbf(until = 100)").warnings


def test_until_a_date_is_each_group_s_own_time(ask):
    answers = ask(
        made.incidents_by_register(np.random.default_rng(0)).plan("crow_amsaa")
        + f"plot fit.failures(until = {made.day(800)})"
    )
    ends = [
        line.x[-1]
        for line in marks(figures(answers)[0], Line)
        if line.style == "dotted" and len(line.x)
    ]
    assert ends == approx([time + 3 * 100 for time in answers("fit.groups.exposure")])


@pytest.mark.parametrize("count", [2, 8, 200])
def test_the_figure_of_groups_shows_the_table(ask, count):
    answers = ask(grouped(count) + "plot fit.groups(goal = 50)")
    [figure] = drawn(answers)
    bars = mark(figure, Bars)
    assert list(bars.names) == answers("fit.groups.group")[:25]
    expected = [answers(f"fit.groups.mtbf{side}")[:25] for side in ("", "_lower", "_upper")]
    assert_close([bars.values, bars.lower, bars.upper], expected)
    assert mark(figure, Rule).x == 50
    assert ("25 of 200" in figure.subtitle) == (count == 200)


@pytest.mark.parametrize("count", [2, 8, 200])
def test_few_groups_are_overlaid_and_many_have_panels(ask, count):
    answers = ask(grouped(count) + "plot fit.failures(goal = 9, scale = log)")
    [figure] = drawn(answers)
    assert isinstance(figure, Panels) == (count > 2)
    if count > 2:
        totals = {panel.title: mark(panel, Line).y[-1] for panel in figure.panels}
        assert {(panel.scale, mark(panel, Rule).y) for panel in figure.panels} == {("log", 9)}
    else:
        totals = {line.label: line.y[-1] for line in marks(figure, Line)}
    assert totals == approx({str(n): 4 + n for n in range(count)[-12:]})


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (
            "[a.mtbf, b.failures]",
            "'a' shows MTBF against Test time, and 'b' shows Failures against Test time",
        ),
        ("[a.failures, m.failures]", "'m' shows Failures per system against Age"),
        ("[a.mtbf, 3]", "'plot' needs a block's figure"),
        ("[]", "from 1 to 7 figures"),
        ("a.failures(goal = 5 h)", "'goal' must be a number, not a time"),
        ("a.mtbf(until = 2027-01-01)", "do not tie test time to dates"),
    ],
)
def test_refusals(refusal, plot, message):
    assert message in refusal(f"{FITS}plot {plot}")


def test_a_line_of_one_group_is_not_taken_for_another_s(ask):
    def steps(count):
        plan = grouped(count, "constant_rate").replace("by =", "changes = [500]; by =")
        return drawn(ask(plan + "plot fit.steps"))[0]

    rules = {rule.label: (rule.y, rule.colour) for rule in marks(steps(2), Rule)}
    assert rules == {"1: All the data, 200 h": (200, 0), "0: All the data, 250 h": (250, 1)}
    assert {mark(panel, Rule).label for panel in steps(8).panels} == {"All the data"}
