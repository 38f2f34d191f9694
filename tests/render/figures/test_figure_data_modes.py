"""The figures of mode_by_mode and simulation programme draw what the plan prints."""

import numpy as np
import pytest

from figure_support import assert_close, figures, mark, marks, printed
from modes_support import ROWS, STEPS, fit_of, triple
from rglang.api import Band, Bars, Line, Phases, Points, Rule
from rglang.growth import Callout


def assert_fan_is_printed(answers, line, band, query, rel):
    places = [1, len(line.x) // 2, -1]
    expected = printed(answers, [query.format(float(line.x[place])) for place in places])
    assert_close(np.array([line.y, band.lower, band.upper])[:, places], expected, rel)


def test_the_outlook_of_an_analysis(ask):
    answers = ask(fit_of("plan = steps") + STEPS + "plot fit.outlook")
    [figure] = figures(answers)
    past, outer, inner, _ = marks(figure, Band)
    forecast = mark(figure, Line, "Forecast")
    assert_fan_is_printed(answers, forecast, outer, "fit.mtbf(at = {})", 1e-9)
    assert_fan_is_printed(answers, forecast, inner, "fit.mtbf(at = {}, confidence = 50%)", 1e-9)
    # The past is drawn from 2,000 draws at each time.
    assert_fan_is_printed(answers, mark(figure, Line, "As known"), past, "fit.mtbf(at = {})", 0.08)
    assert (forecast.x[0], forecast.x[-1]) == (1000, 3000)
    assert (np.diff(forecast.y) >= 0).all()
    names = ("fit.final_mtbf", "fit.mtbf")
    for point, words, name in zip(
        marks(figure, Points), marks(figure, Callout), names, strict=True
    ):
        assert_close(np.ravel([point.y, point.lower, point.upper]), triple(answers, name))
        assert f" {answers(name):.3g} h" in words.text
    assert mark(figure, Rule).y == pytest.approx(110) == mark(figure, Line, "Plan").y[-1]
    assert mark(figure, Phases).edges == [0, 500, 1500, 3000]
    assert figure.title == f"{answers('fit.probability'):.0%} chance of reaching the goal of 110 h"


def test_with_no_end_the_outlook_shows_the_projection(ask):
    answers = ask(fit_of() + "plot fit.outlook")
    [figure] = figures(answers)
    assert marks(figure, Points)[0].y[0] == pytest.approx(answers("fit.projected_mtbf"))
    assert marks(figure, Rule) == []


def test_the_outlook_of_a_simulation(ask):
    answers = ask(STEPS + "simulation trial: programme { plan = steps }\nplot trial.outlook")
    [figure] = figures(answers)
    line, band = mark(figure, Line, "Median"), mark(figure, Band, "90%")
    assert_fan_is_printed(answers, line, band, "trial.mtbf(at = {})", 1e-9)


def test_modes_fixes_and_discovery(ask):
    rows = [*ROWS, (500, "I", "BD4"), *((time, "F", "BD1") for time in range(305, 1000, 15))]
    plots = "plot fit.modes\nplot fit.fixes\nplot fit.discovery"
    answers = ask(fit_of("until = 3000", rows, "90%") + plots)
    modes, fixes, discovery = figures(answers)
    bars = mark(modes, Bars)
    assert_close(bars.values[:-1], 100 * np.array(answers.column("fit.modes", "share")))
    assert sum(bars.values) == pytest.approx(100)
    assert fixes.y.names == ["BD1", "BD4"]
    drawn = [*mark(fixes, Points, "Fell short").x, *marks(fixes, Line)[1].x[:2]]
    expected = [100 * answers(f'fit.modes["BD1"].factor{end}') for end in ("", "_lower", "_upper")]
    assert_close(drawn, expected)
    assert_close(mark(fixes, Points, "Stated").x, [90, 90])
    assert_close(mark(discovery, Points).x, [20, 55, 180, 420, 950])
    band = mark(discovery, Band)
    assert_close([band.lower[-1], band.upper[-1]], 5 + np.array(answers.bounds("fit.new_modes")))
    fitted, expected = (mark(discovery, Line, label).y for label in ("Fitted", "Expected"))
    assert_close([fitted[0], fitted[-1], expected[0]], [0, 5, 5])
    assert band.lower[-1] < expected[-1] < band.upper[-1]
