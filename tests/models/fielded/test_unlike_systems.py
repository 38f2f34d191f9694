"""Whether systems share one rate, and the fit when they do not."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

import support
from rglang.growth.selections.population import Population
from rglang.stats import Observed
from rglang_plugins.fielded.power_law.system_differences import Units, alike_test
from rglang_plugins.power.curve import PowerLaw
from support import listed, table

RANDOM = np.random.default_rng(3)
ENDS = np.linspace(500, 1000, 25)
COUNTS = RANDOM.poisson(RANDOM.gamma(1, 1, 25) * 5 * (ENDS / 1000) ** 1.4)
OWNER = np.repeat(np.arange(25), COUNTS)
TIMES = ENDS[OWNER] * RANDOM.random(len(OWNER)) ** (1 / 1.4)


def fleet(owner=OWNER, times=TIMES, ends=ENDS, settings="variation = true"):
    events = ", ".join(["F"] * len(owner) + ["E"] * len(ends))
    return (
        f"data log: systems {{ system = {listed([*owner, *range(len(ends))])}\n"
        f"time = {listed([*times, *ends])}; event = [{events}] }}\n"
        f"analysis fit: power_law {{ data = log; {settings} }}\n"
    )


def log_likelihood(scale, beta, k):
    due = scale * (ENDS / 1000) ** beta
    own = (
        special.gammaln(COUNTS + k)
        - special.gammaln(k)
        + k * np.log(k)
        - (COUNTS + k) * np.log(k + due)
    )
    return np.log(scale * beta * (TIMES / 1000) ** (beta - 1)).sum() + own.sum()


def peak(objective, size):
    found = optimize.minimize(
        lambda u: -objective(*np.exp(u)), np.zeros(size), method="Powell", tol=1e-12
    )
    return np.exp(found.x), -found.fun


def test_the_fit_is_that_of_lawless(ask):
    (scale, beta, k), height = peak(log_likelihood, 3)
    answers = ask(fleet())
    found = [answers(f"fit.{name}") for name in ("expected_failures", "beta", "variance")]
    assert found == approx([scale, beta, 1 / k], rel=1e-4)
    for limit in answers.bounds("fit.variance"):
        profile = peak(lambda s, b, limit=limit: log_likelihood(s, b, 1 / limit), 2)[1]
        assert 2 * (height - profile) == approx(stats.chi2.ppf(0.9, 1), rel=1e-3)
    for limit in answers.bounds("fit.beta(bounds = likelihood)"):
        profile = peak(lambda s, k, limit=limit: log_likelihood(s, limit, k), 2)[1]
        assert 2 * (height - profile) == approx(stats.chi2.ppf(0.9, 1), rel=1e-3)


def test_relative_rates_and_the_forecast_that_uses_them(ask):
    (scale, beta, k), _ = peak(log_likelihood, 3)
    due, answers = scale * (ENDS / 1000) ** beta, ask(fleet())
    order = np.array(answers.column("fit.systems", "system"), int)
    rates = stats.gamma(COUNTS + k, scale=1 / (due + k))
    assert answers.column("fit.systems", "relative_rate") == approx(rates.mean()[order], rel=1e-4)
    assert answers.column("fit.systems", "upper") == approx(rates.ppf(0.95)[order], rel=1e-4)
    coming = rates.mean() @ (scale * ((ENDS + 200) / 1000) ** beta - due)
    lower, upper = answers.bounds("fit.fleet_failures(within = 200)")
    assert lower < answers("fit.fleet_failures(within = 200)") == approx(coming, rel=1e-4)
    assert coming < upper


def test_unlike_systems_warn_and_widen(ask):
    plain, varied = ask(fleet(settings="") + "print fit.mtbf"), ask(fleet() + "print fit.mtbf")
    assert "variation = true" in plain.warnings
    assert "variation" not in varied.warnings
    assert plain.full("fit.mtbf")["approximate"]
    ratios = [np.divide(*each.bounds("fit.expected_failures")) for each in (plain, varied)]
    assert ratios[1] < 0.8 * ratios[0]


def test_the_report_names_the_worst(ask):
    answers = ask(fleet() + "report fit")
    rates = answers.column("fit.systems", "relative_rate")
    worst = answers.column("fit.systems", "system")[np.argmax(rates)]
    assert f"than the mean: {worst} ({max(rates):.1f} times)" in str(answers.run.to_json())


def test_alike_systems_have_no_variance(ask):
    owner, times = np.repeat(np.arange(8), 3), np.tile([200.0, 610, 900], 8) + np.arange(24)
    varied = ask(fleet(owner, times, np.full(8, 1000)) + "print fit.variance")
    plain = ask(fleet(owner, times, np.full(8, 1000), "") + "print fit.mtbf")
    assert (varied("fit.variance"), varied.bounds("fit.variance")[0]) == (0, 0)
    assert "'variance' is 0" in varied.warnings
    assert varied("fit.mtbf") == approx(plain("fit.mtbf"))
    assert not plain.full("fit.mtbf")["approximate"]


def test_a_change_of_unit_changes_nothing(ask):
    hours, minutes = ask(fleet()), ask("unit = min\n" + fleet(OWNER, TIMES * 60, ENDS * 60))
    assert minutes.bounds("fit.mtbf") == approx(np.multiply(hours.bounds("fit.mtbf"), 60), rel=1e-4)


def test_a_lot_is_its_units(ask):
    """By dates, 40 units of which three fail; as one lot, and as a register of 40."""
    failed = ["u1"] * 5 + ["u2", "u3", "u3"]
    days = [f"2025-{month:02}-10" for month in range(2, 10)]
    claims = table(
        "system start date", [(u, "2025-01-05", d) for u, d in zip(failed, days, strict=True)]
    )
    registers = (
        table("start quantity", [("2025-01-05", 40)]),
        table("system start", [(f"u{n}", "2025-01-05") for n in range(40)]),
    )
    lot, units = (
        ask(
            f"unit = day\ndata all: register {{\n{register}}}\n"
            f"data log: incidents {{ register = all; as_of = 2025-12-31\n{claims}}}\n"
            "analysis fit: power_law { data = log; variation = true }"
        )
        for register in registers
    )
    for query in ("variance", "alike.p_value", "mtbf.lower", "fleet_failures(within = 90).upper"):
        assert lot(f"fit.{query}") == approx(units(f"fit.{query}"), rel=1e-4)


@np.errstate(divide="ignore")
@pytest.mark.parametrize(("systems", "each"), [(6, 8), (40, 0.5), (1000, 0.04), (5000, 0.1)])
def test_alike_holds_its_size(systems, each):
    random, ends = np.random.default_rng(systems), np.linspace(0.3, 1, systems)
    truth, rejected = PowerLaw(np.log(each / np.mean(ends**1.3)), 1.3, 1.0), 0
    windows = Observed(np.zeros(systems), ends, np.zeros(systems, bool))
    names = list(map(str, range(systems)))
    for _ in range(600):
        units = Units.of(Population.of(windows.draw(truth, random), names))
        rejected += alike_test(units, truth).rejects(0.1)
    assert 0.03 < rejected / 600 < 0.13


def test_what_variation_needs(refusal):
    assert "3 systems or more" in refusal(fleet([0, 0, 1, 1], [1.0, 2, 3, 4], [9, 9]))
    counts = "data log: grouped { time = [1, 2]; failures = [4, 5]; systems = [9, 9] }\n"
    assert "exact ages" in refusal(
        counts + "analysis fit: power_law { data = log; variation = true }"
    )


def test_with_no_variance_the_relative_rates_have_no_bounds(ask):
    systems = [(0, [20 + n, 50 + n, 80 + n], 100) for n in range(6)]
    answers = ask(support.fleet(systems, settings="variation = true"))
    assert answers("fit.variance") == 0
    assert answers.column("fit.systems", "relative_rate") == [1] * 6
    assert answers.column("fit.systems", "upper") == [None] * 6
