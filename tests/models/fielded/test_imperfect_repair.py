"""Kijima's models, against a plain loop over the gaps and the two ends of q."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from figure_support import figures, mark
from rglang.api import Line, Points
from support import ROOT, fleet, times_block


def history(random, kind, q, beta=2.5, end=8.0):
    times, age, virtual = [], 0.0, 0.0
    while True:
        gap = (virtual**beta + random.exponential()) ** (1 / beta) - virtual
        if (age := age + gap) > end:
            return 0, times, end
        times.append(age)
        virtual = virtual + q * gap if kind == 1 else q * (virtual + gap)


def made(kind, q, count=4, seed=0, **options):
    random = np.random.default_rng(seed)
    return [history(random, kind, q, **options) for _ in range(count)]


def walk(systems, kind, scale, beta, q):
    """The log-likelihood, and each system's virtual age at its end."""
    total, ages = 0.0, []
    for _, times, end in systems:
        virtual = 0.0
        for gap in np.diff([0, *times]):
            total += math.log(scale * beta * (virtual + gap) ** (beta - 1))
            total -= scale * ((virtual + gap) ** beta - virtual**beta)
            virtual = virtual + q * gap if kind == 1 else q * (virtual + gap)
        ages.append(virtual + end - max(times, default=0))
        total -= scale * (ages[-1] ** beta - virtual**beta)
    return total, np.array(ages)


def best_at(systems, kind, q):
    def loss(u):
        return -walk(systems, kind, *np.exp(u), q)[0]

    return -optimize.minimize(loss, [-0.5, 0.8], method="Nelder-Mead", tol=1e-7).fun


def fitted(ask, systems, kind, more=""):
    return ask(fleet(systems, "imperfect_repair", f"type = {kind}") + more)


@pytest.mark.parametrize(("kind", "q", "count"), [(1, 0.2, 4), (2, 0.6, 4), (2, 0.6, 90)])
def test_against_a_plain_loop(ask, kind, q, count):
    systems = [*made(kind, q, count), (0, [], 0.4)]
    answers = fitted(ask, systems, kind)
    scale, beta, q = (answers(f"fit.{name}") for name in ("lambda", "beta", "q"))
    top, ages = walk(systems, kind, scale, beta, q)
    assert answers("fit.log_likelihood") == approx(top, abs=1e-6)
    assert answers("fit.aic") == approx(6 - 2 * top)
    assert answers("fit.restoration") == approx(1 - q)
    for limit in answers.bounds("fit.q"):
        assert 2 * (top - best_at(systems, kind, limit)) == approx(stats.chi2.ppf(0.9, 1), abs=1e-3)
    assert answers.column("fit.systems", "virtual_age") == approx(ages)
    assert answers("fit.intensity") == approx(np.mean(scale * beta * ages ** (beta - 1)))
    survival = np.exp(scale * (ages**beta - (ages + 0.3) ** beta))
    assert answers("fit.reliability(mission = 0.3)") == approx(survival.mean())
    if count < 10:
        for name, end in (("as_new", 0), ("as_old", 1)):
            ratio = 2 * (top - best_at(systems, kind, end))
            assert answers(f"fit.{name}.statistic") == approx(ratio, abs=1e-4)


def test_the_bounds_of_beta_are_its_profile(ask):
    systems = made(1, 0.2)
    answers = fitted(ask, systems, 1)
    for beta in answers.bounds("fit.beta"):
        held = optimize.minimize(
            lambda u, beta=beta: -walk(systems, 1, math.exp(u[0]), beta, math.exp(u[1]))[0],
            [0, -1.5],
            method="Nelder-Mead",
        )
        assert 2 * (answers("fit.log_likelihood") + held.fun) == approx(2.706, abs=0.03)


def test_as_bad_as_old_is_the_power_law(ask):
    systems = made(2, 1, seed=1, end=3)
    answers = fitted(ask, systems, 2, "analysis plain: power_law { data = log }\nprint fit.q")
    assert answers("fit.q") == 1
    assert "the fit sits on a bound: q is 1, repairs as bad as old" in answers.warnings
    for query in ("beta", "lambda", "intensity", "expected_failures(at = 4)"):
        assert answers(f"fit.{query}") == approx(answers(f"plain.{query}"), rel=1e-5)
    assert answers("fit.as_old.p_value") == 1
    assert answers("fit.as_new.p_value") < 0.001


def test_as_good_as_new_is_a_weibull_renewal(ask):
    gaps = np.random.default_rng(1).weibull(3, 40)
    answers = ask(times_block(gaps.cumsum()) + "analysis fit: imperfect_repair { data = log }")
    shape, _, scale = stats.weibull_min.fit(gaps, floc=0)
    assert answers("fit.q") == 0
    assert answers("fit.beta") == approx(shape, rel=1e-4)
    mean, variance = stats.weibull_min.stats(shape, scale=scale)
    renewals = 30 / mean + (variance / mean**2 - 1) / 2  # the renewal theorem
    assert answers("fit.expected_failures(at = 30)") == approx(renewals, rel=1e-3)
    lower, upper = answers.bounds("fit.expected_failures(at = 30)")
    assert 0.8 * renewals < lower < renewals < upper < 1.2 * renewals


def test_the_tests_hold_their_size_where_chi_square_does_not(ask):
    results = []
    for seed in range(10):
        times = np.random.default_rng(seed).exponential(size=20).cumsum() ** (1 / 1.2)
        answers = ask(
            times_block(times) + "analysis fit: imperfect_repair { data = log; type = 2 }"
        )
        results.append(answers.full("fit.as_old"))
        if results[-1]["p_value"] > 0.1:
            assert answers.bounds("fit.q")[1] == 1
    assert sum(each["p_value"] <= 0.1 for each in results) <= 2
    assert np.median([each["critical"] for each in results]) > stats.chi2.ppf(0.9, 1)


def test_ties_are_one_repair_and_order_does_not_matter(ask):
    systems = made(1, 0.2)
    alone = fitted(ask, systems, 1)
    tied = fitted(
        ask, [(0, [*t[::-1], t[2]], end) for _, t, end in systems[::-1]], 1, "print fit.q"
    )
    assert tied("fit.q") == approx(alone("fit.q"), rel=1e-5)
    assert f"failures are {alone('fit.failures'):.0f} repairs" in tied.warnings


def test_a_second_peak_is_said_and_drawn(ask):
    text = (ROOT / "tests/published/models/air_conditioner.rg").read_text(encoding="utf-8")
    answers = ask(text + "plot two.likelihood\nplot two.failures")
    assert "a second peak, nearly as high, where q is 0.855" in answers.warnings
    profile, failures = figures(answers)
    line = mark(profile, Line)
    assert line.x[np.argmax(line.y)] == approx(answers("two.q"))
    assert max(line.y) == approx(1)
    assert mark(failures, Line).y[-1] == approx(answers("two.expected_failures"), rel=0.01)
    assert mark(failures, Points).y[-1] == 24


def test_a_refit_draws_from_the_fit(ask):
    answers = fitted(
        ask, made(2, 0.6, 30), 2, "simulation again: refit { analysis = fit; runs = 9 }"
    )
    assert answers("again.q") == approx(answers("fit.q"), abs=0.05)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (times_block([100, 200, 300, 400, 500]), "no maximum at a finite β"),
        ("data log: grouped { time = [1, 2, 3]; failures = [3, 4, 5] }\n", "needs the exact age"),
        (fleet([(2, [3, 4, 6, 7], 8)]).partition("analysis")[0], "its virtual age are not known"),
    ],
)
def test_data_that_it_cannot_fit(refusal, data, message):
    assert message in refusal(data + "analysis fit: imperfect_repair { data = log }\nprint fit.q")
