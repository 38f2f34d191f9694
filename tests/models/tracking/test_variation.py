"""`variation = true` in constant_rate, crow_amsaa and the software models, against closed forms."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from figure_support import assert_band_is_printed, figures
from rglang.api import Level, Sample, hooks_of
from rglang.core.context import Context
from rglang.growth.curves.scatter import IntervalCounts
from rglang.stats import Holdout, Observed, chi_square_fit
from rglang_plugins.power.constant import Tally
from rglang_plugins.power.fit import PowerFit
from rglang_plugins.tracking.constant_rate import ConstantRate
from rglang_plugins.tracking.crow_amsaa import CrowAmsaa
from rglang_plugins.tracking.software import GoelOkumoto
from rglang_plugins.tracking.system_counts import SystemCounts
from support import EXAMPLES, fleet, listed, power_law_times, table, times_block

REMEDY = "add 'variation = true'"
HOURS = np.array([932, 1339, 1205, 1037, 767, 1122, 1397, 867, 858, 1289, 1394, 1339.0])
FAILURES = np.array([3, 3, 9, 25, 1, 10, 10, 3, 5, 2, 8, 6.0])
WEEKS = np.arange(1.0, 17)
BUGS = np.array([41, 17, 33, 12, 29, 20, 6, 21, 5, 14, 3, 12, 2, 9, 1, 5.0])
EVEN_BUGS = np.array([30, 27, 22, 21, 17, 15, 14, 11, 10, 8, 8, 6, 5, 5, 4, 3.0])


def both(data, model, settings=""):
    return (
        f"{data}\nanalysis plain: {model} {{ data = log\n{settings} }}\n"
        f"analysis fit: {model} {{ data = log; variation = true\n{settings} }}\n"
    )


def totals(hours=HOURS, failures=FAILURES, sites=None):
    rows = zip(hours, failures, sites or ["a"] * len(hours), strict=True)
    return f"data log: totals {{\n{table('exposure failures site', rows)}}}"


def weekly(counts=BUGS):
    ends = WEEKS[: len(counts)]
    return f"data log: grouped {{ time = {listed(ends)}; failures = {listed(counts)} }}"


def pearson(counts, expected):
    return ((counts - expected) ** 2 / expected).sum()


def pearson_of_systems(hours, failures):
    return pearson(failures, hours * failures.sum() / hours.sum())


def goel_okumoto(faults, rate):
    return np.diff(faults * -np.expm1(-rate * np.append(0, WEEKS)))


def assert_wider(answers, result):
    assert answers(f"fit.{result}") == answers(f"plain.{result}")
    plain, widened = answers.bounds(f"plain.{result}"), answers.bounds(f"fit.{result}")
    assert widened[0] <= plain[0], result
    assert widened[1] is None or widened[1] > plain[1], result


def test_every_result_of_a_constant_rate_agrees_with_the_widened_mtbf(ask):
    answers = ask(both(totals(), "constant_rate"))
    phi, mtbf = pearson_of_systems(HOURS, FAILURES) / 11, HOURS.sum() / FAILURES.sum()
    lower = mtbf * np.exp(-stats.t.ppf(0.95, 11) * np.sqrt(phi / FAILURES.sum()))
    assert answers("fit.dispersion") == approx(phi)
    assert answers.bounds("fit.mtbf") == approx((lower, mtbf**2 / lower))
    assert answers.bounds("fit.reliability(mission = 10)")[0] == approx(np.exp(-10 / lower))
    assert answers(f"fit.confidence_in(mtbf = {lower})") == approx(0.95)
    more = answers(f"fit.time_to_show(mtbf = {1.5 * lower}, confidence = 95%)")
    assert more == approx(HOURS.sum() / 2)


def test_a_limit_is_never_narrower_than_the_plain_one(ask):
    answers = ask(both(totals([100] * 30, [1] + [0] * 29), "constant_rate"))
    assert answers.bounds("fit.mtbf")[1] == answers.bounds("plain.mtbf")[1]
    assert answers.bounds("fit.mtbf")[0] < answers.bounds("plain.mtbf")[0]
    answers = ask(both(totals([100, 200], [0, 0]), "constant_rate") + "report fit")
    assert answers("fit.mtbf.lower") == approx(300 / -np.log(0.05))


def test_limits_hold_where_a_few_systems_have_most_of_the_exposure():
    random, hours, held = np.random.default_rng(1), np.geomspace(1, 100, 20), []
    for _ in range(1000):
        failures = random.poisson(hours * random.gamma(3, 1 / 3, 20)).astype(float)
        scatter = SystemCounts.of_totals(hours, failures).scatter()
        rate = Tally(failures.sum(), hours.sum(), scatter=scatter).rate.interval(Level())
        held.append(rate.lower <= 1 <= rate.upper)
    assert 0.85 <= np.mean(held) <= 0.93


def systems_plan(model, settings=""):
    pairs = zip(HOURS, FAILURES, strict=True)
    systems = [(0, hours * (np.arange(n) + 0.5) / n, hours) for hours, n in pairs]
    return fleet(systems, model, settings)


def test_systems_give_what_their_totals_give(ask):
    summed = ask(both(totals(), "constant_rate"))
    timed = ask(systems_plan("constant_rate", "variation = true"))
    assert timed.bounds("fit.mtbf") == approx(summed.bounds("fit.mtbf"))
    assert timed("fit.alike.p_value") == approx(summed("fit.alike.p_value"))
    # These evenly spaced failures give the power law a β near 1.
    by_age = ask(systems_plan("power_law"))
    assert timed("fit.alike.statistic") == approx(by_age("fit.alike.statistic"), rel=0.03)


def test_same_rate_takes_the_scatter_within_the_groups(ask):
    answers = ask(both(totals(sites=["a"] * 6 + ["b"] * 6), "constant_rate", 'by = "site"'))
    phi = sum(pearson_of_systems(HOURS[at], FAILURES[at]) for at in (slice(6), slice(6, 12))) / 10
    ratio = answers("plain.same_rate.statistic")
    assert answers("fit.same_rate.statistic") == approx(ratio / phi)
    assert answers("fit.same_rate.p_value") == approx(stats.f.sf(ratio / phi, 1, 10))
    assert answers("fit.same_rate.critical") == approx(stats.f.isf(0.1, 1, 10))


def test_groups_draw_one_warning_and_only_for_scatter_within_them(ask):
    plan = '\nanalysis fit: constant_rate { data = log; by = "site" }\nreport fit'
    assert ask(totals(sites=list("abc") * 4) + plan).warnings.count(REMEDY) == 1
    unlike_sites = totals([1000] * 6, [30, 31, 29, 5, 6, 5], list("aaabbb"))
    assert REMEDY not in ask(unlike_sites + plan).warnings


def test_a_group_of_one_system_keeps_its_plain_limits_and_says_so(ask):
    plan = both(totals(sites=["a"] * 11 + ["b"]), "constant_rate", 'by = "site"')
    answers = ask(plan + "print fit.groups")
    assert "group 'b': its limits do not allow for 'variation'" in answers.warnings
    assert answers.bounds('fit["b"].mtbf') == answers.bounds('plain["b"].mtbf')


@pytest.mark.parametrize(
    ("data", "model", "cause"),
    [
        (totals([100], [4]), "constant_rate", "only from two rows or more"),
        (weekly(), "constant_rate", "a single timeline"),
        (weekly([9, 4]), "crow_amsaa", "only from 3 intervals or more, and these failures fill 2"),
        (times_block(power_law_times(12)), "goel_okumoto", "only from 3 intervals or more"),
        (
            "unit = trials\ndata log: configurations { trials = [20, 20]; failures = [9, 3] }",
            "crow_amsaa",
            "these data count trials",
        ),
    ],
)
def test_too_few_cells_are_refused(refusal, data, model, cause):
    message = refusal(both(data, model) + "print fit.mtbf")
    assert "'variation' cannot be used" in message
    assert cause in message


@pytest.mark.parametrize(
    ("scattered", "clean", "model"),
    [
        (totals(), totals(failures=np.round(HOURS / 150)), "constant_rate"),
        (weekly(), weekly(EVEN_BUGS), "goel_okumoto"),
        (weekly(), weekly(np.round(np.diff(60 * np.arange(17) ** 0.6))), "crow_amsaa"),
    ],
)
def test_a_plain_report_warns_and_quotes_the_limits_of_the_remedy(ask, scattered, clean, model):
    answers = ask(both(scattered, model) + "report plain", figures=False)
    assert answers.warnings.count(REMEDY) == 1
    quoted = answers.bounds("fit.remaining_faults" if model == "goel_okumoto" else "fit.mtbf")
    text = answers.run["plain"]["text"]
    lower, upper = text.partition("would be ")[2].split()[:3:2]
    assert (float(lower), float(upper.rstrip("."))) == approx(quoted, rel=0.01)
    remedied = ask(both(scattered, model) + "report fit", figures=False)
    assert "chi-square" not in remedied.warnings
    assert REMEDY not in remedied.warnings
    assert "times the variance" in remedied.run["fit"]["text"]
    assert REMEDY not in ask(both(clean, model) + "print plain.mtbf").warnings


def test_a_software_limit_is_where_the_likelihood_ratio_reaches_phi_times_f(ask):
    answers = ask(both(weekly(), "goel_okumoto"))
    best = goel_okumoto(answers("fit.faults"), answers("fit.rate"))
    phi = pearson(BUGS, best) / 14
    assert answers("fit.dispersion") == approx(phi)
    for limit in answers.bounds("fit.faults"):
        found = optimize.minimize_scalar(
            lambda rate, a=limit: -stats.poisson.logpmf(BUGS, goel_okumoto(a, rate)).sum(),
            bounds=(0.01, 0.5),
        )
        ratio = 2 * (stats.poisson.logpmf(BUGS, best).sum() + found.fun)
        assert ratio == approx(phi * stats.f.ppf(0.9, 1, 14), rel=0.002)
    for result in ("mtbf", "remaining_faults", "time_to(mtbf = 1)", "next_failure(ahead = 3)"):
        assert_wider(answers, result)
    # The count to come has φ times the variance even if the curve is known.
    mean = answers("fit.future_failures(within = 2)")
    lower, upper = stats.nbinom.ppf([0.05, 0.95], mean / (phi - 1), 1 / phi)
    found = answers.bounds("fit.future_failures(within = 2)")
    assert lower - 1 <= found[0] <= lower < upper <= found[1] <= upper + 4


def test_crow_amsaa_multiplies_its_variances_by_phi(ask):
    answers = ask(both(weekly(), "crow_amsaa"))
    beta = answers("fit.beta")
    phi = pearson(BUGS, np.diff(answers("fit.lambda") * np.arange(17) ** beta)) / 14
    stretch = np.sqrt(phi) * stats.t.ppf(0.95, 14) / stats.norm.ppf(0.95)
    for result in ("beta", "mtbf"):
        value = answers(f"fit.{result}")
        plain = np.array(answers.bounds(f"plain.{result}(bounds = fisher)")) / value
        assert answers.bounds(f"fit.{result}") == approx(value * plain**stretch, rel=1e-5)
    for method in ("auto", "crow", "fisher", "likelihood", "reliasoft"):
        assert_wider(answers, f"time_to(cumulative_mtbf = 0.08, bounds = {method})")
    goal = answers.bounds("fit.mtbf(at = 30)")[0]
    assert answers.bounds(f"fit.time_to(mtbf = {goal})")[1] == approx(30, rel=1e-4)


def test_exact_times_go_in_the_intervals_of_the_chi_square_test(ask):
    times = np.repeat(power_law_times(30), 3) * np.tile([1, 1.0001, 1.0002], 30)
    seen = Observed.from_times(times)
    with np.errstate(all="ignore"):
        curve = PowerFit(seen).curve
        test, scatter = chi_square_fit(seen, curve, 2), IntervalCounts.of(seen, curve, 2).scatter()
    assert (scatter.pearson, scatter.freedom) == approx((test.statistic, test.degrees_of_freedom))
    answers = ask(both(times_block(times), "crow_amsaa"))
    assert answers("fit.dispersion") == approx(test.statistic / test.degrees_of_freedom)
    assert_wider(answers, "next_failure")
    laplace = answers("plain.trend.statistic") / np.sqrt(scatter.factor)
    assert answers("fit.trend.p_value") == approx(2 * stats.t.sf(abs(laplace), scatter.freedom))


def test_a_change_of_slope_is_held_against_the_scatter(ask):
    answers = ask(both(weekly(), "crow_amsaa", "change_at = 6"))
    ratio = answers("plain.change_of_slope.statistic") / answers("fit.dispersion")
    assert answers("fit.change_of_slope.p_value") == approx(stats.f.sf(ratio, 1, 13))
    assert_wider(answers, "mtbf")
    searched = ask(both(weekly(), "crow_amsaa", "change_at = auto"))
    assert searched("fit.change_of_slope.p_value") > 10 * searched("plain.change_of_slope.p_value")


def test_scatter_does_not_excuse_a_curve_of_the_wrong_shape(ask):
    hump = [1, 3, 8, 15, 26, 38, 45, 47, 40, 31, 20, 12, 6, 3, 2, 1]
    answers = ask(both(weekly(hump), "goel_okumoto") + "print fit.mtbf")
    assert "the model does not fit these data (F test" in answers.warnings


def test_vast_scatter_gives_limits_and_no_error(ask):
    counts = [9000, 100, 7000, 50, 4000, 30, 2500, 10]
    for model in ("crow_amsaa", "goel_okumoto"):
        answers = ask(both(weekly(counts), model) + "report fit", figures=False)
        assert answers("fit.dispersion") > 1000
        assert 0 < answers.bounds("fit.mtbf")[0] < answers("fit.mtbf") / 2


def test_the_figure_draws_the_widened_band(ask):
    answers = ask(both(weekly(), "crow_amsaa") + "plot fit.mtbf")
    assert_band_is_printed(answers, figures(answers)[0], "fit.mtbf(at = {})", "Instantaneous")


def fitted(model, seen, variation, systems=False):
    fit = model(Context(), {"data": Sample(seen, systems=systems), "variation": variation})
    fit.check()
    fit.fit()
    return fit


def moments(prediction):
    counts = np.arange(5000)
    chances = np.exp(prediction.log_probability(counts))
    assert chances.sum() == approx(1)
    return chances @ counts, chances @ (counts - chances @ counts) ** 2


@pytest.mark.parametrize("model", [CrowAmsaa, GoelOkumoto, ConstantRate])
def test_the_prediction_hook_takes_the_scatter_before_the_cut(model):
    systems = model is ConstantRate
    seen, cut = Observed.from_counts(WEEKS, BUGS), 12.0
    if systems:
        owners = np.repeat(np.arange(12), FAILURES.astype(int))
        times = np.random.default_rng(1).uniform(0, 16, len(owners))
        seen = Observed(np.zeros(12), np.full(12, 16.0), np.zeros(12, bool), times, owners)
    with np.errstate(all="ignore"):
        holdout = Holdout.of(seen, cut)
        plain, widened = (
            hooks_of(fitted(model, seen, variation, systems)).predict_failures(holdout)
            for variation in (False, True)
        )
        earlier = fitted(model, holdout.earlier, True, systems)
        phi = hooks_of(earlier).dispersion() if model is GoelOkumoto else earlier.dispersion()
        freedom = 11 if systems else 10
        assert widened.expected == approx(plain.expected)
        mean, variance = moments(plain)
        # Student's t has the variance ν/(ν − 2).
        assert moments(widened) == approx(
            (mean, variance * phi * freedom / (freedom - 2)), rel=0.02
        )
        assert widened.quantile(0.05) < plain.quantile(0.05)
        assert widened.quantile(0.95) > plain.quantile(0.95)


def test_a_backtest_of_dated_records_has_wider_limits(ask):
    for name in ("assets.csv", "work_orders.csv"):
        Path(name).write_bytes((EXAMPLES / "pumps" / name).read_bytes())
    data = (
        'unit = day\ndata pumps: register { file = "assets.csv" }\n'
        'data log: incidents { file = "work_orders.csv"; register = pumps\n'
        "start = 2024-01-01; as_of = 2026-09-30 }"
    )
    backtests = "".join(
        f"analysis {x}_past: backtest {{ analysis = {x} }}\n" for x in ("plain", "fit")
    )
    answers = ask(both(data, "constant_rate") + backtests)
    plain, widened = (answers.column(f"{x}_past.forecasts", "upper") for x in ("plain", "fit"))
    assert (np.array(widened) > np.array(plain)).all()


PLUGIN = """
import numpy as np
from rglang.api import RATE, SoftwareAnalysis, Text, hookimpl, parameter, result, setting

class Ours(SoftwareAnalysis):
    "A plugin's model."
    name = "ours"
    faults = parameter(None, "a")
    rate = parameter(RATE, "b")
    mean_function = staticmethod(lambda t, faults, rate: -faults * np.expm1(-rate * t))
    intensity_function = staticmethod(lambda t, faults, rate: faults * rate * np.exp(-rate * t))

class Older(Ours):
    "It had these names first."
    name = "older"
    variation = setting(Text(), "Its own.", "none")

    @result.value()
    def dispersion(self):
        "Its own."
        return self.variation

@hookimpl
def rglang_models():
    return [Ours, Older]
"""


def test_a_plugin_gains_the_setting_unless_it_has_that_name(ask):
    Path("ours.py").write_text(PLUGIN, encoding="utf-8")
    built_in = ask(both(weekly(), "goel_okumoto"))
    older = 'analysis old: older { data = log; variation = "B" }\nreport old'
    answers = ask(both(weekly(), "ours") + older, plugins=["ours.py"], figures=False)
    assert answers.bounds("fit.mtbf") == approx(built_in.bounds("fit.mtbf"))
    assert answers.bounds("old.mtbf") == approx(built_in.bounds("plain.mtbf"))
    assert answers("old.dispersion") == "B"
    assert "variation = true" not in answers.warnings + answers.run["old"]["text"]


def test_a_simulation_says_that_it_leaves_the_scatter_out(ask):
    study = "simulation study: refit { analysis = fit; runs = 20 }\nprint study.beta"
    assert "without the extra scatter" in ask(both(weekly(), "crow_amsaa") + study).warnings


def test_only_a_report_on_the_calendar_clock_speaks_of_steady_effort(ask):
    def sentences(start):
        plan = f"{start}\nanalysis fit: goel_okumoto {{ data = log }}\nreport fit"
        return ask(plan, figures=False).run["fit"]["text"]

    Path("bugs.csv").write_bytes((EXAMPLES / "software" / "bugs.csv").read_bytes())
    dated = 'data log: incidents { file = "bugs.csv"; start = 2026-07-06; as_of = 2026-11-22 }'
    assert "steady effort" in sentences(dated)
    assert "count test hours instead" in sentences(f"unit = week\n{weekly()}")
    assert "steady effort" not in sentences(f"unit = h\n{weekly()}")


def test_printed_release_dates_carry_the_sentence_once_and_no_warning(ask):
    Path("bugs.csv").write_bytes((EXAMPLES / "software" / "bugs.csv").read_bytes())
    plan = (
        'unit = day\ndata log: incidents { file = "bugs.csv"; start = 2026-07-06; '
        "as_of = 2026-11-22 }\nanalysis fit: delayed_s_shaped { data = log }\n"
    )
    assert "steady effort" not in repr(ask(plan + "print fit.date_of(time = 7)").run)
    answers = ask(plan + "print fit.date_of(time = 150)\nprint fit.date_of(time = 160)")
    first, note, second = answers.run.outputs
    assert (first["value"], second["value"]) == ("2026-12-02", "2026-12-12")
    assert "steady effort" in note["text"]
    assert "steady effort" not in answers.warnings
