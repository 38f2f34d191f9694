"""Duane with gaps and changes, searches in counts, times to a reliability, and each system."""

from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from figure_support import assert_band_is_printed, assert_close, figures, mark, printed
from rglang.api import Bars, Points, Rule
from support import ROOT, fleet, listed, power_law_times, times_block

approx = pytest.approx
TIMES = power_law_times(40, seed=3)
ON_A_LINE = (np.arange(1, 41) / 0.5) ** (1 / 0.6)  # α = 0.4 and b = 2
OUTCOMES = "F F S F S S F S S S F S S S S S F S S S S S S S S F S S S S"
TRIALS = f"unit = trials\ndata log: trials {{ result = [{', '.join(OUTCOMES.split())}] }}\n"
MIXED = "unit = trials\ndata log: mixed { trials = [10, 25, 40, 70]; failures = [5, 4, 2, 3] }\n"
STAGES = (
    "unit = trials\ndata log: configurations { trials = [10, 15, 15, 30]; failures = [5, 4, 2, "
    "3] }\n"
)


def fit(data, model, settings=""):
    return f"{data}analysis fit: {model} {{ data = log; {settings} }}\n"


def counts_block(ends, counts):
    return f"data log: grouped {{ time = {listed(ends)}; failures = {listed(counts)} }}\n"


@pytest.mark.parametrize("data", [TRIALS, MIXED, STAGES], ids=["trials", "mixed", "stages"])
@pytest.mark.parametrize("model", ["crow_amsaa", "duane"])
def test_the_time_to_a_reliability_inverts_the_curve_and_its_bound(ask, model, data):
    answers = ask(fit(data, model))
    time = answers.full("fit.time_to(reliability = 0.9)")
    assert answers(f"fit.reliability(at = {time['value']})") == approx(0.9)
    assert answers.bounds(f"fit.reliability(at = {time['lower']})")[1] == approx(0.9, abs=1e-5)


def test_a_reliability_that_no_trial_has(ask, refusal):
    plan = fit(TRIALS, "crow_amsaa")
    answer = ask(fit(MIXED, "duane")).full("fit.time_to(reliability = 0.05)")
    assert "above that reliability from the first trial" in answer["reason"]
    assert "no mission" in refusal(plan + "print fit.time_to(reliability = 0.9, mission = 1)")


def test_the_trials_needed_in_reliasofts_duane_example(ask):
    plan = (ROOT / "tests" / "published" / "tracking" / "duane_trials.rg").read_text("utf-8")
    query = "fit.time_to(reliability = 0.8, bounds = least_squares, sides = 1)"
    assert ask(plan).bounds(query)[1] == approx(31.733, abs=1e-3)


def test_the_time_to_the_reliability_of_a_mission(ask, refusal):
    plan = fit(times_block(TIMES), "crow_amsaa")
    answers = ask(plan)
    time = answers("fit.time_to(reliability = 0.9, mission = 2)")
    assert answers(f"fit.reliability(mission = 2, at = {time})") == approx(0.9)
    assert "length of the mission" in refusal(plan + "print fit.time_to(reliability = 0.9)")
    assert "exactly one" in refusal(plan + "print fit.time_to(mtbf = 9, mission = 2)")


@pytest.mark.parametrize("ranks", [[(9, 19)], [(-1, 4)], [(4, 9), (19, 29)]])
def test_duane_finds_a_line_across_gaps_whatever_they_hold(ask, ranks):
    gaps = [[float(np.append(ON_A_LINE, 0)[rank]) for rank in pair] for pair in ranks]
    junk = np.linspace(*gaps[0], 9)[1:]
    answers = ask(fit(times_block([*ON_A_LINE, *junk]), "duane", f"gaps = {gaps}"))
    assert (answers("fit.alpha"), answers("fit.b")) == approx((0.4, 2))
    alpha = answers.full("fit.alpha")
    assert alpha["lower"] < 0.4 < alpha["upper"]
    assert alpha["approximate"]


def test_duane_with_a_gap_in_counts_gives_its_own_line_back(ask):
    ends, counts = 100.0 * np.arange(1, 7), np.array([14, 7, 90, 6, 3, 5])
    answers = ask(fit(counts_block(ends, counts), "duane", "gaps = [[200, 300]]"))
    unseen = answers("fit.expected_failures(since = 200, at = 300)")
    totals, kept = np.cumsum(np.where(ends == 300, unseen, counts)), ends != 300
    line = stats.linregress(np.log(ends[kept]), np.log(ends / totals)[kept])
    assert (answers("fit.alpha"), answers("fit.b")) == approx((line.slope, np.exp(line.intercept)))
    rows = "since = [0, 100, 300, 400, 500]; time = [100, 200, 400, 500, 600]"
    own_gap = ask(fit(f"data log: grouped {{ {rows}; failures = [14, 7, 6, 3, 5] }}\n", "duane"))
    assert own_gap("fit.alpha") == approx(line.slope)


def test_a_gap_that_no_line_can_fill_takes_the_likeliest_count(ask, refusal):
    times = np.array([110, 200, 750, 920, 930, 970])
    plan = fit(times_block(times, 1000), "duane", "gaps = [[0, 80]]")
    answers = ask(plan + "analysis crow: crow_amsaa { data = log; gaps = [[0, 80]] }\nprint fit.b")
    totals = answers("crow.expected_failures(at = 80)") + np.arange(1, 7)
    assert answers("fit.alpha") == approx(stats.linregress(*np.log([times, times / totals])).slope)
    assert answers.bounds("fit.alpha") == (None, None)
    assert "prefer crow_amsaa" in answers.warnings
    early = fit(times_block([100, 160, 230, 300, 410, 900], 1000), "duane", "gaps = [[0, 80]]")
    assert "hide so much" in refusal(early + "print fit.b")


def test_duane_with_a_gap_is_the_same_in_any_unit(ask):
    found = [
        ask(fit(times_block(TIMES * k), "duane", f"gaps = [[{20 * k}, {90 * k}]]")).bounds(
            "fit.mtbf"
        )
        for k in (1, 60)
    ]
    assert_close(found[1], 60 * np.array(found[0]), 1e-5)


def test_duane_has_a_line_on_each_side_of_a_change(ask):
    change = float(TIMES[19] + TIMES[20]) / 2
    answers = ask(fit(times_block(TIMES), "duane", f"change_at = {change}") + "report fit")
    x, y = np.log(TIMES), np.log(TIMES / np.arange(1, 41))
    early, late = stats.linregress(x[:20], y[:20]), stats.linregress(x[20:], y[20:])
    assert answers.column("fit.segments", "alpha") == approx([early.slope, late.slope])
    assert answers.column("fit.segments", "b") == approx(np.exp([early.intercept, late.intercept]))
    assert answers.column("fit.segments", "failures") == [20, 20]
    assert answers("fit.r_squared") == approx(late.rvalue**2)
    assert answers("fit.cumulative_mtbf(at = 1)") == approx(np.exp(early.intercept))
    lower, upper = answers.bounds("fit.alpha")
    assert lower < answers("fit.alpha") == approx(late.slope)
    assert upper > late.slope
    crow = ask(fit(times_block(TIMES), "crow_amsaa", f"change_at = {change}"))
    for test in ("change_of_slope", "goodness_of_fit"):
        assert answers(f"fit.{test}.p_value") == approx(crow(f"fit.{test}.p_value"))


ENDS = 50.0 * np.arange(1, 11)
BENT = np.array([20, 22, 19, 21, 4, 5, 3, 4, 2, 3])


def _ratio(counts, split):
    """From the Poisson likelihood of a curve that bends at the end of an interval."""

    def best(loss, start):
        return optimize.minimize(loss, start, method="Nelder-Mead", tol=1e-9).fun

    def loss(height, early, late):
        x = ENDS / ENDS[split]
        means = np.diff(np.exp(height) * x ** np.exp(np.where(x <= 1, early, late)), prepend=0)
        return -stats.poisson.logpmf(counts, means).sum()

    return 2 * (best(lambda p: loss(*p, p[1]), [4, -0.3]) - best(lambda p: loss(*p), [4, 0.1, -1]))


@pytest.mark.parametrize("model", ["crow_amsaa", "duane"])
def test_a_search_finds_the_change_in_counts(ask, model):
    answers = ask(fit(counts_block(ENDS, BENT), model, "change_at = auto"))
    assert answers("fit.change_at") == 200
    assert answers("fit.change_of_slope.statistic") == approx(_ratio(BENT, 3), 1e-5)
    assert answers("fit.change_of_slope.rejected")
    known = ask(fit(counts_block(ENDS, BENT), model, "change_at = 200"))
    assert answers("fit.mtbf") == approx(known("fit.mtbf"))
    assert answers.full("fit.mtbf")["approximate"]


@pytest.mark.parametrize("model", ["crow_amsaa", "duane"])
def test_a_search_in_counts_allows_for_itself(ask, model):
    data = counts_block(ENDS, [30, 14, 15, 8, 11, 6, 9, 5, 8, 6])
    answers = ask(fit(data, model, "change_at = auto"))
    known = ask(fit(data, model, f"change_at = {answers('fit.change_at')}"))
    assert answers("fit.change_of_slope.p_value") > known("fit.change_of_slope.p_value")
    assert (
        stats.chi2.isf(0.1, 1)
        < answers("fit.change_of_slope.critical")
        < stats.chi2.isf(0.1 / 8, 1)
    )
    assert answers("fit.mtbf") == ask(fit(data, model))("fit.mtbf")


def test_changes_that_cannot_be_found(refusal):
    two = counts_block([10, 20], [9, 8])
    assert "two intervals" in refusal(fit(two, "crow_amsaa", "change_at = auto"))
    assert "'mixed' data" in refusal(fit(TRIALS, "duane", "change_at = 10"))


def test_reliasoft_bounds_the_time_to_a_cumulative_mtbf_by_the_count(ask):
    answers = ask(
        fit(times_block(TIMES), "crow_amsaa")
        + "print fit.time_to(cumulative_mtbf = 20, bounds = reliasoft)"
    )
    count = answers("fit.time_to(cumulative_mtbf = 20)") / 20
    due = 10 * stats.chi2.ppf([0.05, 0.95], [2 * count, 2 * count + 2])
    assert_close(answers.bounds("fit.time_to(cumulative_mtbf = 20, bounds = reliasoft)"), due)
    assert "far too narrow" in answers.warnings
    lower, _ = answers.bounds("fit.time_to(cumulative_mtbf = 20, bounds = crow)")
    assert answers.bounds(f"fit.cumulative_mtbf(at = {lower}, bounds = crow)")[1] == approx(20)


SYSTEMS = [
    (0, [4, 30, 75, 160, 290], 400),
    (0, [11, 12, 90, 250], 250),
    (0, [70], 300),
    (0, [], 100),
    (100, [150, 280, 430], 500),
]


@pytest.mark.parametrize("model", ["crow_amsaa", "power_law"])
def test_each_system_is_what_it_would_be_alone(ask, model):
    answers = ask(fleet(SYSTEMS, model) + "plot fit.systems")
    [figure] = figures(answers)
    bars = mark(figure, Bars)
    assert list(bars.names) == ["0", "1", "4"]
    assert mark(figure, Rule).x == 1
    assert "2 of 5" in figure.subtitle
    for place, system in enumerate([0, 1, 4]):
        alone, row = ask(fleet([SYSTEMS[system]], model)), f'fit.systems["{system}"]'
        assert answers(f"{row}.beta") == approx(alone("fit.beta"))
        drawn = [[each[place]] for each in (bars.values, bars.lower, bars.upper)]
        assert_close(drawn, printed(alone, ["fit.beta"]), 1e-6)
        has_test = model == "crow_amsaa" or system != 4  # by age, that one enters late
        for column, part in (("cramer_von_mises", "statistic"), ("fit_p_value", "p_value")):
            due = approx(alone(f"fit.goodness_of_fit.{part}")) if has_test else None
            assert answers(f"{row}.{column}") == due
    assert answers.column("fit.systems", "cramer_von_mises")[2:4] == [None, None]


def test_a_break_in_a_systems_record_is_no_part_of_its_test_time(ask):
    data = """data log: systems {
      system = [1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2]
      event = [S, F, F, E, S, F, F, E, F, F, E]
      time = [10, 20, 50, 110, 300, 320, 390, 400, 5, 60, 90]
    }\n"""
    joined = [(0, [10, 40, 120, 190], 200), (0, [5, 60], 90)]
    broken, whole = ask(fit(data, "crow_amsaa")), ask(fleet(joined, "crow_amsaa"))
    for column in ("beta", "lambda", "laplace", "cramer_von_mises"):
        assert broken.column("fit.systems", column) == approx(whole.column("fit.systems", column))


@pytest.mark.parametrize(
    "model", ["crow_amsaa", "duane", "fixed_faults", "constant_rate", "mcf", "power_law"]
)
def test_any_model_draws_the_timeline_of_its_systems(ask, model):
    [figure] = figures(ask(fleet(SYSTEMS, model) + "plot fit.timeline"))
    points = mark(figure, Points)
    due = [(time, n) for n, (_, times, _) in enumerate(SYSTEMS) for time in times]
    assert sorted(zip(points.x, points.y, strict=True)) == sorted(due)


def test_early_life_draws_its_timeline(ask):
    units = [(0, [5, 40], 100), (0, [20], 100)]
    [figure] = figures(ask(fleet(units, "early_life") + "plot fit.timeline"))
    assert sorted(mark(figure, Points).x) == [5, 20, 40]


def test_one_timeline_has_no_systems(ask):
    answers = ask(fit(times_block(TIMES), "crow_amsaa"))
    assert "several systems" in answers.full("fit.systems")["reason"]


@pytest.mark.parametrize(("name", "power"), [("cumulative_mtbf", 1), ("cumulative_intensity", -1)])
@pytest.mark.parametrize("model", ["crow_amsaa", "duane", "power_law", "fixed_faults"])
def test_the_cumulative_figures(ask, model, name, power):
    answers = ask(fit(times_block(TIMES), model) + f"plot fit.{name}")
    [figure] = figures(answers)
    assert_band_is_printed(answers, figure, f"fit.{name}(at = {{}})")
    assert_close(mark(figure, Points).y, (TIMES / np.arange(1, 41)) ** power)


def test_operating_times_may_be_the_usage_since_the_row_before(ask, refusal):
    def log(first, second, more=""):
        units = f'systems = ["a", "b"]; a = {first}; b = {second}; {more}'
        return fit(f"data log: operating_times {{ {units} }}\n", "crow_amsaa")

    steps = [3, 9, 0, 55, 8], [1, 9, 23, 7, 96]
    answers = ask(log(*steps, "cumulative = false"))
    assert answers.column("fit.timeline", "time") == [4, 22, 45, 107, 211]
    assert "cumulative = false" in refusal(log(*steps))


def test_a_subtotal_is_no_usage(ask):
    Path("log.csv").write_text("id,a,b\n1,3,1\n2,9,9\nSubtotal,12,10\n3,5,23\n")
    data = (
        'data log: operating_times { file = "log.csv"; systems = ["a", "b"]; cumulative = false }\n'
    )
    assert ask(fit(data, "crow_amsaa")).column("fit.timeline", "time") == [4, 22, 50]


@pytest.mark.parametrize(
    "model", ["lloyd_lipow", "gompertz", "modified_gompertz", "logistic", "exponential"]
)
def test_each_interval_of_mixed_data_is_a_stage_of_a_curve(ask, model):
    mixed = """unit = trials\ndata log: mixed {
      trials = [45, 20, 20, 30, 60, 90, 130]
      failures = [8, 7, 4, 0, 3, 4, 4]
      event = [F, F, F, I, F, F, F]
      mode = [x, x, y, y, x, x, x]
    }\n"""
    stages = (
        "unit = trials\ndata log: configurations "
        "{ trials = [20, 25, 15, 30, 40]; failures = [11, 8, 3, 4, 4] }\n"
    )
    ours, theirs = (ask(fit(data, model)) for data in (mixed, stages))
    assert_close(*(printed(each, ["fit.reliability"]) for each in (ours, theirs)))
    assert ours.column("fit.points", "observed") == theirs.column("fit.points", "observed")


def test_a_curve_on_mixed_data_can_be_simulated(ask):
    study = "simulation again: refit { analysis = fit; runs = 20 }\n"
    ours, theirs = (ask(fit(data, "lloyd_lipow") + study) for data in (MIXED, STAGES))
    assert ours.bounds("again.reliability") == theirs.bounds("again.reliability")
