"""`analysis backtest`, against closed forms and against plans whose data stop at the cut."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from figure_support import figures, marks
from rglang.api import Band, Points
from support import LOG_LINEAR, power_law_times, table, times_block

TIMES = power_law_times(60, seed=3)
END = float(math.ceil(TIMES[-1] + 1))
LOG = times_block(TIMES, END)


def backtest(model="crow_amsaa", settings="", log=LOG, fitted=""):
    return (
        f"{log}analysis fit: {model} {{ data = log\n{fitted} }}\n"
        f"analysis past: backtest {{ analysis = fit\n{settings} }}\n"
    )


def rows_of(answers):
    found = answers.full("past.forecasts")
    return [dict(zip(found["columns"], row, strict=True)) for row in found["rows"]]


def test_a_constant_rate_has_negative_binomial_limits(ask):
    answers = ask(backtest("constant_rate"))
    rows = rows_of(answers)
    assert [row["cut"] for row in rows] == pytest.approx(END * np.arange(5, 10) / 10)
    for row in rows:
        before, length = np.sum(row["cut"] >= TIMES), row["until"] - row["cut"]
        limits = stats.nbinom.ppf([0.05, 0.95], before, row["cut"] / row["until"])
        assert row["predicted"] == pytest.approx(before * length / row["cut"])
        assert [row["lower"], row["upper"]] == limits.tolist()
        assert row["happened"] == np.sum(row["until"] >= TIMES) - before
        assert row["held"] == (limits[0] <= row["happened"] <= limits[1])
    total = sum(row["predicted"] for row in rows) / np.sum(TIMES > END / 2)
    assert answers("past.bias") == pytest.approx(total)
    assert answers("past.held") == sum(row["held"] for row in rows)


@pytest.mark.parametrize(
    ("model", "fitted"),
    [
        ("crow_amsaa", "estimator = unbiased"),
        ("duane", ""),
        ("goel_okumoto", ""),
        ("power_law", ""),
        ("log_linear", ""),
    ],
)
def test_a_forecast_is_that_of_a_plan_whose_data_stop_at_the_cut(ask, model, fitted):
    cut = END / 2
    plan = backtest(model, f"cuts = [{cut}]", fitted=fitted)
    plan += times_block(TIMES[cut >= TIMES], cut, "early")
    plan += f"analysis then: {model} {{ data = early\n{fitted} }}\n"
    answers = ask(plan, plugins=[LOG_LINEAR])
    (row,) = rows_of(answers)
    expected = answers(f"then.expected_failures(at = {END}, since = {cut})")
    assert row["predicted"] == pytest.approx(expected, rel=1e-5)
    assert row["lower"] < expected < row["upper"]


def test_a_plugin_needs_only_a_result_for_its_expected_failures(ask):
    Path("steady.py").write_text(
        "from rglang.api import DURATION, TimelineAnalysis, hookimpl, result\n"
        "class Steady(TimelineAnalysis):\n"
        "    'A constant rate.'\n"
        "    name = 'steady'\n"
        "    @result.value(at=DURATION)\n"
        "    def expected_failures(self, at):\n"
        "        'The failures by a time.'\n"
        "        return at * self.failures() / self.end()\n"
        "@hookimpl\n"
        "def rglang_models():\n"
        "    return [Steady]\n"
    )
    own = ask(backtest("steady") + "report past", plugins=["steady.py"])
    for row, built_in in zip(rows_of(own), rows_of(ask(backtest("constant_rate"))), strict=True):
        assert row == pytest.approx(built_in)
    assert "gives no prediction limits" in str(own.run.outputs)


def test_on_counts_a_cut_moves_back_to_the_end_of_an_interval(ask):
    log = "data log: grouped { time = [30, 55, 75, 100]; failures = [9, 6, 5, 2] }\n"
    rows = rows_of(ask(backtest(log=log)))
    stretches = [(row["cut"], row["until"], row["happened"]) for row in rows]
    assert stretches == [(30, 55, 6), (55, 75, 5), (75, 100, 2)]
    assert rows[0]["predicted"] is None  # one interval cannot give a slope


def test_a_longer_horizon_stops_at_the_end_and_overlaps_are_not_tested(ask):
    answers = ask(backtest(settings="within = 200 h", log=times_block(TIMES * 990 / END, 1000)))
    assert answers.column("past.forecasts", "until") == [700, 800, 900, 1000, 1000]
    assert "the forecasts overlap" in answers.full("past.calibrated")["reason"]


def test_the_misses_are_held_against_the_binomial(ask):
    times = np.append(np.linspace(10, 500, 10), np.linspace(505, 995, 150))
    answers = ask(backtest(log=times_block(times, 1000)))
    misses = 5 - answers("past.held")
    assert 0 < misses < 5
    assert answers("past.calibrated.p_value") == pytest.approx(stats.binom.sf(misses - 1, 5, 0.1))


def test_forecasts_that_fail_are_said_to(ask):
    times = np.append(np.linspace(10, 500, 10), np.linspace(505, 995, 150))
    answers = ask(backtest("constant_rate", log=times_block(times, 1000)) + "report past")
    fewer = round(100 * (1 - answers("past.bias")))
    sentence = (
        f"Of 5 past forecasts, none held; the model expected {fewer}% fewer failures than came."
    )
    assert sentence in str(answers.run.outputs)
    assert "missed more often than chance" in answers.warnings


def test_a_cut_with_too_few_failures_has_no_forecast_and_says_why(ask):
    log = times_block([620, 680, 750, 850, 950], 1000)
    answers = ask(backtest(log=log) + "report past")
    assert [row["predicted"] is None for row in rows_of(answers)] == [
        True,
        True,
        False,
        False,
        False,
    ]
    assert answers("past.made") == 3
    assert "At 2 other cuts there is no forecast: too few failures" in str(answers.run.outputs)


def test_the_unit_changes_nothing(ask):
    in_minutes = ask("unit = min\n" + backtest(log=times_block(TIMES * 60, END * 60)))
    for name in "predicted", "lower", "upper", "happened":
        expected = ask(backtest()).column("past.forecasts", name)
        assert in_minutes.column("past.forecasts", name) == pytest.approx(expected)


def test_the_limits_follow_the_confidence(ask):
    wide, narrow = (rows_of(ask(backtest(settings=f"confidence = {c}%"))) for c in (99, 50))
    assert all(
        a["lower"] <= b["lower"] < b["upper"] < a["upper"]
        for a, b in zip(wide, narrow, strict=True)
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("cuts = [99999]", "leaves nothing on one side"),
        ("cuts = []", "empty"),
        ("cuts = [2026-01-01]", "dates"),
        ("within = 0", "within"),
    ],
)
def test_bad_cuts_are_refused(refusal, settings, words):
    assert words in refusal(backtest(settings=settings) + "report past")


def test_a_model_that_predicts_no_counts_is_refused(refusal):
    assert "mcf does not predict a number of failures" in refusal(backtest("mcf") + "report past")


def test_a_comparison_sums_the_log_probabilities_of_what_came(ask):
    answers = ask(
        backtest("constant_rate")
        + "analysis power: crow_amsaa { data = log }\n"
        + "analysis both: comparison { models = [fit, power] }\n"
    )
    score = sum(
        stats.nbinom.logpmf(row["happened"], np.sum(row["cut"] >= TIMES), row["cut"] / row["until"])
        for row in rows_of(answers)
    )
    assert answers('both.ranking["fit"].log_score') == pytest.approx(score)
    assert answers('both.ranking["power"].log_score') > score  # the data are from a power law


def test_trials_have_no_more_failures_than_trials(ask):
    failed = np.random.default_rng(1).random(40) < 0.6
    log = f"data log: trials {{ result = [{', '.join(np.where(failed, 'F', 'S'))}] }}\n"
    for row in rows_of(ask(backtest("constant_rate", log=log))):
        assert row["predicted"] <= row["upper"] <= row["until"] - row["cut"]


def test_the_figure_opens_each_fan_to_its_limits(ask):
    answers = ask(backtest() + "plot past.forecasts")
    rows, [drawn] = rows_of(answers), figures(answers)
    fans = [(*band.x, band.lower[1], band.upper[1]) for band in marks(drawn, Band)]
    assert fans == [(row["cut"], row["until"], row["lower"], row["upper"]) for row in rows]
    came = sorted(
        point for each in marks(drawn, Points) for point in zip(each.x, each.y, strict=True)
    )
    assert came == [(row["until"], row["happened"]) for row in rows]


def test_mode_by_mode_takes_the_fixes_that_really_went_in(ask):
    """Every mode fails steadily, and then all are fixed at the cut, or else none is."""
    rows = [(10 * n + mode + 1, "F", f"BD{mode}") for n in range(50) for mode in range(4)]

    def predicted(fixes):
        log = (
            f"data log: failure_times {{\nend = 1000\n{table('time event mode', rows + fixes)}}}\n"
        )
        plan = backtest("mode_by_mode", "cuts = [500]", log, "effectiveness = 80%; draws = 2000")
        return rows_of(ask(plan))[0]["predicted"]

    assert predicted([]) == pytest.approx(200, rel=0.03)
    assert predicted([(500, "I", f"BD{mode}") for mode in range(4)]) == pytest.approx(40, rel=0.05)
    assert predicted([(750, "I", f"BD{mode}") for mode in range(4)]) == pytest.approx(120, rel=0.03)


def test_a_fit_on_a_bound_forecasts_as_the_simpler_model_that_it_has_become(ask):
    bounded, simpler = (rows_of(ask(backtest(m))) for m in ("inflection_s_shaped", "goel_okumoto"))
    for row, expected in zip(bounded, simpler, strict=True):
        assert row == pytest.approx(expected, rel=1e-3)
