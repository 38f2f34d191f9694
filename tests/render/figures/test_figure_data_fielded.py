"""The numbers behind the figures of fleets, early life and Bayesian fits."""

import numpy as np
import pytest
from scipy import integrate, stats

from figure_support import assert_band_is_printed, assert_close, figures, mark, marks, printed
from rglang.api import Band, Bars, Histogram, Line, Points, Rule
from support import table, times_block

SYSTEMS = {
    "a": ([410, 830, 1120, 1310, 1460], 1500),
    "b": ([620, 990, 1240, 1380], 1400),
    "c": ([290, 760, 1150], 1200),
    "d": ([], 500),
}
ROWS = [(name, "F", t) for name, (times, _) in SYSTEMS.items() for t in times]
ROWS += [(name, "E", end) for name, (_, end) in SYSTEMS.items()]
FLEET = (
    f"data fleet: systems {{\n{table('system event time', ROWS)}}}\n"
    "analysis fit: power_law { data = fleet }\n"
)
AGES = np.sort([t for times, _ in SYSTEMS.values() for t in times])
NELSON = np.cumsum([1 / sum(end >= age for _, end in SYSTEMS.values()) for age in AGES])


def test_the_timeline_has_each_system_on_its_own_row(ask):
    [figure] = figures(ask(FLEET + "plot fit.timeline"))
    names, points, line = figure.y.names, mark(figure, Points), mark(figure, Line)
    drawn = [(names[int(row)], "F", t) for t, row in zip(points.x, points.y, strict=True)]
    assert sorted(drawn) == sorted(row for row in ROWS if row[1] == "F")
    for row, name in enumerate(names):
        assert_close(line.x[(line.y == row) & ~np.isnan(line.x)], [0, SYSTEMS[name][1]])
    assert sorted(names) == list(SYSTEMS)


def test_a_fleet_is_drawn_for_one_system(ask):
    answers = ask(FLEET + "plot fit.failures\nplot fit.mtbf\nplot fit.reliability(mission = 50)")
    failures, mtbf, reliability = figures(answers)
    beta, scale = answers("fit.beta"), answers("fit.lambda")
    assert_close([mark(failures, Points).x, mark(failures, Points).y], [AGES, NELSON])
    assert_close(mark(mtbf, Points).y, AGES / NELSON)
    total, mission = mark(failures, Line), mark(reliability, Line)
    assert_close(total.y, scale * total.x**beta)
    assert_close(mission.y, np.exp(-scale * ((mission.x + 50) ** beta - mission.x**beta)))
    assert_band_is_printed(answers, failures, "fit.expected_failures(at = {})")


def test_the_cost_curve_is_lowest_at_the_marked_age(ask):
    costs = "repair_cost = 100, overhaul_cost = 400"
    answers = ask(FLEET + f"plot fit.cost({costs})")
    [figure] = figures(answers)
    beta, scale = answers("fit.beta"), answers("fit.lambda")

    def cost(t):
        return (100 * scale * t**beta + 400) / t

    best = (4 / (scale * (beta - 1))) ** (1 / beta)
    line, point = mark(figure, Line), mark(figure, Points)
    assert_close(line.y, cost(line.x))
    assert_close([point.x, point.y], [[best], [cost(best)]])
    assert 0 < line.x[0] < best < line.x[-1]
    assert_band_is_printed(answers, figure, f"fit.cost_rate(at = {{}}, {costs})")


def test_the_mean_cumulative_function_steps_at_each_failure(ask):
    answers = ask(FLEET + "analysis m: mcf { data = fleet }\nplot m.failures(compare = fit)")
    [figure] = figures(answers)
    line, band = mark(figure, Line, "Observed"), mark(figure, Band)
    assert line.steps
    assert band.steps
    assert_close([line.x, band.x], [[0, *AGES, 1500]] * 2)
    assert_close(line.y, [0, *NELSON, NELSON[-1]])
    for side in ("lower", "upper"):
        limits = answers.column("m.points", side)
        assert_close(getattr(band, side), [0, *limits, limits[-1]])
    fitted = mark(figure, Line, "Fitted")
    assert_close(fitted.y, answers("fit.lambda") * fitted.x ** answers("fit.beta"))
    assert_close(fitted.x[-1], 1500)


def test_the_figures_of_early_life(ask):
    rows = [
        ("u1", "Q", 0, "BD", "clamp", 1),
        ("u2", "Q", 0, "BD", "paint", 2),
        ("u4", "Q", 0, "BD", "clamp", 4),
        ("u1", "P", 14, "BD", "hose", ""),
        ("u2", "P", 61, "BD", "sensor", ""),
        ("u3", "P", 172, "BD", "hose", ""),
        ("u4", "P", 239, "BD", "belt", ""),
        ("u3", "P", 451, "BD", "hose", ""),
    ]
    answers = ask(
        f"data log: systems {{\nend = 600\n{table('system event time class mode inspection', rows)}"
        "}\nanalysis fit: early_life { data = log; units = 5; early_life = 1000; shape = 0.8\n"
        "effectiveness = 80%; quality_effectiveness = 90% }\n"
        "plot fit.failures\nplot fit.modes\nplot fit.fpu"
    )
    failures, modes, fpu = figures(answers)
    fitted, seen = mark(failures, Line, "Fitted"), mark(failures, Line, "Observed")
    assert_close(fitted.y, 0.6 + (fitted.x / 600) ** 0.8)
    assert_close([fitted.x[0], fitted.x[-1]], [0, 1000])
    assert_close(seen.x, [0, 0, 14, 61, 172, 239, 451, 600])
    assert_close(seen.y, np.array([0, 3, 4, 5, 6, 7, 8, 8]) / 5)
    assert seen.steps
    assert_band_is_printed(answers, failures, "fit.demonstrated_fpu(at = {})", "Fitted")
    counted, left = mark(modes, Bars, "Observed"), mark(modes, Bars, "Left")
    assert [name.split()[0] for name in counted.names[:2]] == ["hose", "clamp"]
    assert_close(counted.values, [3, 2, 1, 1, 1])
    assert_close(left.values[:2], [0.6, 0.2])
    for label, names in [
        ("Demonstrated", ["quality", "performance", "demonstrated"]),
        ("Projected", ["projected_quality", "projected_performance", "projected"]),
    ]:
        bars = mark(fpu, Bars, label)
        expected = printed(answers, [f"fit.{name}_fpu" for name in names])
        assert_close([bars.values, bars.lower, bars.upper], expected)


TIMES = np.array([20, 90, 250, 480, 800])
BAYES = times_block(TIMES, 1000) + (
    "analysis fit: bayesian { data = log; beta_prior = gamma(shape = 8, rate = 10)\n"
    "failures_prior = gamma(shape = 3, rate = 0.5) }\n"
)
# With the prior set at the end of the data, both posteriors are gammas, and independent.
SHAPE = stats.gamma(8 + 5, scale=1 / (10 + np.log(1000 / TIMES).sum()))
MEAN = stats.gamma(3 + 5, scale=1 / 1.5)


def test_the_posteriors_are_the_conjugate_gammas(ask):
    [figure] = figures(ask(BAYES + "plot fit.posterior"))
    for panel, prior, posterior in [
        (figure, stats.gamma(8, scale=0.1), SHAPE),
        (figure.beside, stats.gamma(3, scale=2), MEAN),
    ]:
        for label, law in [("Prior", prior), ("Posterior", posterior)]:
            line = mark(panel, Line, label)
            assert_close(line.y, law.pdf(line.x), 1e-4)
            assert law.cdf(line.x[-1]) - law.cdf(line.x[0]) > 0.99


@pytest.mark.parametrize(("argument", "ratio"), [("", 2), ("(within = 3000)", 4)])
def test_the_prediction_is_a_mixture_of_negative_binomials(ask, argument, ratio):
    answers = ask(BAYES + f"plot fit.prediction{argument}")
    [figure] = figures(answers)
    bars = mark(figure, Histogram)
    betas = np.linspace(0.01, 3, 600)[:, None]
    below = stats.nbinom.cdf(np.floor(bars.edges), 8, 1.5 / (0.5 + ratio**betas))
    chances = np.diff(integrate.trapezoid(below * SHAPE.pdf(betas), betas, axis=0))
    assert_close(bars.heights, chances, 1e-3)
    assert_close(np.array(bars.edges) % 1, np.full(len(bars.edges), 0.5))
    assert sum(bars.heights) > 0.99
    expected = printed(answers, [f"fit.future_failures(within = {1000 * (ratio - 1)})"])
    assert_close(sorted(rule.x for rule in marks(figure, Rule)), np.sort(np.ravel(expected)))
