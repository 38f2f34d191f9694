"""mode_by_mode against a plain second working of its formulas, and in cases with closed forms."""

import numpy as np
import pytest
from scipy import special, stats

from figure_support import assert_close
from modes_support import ROWS, fit_of, triple


def grid(side=48):
    u, v = np.meshgrid(*[(np.arange(side) + 0.5) / side] * 2)
    shape = (u / (1 - u)).ravel()
    return 1 - shape, shape / (0.03 * 1e4 ** v.ravel())


def by_brute_force(rows, until=1.0, count=40_000, cells=1000):
    """It draws every later mode singly, and each factor from even cells. Here a is a·τ^σ."""
    random, (sigma, tau) = np.random.default_rng(1), grid()
    prior = stats.beta(0.7 * (0.21 / 0.0225 - 1), 0.3 * (0.21 / 0.0225 - 1))
    d, mass = (np.arange(cells) + 0.5) / cells, np.diff(prior.cdf(np.linspace(0, 1, cells + 1)))
    fixes = {mode: time / 1000 for time, event, mode in rows if event == "I"}
    failures = {}
    for time, _, mode in (row for row in rows if row[1] == "F"):
        failures.setdefault(mode, []).append(time / 1000)
    a_count = len(failures.pop("A", []))
    psi = ((1 + 1 / tau) ** sigma - 1) / sigma
    logs, brackets = -len(failures) * (np.log(psi) + sigma * np.log(tau)), {}
    for mode, times in failures.items():
        n, f = len(times), fixes.get(mode, 1)
        after = sum(time > f for time in times)
        bracket = (sigma[:, None] - n) * np.log(tau[:, None] + f + (1 - d) * (1 - f))
        brackets[mode] = bracket + after * np.log(1 - d) + np.log(mass)
        logs += special.gammaln(n - sigma) - special.gammaln(1 - sigma)
        logs += special.logsumexp(brackets[mode], axis=1)
    weights = special.softmax(logs)
    at = random.choice(len(tau), count, p=weights)
    s, t = sigma[at], tau[at]
    a = random.gamma(len(failures), size=count) / psi[at]
    now = projected = random.gamma(a_count + 0.5, size=count)
    factors = {}
    for mode, times in failures.items():
        chances, f = special.softmax(brackets[mode], axis=1), fixes.get(mode, 1)
        factors[mode] = d[np.searchsorted(np.cumsum(weights @ chances), [0.05, 0.5, 0.95])]
        left = np.empty(count)
        for point in np.unique(at):
            left[at == point] = 1 - random.choice(d, (at == point).sum(), p=chances[point])
        rate = random.gamma(len(times) - s) / (t + f + left * (1 - f))
        now, projected = now + rate * (left if f < 1 else 1), projected + rate * left

    def unseen(time):
        return random.gamma(a * (1 + time / t) ** s / (1 - s)) * (1 - s) / (t + time)

    start = (1 + 1 / t) ** s
    reach = (1 + until / t) ** s - start
    new = random.poisson(a * reach / s)
    of = np.repeat(np.arange(count), new)
    when = t[of] * (start[of] + random.random(len(of)) * reach[of]) ** (1 / s[of])
    later = random.gamma(1 - s[of]) / when * (1 - prior.rvs(len(of), random_state=random))
    draws = {
        "mtbf": 1000 / (now + unseen(1)),
        "projected_mtbf": 1000 / (projected + unseen(1)),
        "final_mtbf": 1000 / (projected + unseen(until) + np.bincount(of, later, count)),
        "new_modes": new,
    }
    return {name: np.quantile(each, [0.5, 0.05, 0.95]) for name, each in draws.items()}, factors


def one_mode(before, after):
    times = [*np.linspace(1, 499, before), *np.linspace(502, 999, after)]
    return [*ROWS, (500, "I", "BD9"), *((round(time, 3), "F", "BD9") for time in times)]


@pytest.mark.parametrize(
    "rows",
    [ROWS, ROWS[:2], one_mode(60, 60), one_mode(150, 0), one_mode(1500, 500)],
    ids=["usual", "two failures", "useless fix", "perfect fix", "narrow factor"],
)
def test_against_brute_force(rows, ask):
    expected, factors = by_brute_force(rows, until=3)
    answers = ask(fit_of("until = 3000; draws = 100000", rows))
    for name in ("mtbf", "projected_mtbf", "final_mtbf"):
        assert_close(
            triple(answers, f"fit.{name}"), expected[name], 0.04 if len(rows) < 3 else 0.015
        )
    assert_close(triple(answers, "fit.new_modes"), expected["new_modes"], 0, 1)
    for mode, quantiles in factors.items():
        found = [answers(f'fit.modes["{mode}"].factor{end}') for end in ("_lower", "", "_upper")]
        assert_close(found, quantiles, 0, 0.003)


def test_modes_that_are_all_well_known_give_a_gamma_intensity(ask):
    """Nothing is unseen, so the total is that of a Poisson count."""
    rows = [(time + mode, "F", f"BD{mode}") for mode in range(5) for time in range(1, 990, 5)]
    expected = 1000 / stats.gamma(len(rows) + 0.5).ppf([0.5, 0.95, 0.05])
    answers = ask(fit_of("effectiveness_sd = 0", rows, "75%"))
    assert_close(triple(answers, "fit.mtbf"), expected, 0.004)
    assert answers("fit.projected_mtbf") == pytest.approx(4 * expected[0], rel=0.005)
    assert answers("fit.unseen_share") < 1e-4


def test_a_narrow_posterior_is_found(ask, tmp_path):
    """1,500 modes of gamma rates: the grid must close in on a peak far smaller than its cells."""
    random = np.random.default_rng(3)
    rates = random.gamma(0.5, 4, 1500)
    counts = random.poisson(rates)
    names = np.repeat(np.arange(len(rates)), counts)
    lines = [f"{random.uniform(0, 1000)},BD{name}" for name in names]
    (tmp_path / "log.csv").write_text("\n".join(["time,mode", *lines]))
    answers = ask(
        'data log: failure_times { file = "log.csv"; end = 1000 }\n'
        "analysis fit: mode_by_mode { data = log; effectiveness = 70% }"
    )
    lower, upper = answers.bounds("fit.unseen_share(confidence = 99%)")
    assert lower < rates[counts == 0].sum() / rates.sum() < upper
    sigma, tau = grid(600)
    psi, seen = ((1 + 1 / tau) ** sigma - 1) / sigma, counts[counts > 0]
    logs = -len(seen) * (np.log(psi) + sigma * np.log(tau) + special.gammaln(1 - sigma))
    for n, times in zip(*np.unique(seen, return_counts=True), strict=True):
        logs += times * (special.gammaln(n - sigma) + (sigma - n) * np.log(tau + 1))
    unseen = special.softmax(logs) @ (len(seen) / psi * (1 + 1 / tau) ** sigma / (tau + 1))
    assert answers("fit.unseen_share") == pytest.approx(unseen / counts.sum(), rel=0.01)
    lower, upper = answers.bounds("fit.new_modes(within = 1000, confidence = 99%)")
    assert lower < -np.expm1(-rates[counts == 0]).sum() < upper


def test_factors_of_nothing_change_nothing(ask):
    answers = ask(fit_of("until = 5000", factor="0"))
    for name in ("projected_mtbf", "final_mtbf", "potential_mtbf"):
        assert triple(answers, f"fit.{name}") == triple(answers, "fit.mtbf")


def test_perfect_fixes_leave_the_a_modes(ask):
    answers = ask(fit_of("draws = 200000", [row for row in ROWS if row[1] == "F"], "100%"))
    expected = 1000 / stats.gamma(2.5).ppf([0.5, 0.95, 0.05])
    assert_close(triple(answers, "fit.potential_mtbf"), expected, 0.015)


def test_the_chance_of_passing_is_the_mean_over_the_forecast(ask):
    test = "plan test: demonstration { mtbf = 80; systems = 1; allowed_failures = 4 }"
    answers = ask(fit_of("until = 3000") + test)
    edges = np.geomspace(20, 3000, 150)
    chances = answers(f"[{', '.join(f'fit.probability(mtbf = {x})' for x in edges)}]")
    passing = stats.poisson.cdf(4, answers("test.test_time") / np.sqrt(edges[1:] * edges[:-1]))
    expected = -np.diff(chances) @ passing
    assert answers("fit.pass_probability(test = test)") == pytest.approx(expected, abs=0.001)


def test_steadiness_is_laplace_on_the_repeats(ask):
    places = [0.13, 0.51, 70 / 280, 220 / 280, 300 / 700, 285 / 945, 715 / 945, 500 / 820]
    score = (np.mean(places) - 0.5) * np.sqrt(12 * len(places))
    assert ask(fit_of())("fit.steadiness.statistic") == pytest.approx(score)
