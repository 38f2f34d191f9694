"""The numbers behind the figures of sweeps and simulations."""

import numpy as np
import pytest

from figure_support import assert_band_is_printed, assert_close, figures, mark, marks
from rglang.api import Bars, Histogram, Line, Points, Rule
from support import power_law_times, times_block

GRID = """let a = 1
let b = 1
let c = 1
sweep s {
  vary { a = [2, 1, 6]; b = [10, 20]; c = [0, 1] }
  collect { y = 3 * a - 2 * b + c; z = a * b; big = a > 1 }
}
"""
DRAWN = """let a = 1
let b = 1
sweep s {
  runs = 400
  vary { a = uniform(0, 1); b = uniform(0, 1) }
  collect { y = a - 5 * b; big = a > 0.25 }
}
"""


def columns(answers, table, *names):
    return [np.array(answers.column(table, name), float) for name in names]


def assert_distribution(figure, values, tail):
    bars = mark(figure, Histogram)
    assert_close(bars.heights, np.histogram(values, bars.edges)[0])
    assert sum(bars.heights) >= 0.99 * len(values)
    rules = sorted(rule.x for rule in marks(figure, Rule))
    assert_close(rules, np.quantile(values, [tail, 0.5, 1 - tail]))
    assert_close(mark(figure, Rule, "Median").x, np.median(values))


def test_a_tornado_of_lists_ranks_the_means_at_each_extreme(ask):
    y, z = figures(ask(GRID + "plot s.tornado\nplot s.tornado(of = z)"))
    low, high = mark(y, Bars, "Input low"), mark(y, Bars, "Input high")
    assert list(low.names) == list(high.names) == ["b", "a", "c"]
    # The means of a, b and c are 3, 15 and 0.5.
    assert_close([low.base, high.base], [9 - 30 + 0.5] * 2)
    assert_close(low.values, [9 - 20 + 0.5, 3 - 30 + 0.5, 9 - 30])
    assert_close(high.values, [9 - 40 + 0.5, 18 - 30 + 0.5, 9 - 30 + 1])
    assert list(mark(z, Bars, "Input low").names) == ["a", "b", "c"]
    assert_close([bars.values for bars in marks(z, Bars)], [[15, 30, 45], [90, 60, 45]])


def test_a_tornado_of_draws_takes_the_outer_tenths(ask):
    answers = ask(DRAWN + "plot s.tornado")
    [figure] = figures(answers)
    a, b = columns(answers, "s.rows", "a", "b")
    y = a - 5 * b
    low, high = mark(figure, Bars, "Input low"), mark(figure, Bars, "Input high")
    assert list(low.names) == ["b", "a"]
    assert_close(low.values, [y[np.argsort(x)[:40]].mean() for x in (b, a)])
    assert_close(high.values, [y[np.argsort(x)[-40:]].mean() for x in (b, a)])
    assert_close([low.base, high.base], [y.mean()] * 2)


def test_a_curve_has_a_sorted_line_for_each_value_of_the_other_constants(ask):
    first, second = figures(ask(GRID + 'plot s.curve\nplot s.curve(of = z, against = "b")'))
    a = np.array([1, 2, 6])
    assert len(marks(first, Line)) == 4
    for b, c in [(10, 0), (10, 1), (20, 0), (20, 1)]:
        line = mark(first, Line, f"b = {b}, c = {c}")
        [points] = [each for each in marks(first, Points) if each.colour == line.colour]
        assert_close([line.x, line.y, points.x, points.y], [a, 3 * a - 2 * b + c] * 2)
    line = mark(second, Line, "a = 6, c = 1")
    assert_close([line.x, line.y], [[10, 20], [60, 120]])


def test_a_curve_of_draws_has_every_draw_and_the_means_of_twenty_groups(ask):
    answers = ask(DRAWN + 'plot s.curve(against = "b")')
    [figure] = figures(answers)
    a, b = columns(answers, "s.rows", "a", "b")
    points, line = mark(figure, Points), mark(figure, Line)
    assert_close([points.x, points.y], [b, a - 5 * b])
    groups = np.argsort(b).reshape(20, -1)
    assert_close([line.x, line.y], [b[groups].mean(axis=1), (a - 5 * b)[groups].mean(axis=1)])


def test_the_histogram_of_a_sweep(ask):
    answers = ask("confidence = 80%\n" + DRAWN + "plot s.histogram")
    a, b = columns(answers, "s.rows", "a", "b")
    assert_distribution(*figures(answers), a - 5 * b, 0.1)


def test_the_histogram_of_a_condition_gives_its_shares(ask):
    bars = mark(*figures(ask(GRID + "plot s.histogram(of = big)")), Bars)
    assert dict(zip(bars.names, bars.values, strict=True)) == pytest.approx(
        {"true": 2 / 3, "false": 1 / 3}
    )


def test_the_figures_of_a_simulation_are_percentiles_of_its_runs(ask):
    answers = ask(
        "simulation s: power_law { beta = 0.6; lambda = 0.5; end = 1000; runs = 300 }\n"
        "plot s.mtbf\nplot s.failures\nplot s.beta"
    )
    mtbf, failures, shapes = figures(answers)
    beta, scale = columns(answers, "s.runs", "beta", "lambda")
    assert_distribution(shapes, beta, 0.05)
    for figure, query, of in [
        (mtbf, "s.mtbf(at = {})", lambda t, b, k: 1 / (k * b * t ** (b - 1))),
        (failures, "s.expected_failures(at = {})", lambda t, b, k: k * t**b),
    ]:
        truth, median = mark(figure, Line, "True"), mark(figure, Line, "Median")
        assert_close(truth.y, of(truth.x, 0.6, 0.5))
        assert_close(median.y, np.median(of(median.x[:, None], beta, scale), axis=1))
        assert 0 < median.x[0] < 100
        assert_close(median.x[-1], 1000)
        assert_band_is_printed(answers, figure, query, "Median")


def test_a_refit_takes_the_fitted_curve_as_the_truth(ask):
    times = power_law_times(30)
    answers = ask(
        times_block(times, 1.1 * times[-1]) + "analysis fit: crow_amsaa { data = log }\n"
        "simulation s: refit { analysis = fit; runs = 200 }\n"
        "plot s.mtbf\nplot s.failures\nplot s.beta"
    )
    mtbf, failures, shapes = figures(answers)
    end = 1.1 * times[-1]
    beta = 30 / np.log(end / times).sum()
    total, between = mark(failures, Line, "True"), mark(mtbf, Line, "True")
    assert_close(total.y, 30 * (total.x / end) ** beta)
    assert_close(between.y, between.x / (30 * beta * (between.x / end) ** beta))
    assert_band_is_printed(answers, mtbf, "s.mtbf(at = {})", "Median")
    assert_distribution(shapes, *columns(answers, "s.runs", "beta"), 0.05)
