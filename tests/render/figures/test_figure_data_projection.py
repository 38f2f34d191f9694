"""The numbers behind the figures of projections."""

import numpy as np
import pytest

from figure_support import assert_band_is_printed, assert_close, figures, mark, printed
from rglang.api import Band, Bars, Line, Phases, Points, Rule
from support import CLASSED_ROWS as ROWS
from support import table

FIRSTS = np.array([12, 31, 140, 248, 430])
LOG = f"data log: failure_times {{\nend = 600\n{table('time class mode', ROWS)}}}\n"
EXTENDED = LOG + "analysis fit: crow_extended { data = log; effectiveness = 70% }\n"
PHASED = (
    "data log: failure_times {\n"
    + table(
        "time event class mode",
        sorted([(t, "F", c, m) for t, c, m in ROWS] + [(t, "PH", "", "") for t in (300, 600)]),
    )
    + """}
data fixes: effectiveness {
  mode = [seal, plug, code, gear, fan]
  factor = [0.5, 0.6, 0.7, 0.8, 0.9]
  implemented = [2, 2, 2, 2, 2]
}
"""
)


def by_mode(bars):
    return {name.split()[0]: value for name, value in zip(bars.names, bars.values, strict=True)}


def assert_discovery(figure, firsts, end):
    beta = (len(firsts) - 1) / np.log(end / firsts).sum()
    line, points = mark(figure, Line), mark(figure, Points)
    assert_close([points.x, points.y], [firsts, np.arange(1, len(firsts) + 1)])
    assert_close(line.y, len(firsts) * (line.x / end) ** beta)
    assert_close([line.x[0], line.x[-1]], [0, end])


def test_the_three_mtbfs_of_a_projection(ask):
    answers = ask(EXTENDED + "plot fit.mtbf")
    bars = mark(*figures(answers), Bars)
    potential = (12 - 0.7 * 10) / 600
    unseen = 0.7 * 5 * 4 / np.log(600 / FIRSTS).sum() / 600
    assert list(bars.names) == ["Demonstrated", "Projected", "Potential"]
    assert_close(bars.values, [50, 1 / (potential + unseen), 1 / potential])
    queries = [f"fit.{name.lower()}_mtbf" for name in bars.names]
    assert_close([bars.values, bars.lower, bars.upper], printed(answers, queries))


def test_modes_are_ranked_with_what_their_fixes_leave(ask):
    [figure] = figures(ask(EXTENDED + "plot fit.modes"))
    seen, left = mark(figure, Bars, "Observed"), mark(figure, Bars, "Left")
    assert list(seen.values) == [4, 3, 2, 1, 1, 1]
    assert by_mode(seen) == {"seal": 4, "plug": 3, "wear": 2, "code": 1, "gear": 1, "fan": 1}
    expected = {"seal": 1.2, "plug": 0.9, "wear": np.nan, "code": 0.3, "gear": 0.3, "fan": 0.3}
    assert by_mode(left) == pytest.approx(expected, nan_ok=True)


def test_the_strategy_is_drawn_in_percent(ask):
    answers = ask(EXTENDED + "plot fit.strategy")
    bars = mark(*figures(answers), Bars)
    assert list(bars.names) == answers.column("fit.strategy", "part")
    assert_close(bars.values, 100 * np.array(answers.column("fit.strategy", "share")))
    assert_close(sum(bars.values), 100)


def test_the_discovery_of_modes(ask):
    assert_discovery(*figures(ask(EXTENDED + "plot fit.discovery")), FIRSTS, 600)


def test_the_figures_of_ampm_run_to_twice_the_test(ask):
    answers = ask(
        LOG + "analysis fit: ampm { data = log; effectiveness = 70% }\n"
        "plot fit.mtbf\nplot fit.discovery"
    )
    mtbf, discovery = figures(answers)
    surfaced = answers("fit.fraction_surfaced")
    b = surfaced / (1 - surfaced) / 600
    initial = 5 * b / np.log1p(600 * b)
    line, modes, points = mark(mtbf, Line), mark(discovery, Line), mark(discovery, Points)
    assert_close([line.x[0], line.x[-1]], [0, 1200])
    assert_close(line.y, 1 / (2 / 600 + 0.3 * initial + 0.7 * initial / (1 + b * line.x)))
    assert_close(modes.y, initial * np.log1p(b * modes.x) / b)
    assert_close([points.x, points.y], [FIRSTS, [1, 2, 3, 4, 5]])
    assert_band_is_printed(answers, mtbf, "fit.projected_mtbf(at = {})")
    assert_band_is_printed(answers, discovery, "fit.expected_modes(at = {})")


@pytest.mark.parametrize("plan", ["", "; plan = p"])
def test_the_programme_has_each_measure_at_each_phase_end(ask, plan):
    answers = ask(
        PHASED + "plan p: power_law { beta = 0.5; lambda = 0.8; goal_mtbf = 60\n"
        'phase "A" { end = 300 }\nphase "B" { end = 600 } }\n'
        f"analysis fit: continuous_evaluation {{ data = log; effectiveness = fixes{plan} }}\n"
        "plot fit.programme"
    )
    [figure] = figures(answers)
    assert_close(mark(figure, Phases).edges, [0, 300, 600])
    for name in ("Demonstrated", "Projected", "Potential"):
        points = mark(figure, Points, name)
        queries = [f"fit.{name.lower()}_mtbf(at = {end})" for end in (300, 600)]
        assert_close(points.x, [300, 600])
        values, lower, upper = printed(answers, queries)
        assert_close(points.y, values)
        assert points.nudge == 0
        if name == "Demonstrated":
            assert_close([points.lower, points.upper], [lower, upper])
        else:
            assert points.lower is None
    if plan:
        line = mark(figure, Line)
        assert_close(line.y, 2.5 * np.sqrt(line.x))
        assert mark(figure, Rule).y == 60


def test_the_figures_of_a_phase_use_the_data_up_to_it(ask):
    modes, discovery = figures(
        ask(
            PHASED + "analysis fit: continuous_evaluation { data = log; effectiveness = fixes }\n"
            "plot fit.modes(at = 300)\nplot fit.discovery(at = 300)"
        )
    )
    seen, left = (by_mode(mark(modes, Bars, label)) for label in ("Observed", "Left"))
    assert seen == {"seal": 2, "plug": 2, "wear": 1, "code": 1, "gear": 1}
    expected = {"seal": 1, "plug": 0.8, "wear": np.nan, "code": 0.3, "gear": 0.2}
    assert left == pytest.approx(expected, nan_ok=True)
    assert_discovery(discovery, FIRSTS[:4], 300)


def test_usage_is_drawn_as_percent_from_the_expected(ask):
    rows = [
        (100, "drive", 50, 60),
        (100, "fire", 20, 15),
        (200, "drive", 100, 104),
        (200, "fire", 40, 37),
        (300, "drive", 150, 150),
        (300, "fire", 60, 63),
    ]
    [figure] = figures(
        ask(
            f"data use: usage {{\n{table('time task expected actual', rows)}}}\n"
            "analysis profile: mission_profile { data = use; tolerance = 8% }\nplot profile.usage"
        )
    )
    drive, fire = mark(figure, Line, "drive"), mark(figure, Line, "fire")
    assert_close([drive.x, drive.y, fire.y], [[100, 200, 300], [20, 4, 0], [-25, -7.5, 5]])
    band, points = mark(figure, Band), mark(figure, Points)
    assert_close([band.x, band.lower, band.upper], [[0, 300], [-8, -8], [8, 8]])
    assert_close([points.x, points.y], [[200, 300], [0, 0]])
