"""The bounds and tests of the power law on one timeline, against independent calculations."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from support import listed, power_law_times, times_block

TIMES = np.array([4, 11, 27, 42, 70, 96, 141, 178, 243, 290, 371, 455, 520, 664, 781, 932.0])
N = len(TIMES)
ENDS, COUNTS = np.array([100, 250, 500, 700, 1000.0]), np.array([22, 15, 21, 9, 14])
GROUPED = f"data log: grouped {{ time = {listed(ENDS)}; failures = {listed(COUNTS)} }}\n"
TAILS = np.array([0.05, 0.95])
Z = stats.norm.ppf(TAILS)


def fit(settings="", model="crow_amsaa"):
    return f"analysis fit: {model} {{ data = log\n{settings} }}\n"


def over_gamma(f, shape):
    """The mean of f(G), for G ~ Gamma(shape)."""
    g = np.linspace(*stats.gamma.ppf([1e-12, 1 - 1e-12], shape), 4000)
    return integrate.simpson(f(g) * stats.gamma.pdf(g, shape), x=g)


@pytest.mark.parametrize("end", [1000, None])
def test_pivot_bounds_are_quantiles_of_two_independent_gammas(ask, end):
    answers = ask(times_block(TIMES, end) + fit())
    last, free = end or TIMES[-1], N - (end is None)
    total = np.log(last / TIMES).sum()
    assert answers.bounds("fit.beta") == pytest.approx(stats.gamma.ppf(TAILS, free) / total)
    for query, per_failure in [
        ("fit.lambda", lambda beta: last**-beta),
        ("fit.intensity(at = 2500)", lambda beta: beta * (2500 / last) ** beta / 2500),
        ("fit.cumulative_intensity(at = 50)", lambda beta: (50 / last) ** beta / 50),
        (
            "fit.expected_failures(since = 600, at = 1500)",
            lambda beta: (1500 / last) ** beta - (600 / last) ** beta,
        ),
    ]:
        shapes = N, N + (end is not None)
        below = [
            over_gamma(
                lambda g, x=x, k=k, f=per_failure: special.gammainc(k, x / f(g / total)), free
            )
            for x, k in zip(answers.bounds(query), shapes, strict=True)
        ]
        assert below == pytest.approx(TAILS, abs=2e-5), query


@pytest.mark.parametrize("count", [3, 16, 400])
def test_crow_bounds_on_the_mtbf_solve_their_equations(ask, count):
    times = power_law_times(count)
    stopped = ask(times_block(times) + fit())
    products = count**2 * stopped("fit.mtbf") / np.array(stopped.bounds("fit.mtbf"))
    above = [
        over_gamma(lambda g, x=x: special.gammaincc(count, x / g), count - 1) for x in products
    ]
    assert above == pytest.approx(TAILS, abs=2e-5)
    timed = ask(times_block(times, 1.1 * times[-1]) + fit())
    sums = []
    for bound, terms in zip(timed.bounds("fit.mtbf"), (count, count - 1), strict=True):
        x, j = 2 * count * np.sqrt(timed("fit.mtbf") / bound), np.arange(1, terms + 1)
        logs = (2 * j - 1) * np.log(x / 2) - special.gammaln(j) - special.gammaln(j + 1)
        sums.append(np.exp(logs - x).sum() / special.ive(1, x))
    assert sums == pytest.approx(TAILS, abs=1e-6)


@pytest.mark.parametrize("end", [1000, None])
def test_crow_bounds_on_a_mean_rate_are_those_of_a_poisson_count(ask, end):
    answers = ask(times_block(TIMES, end) + fit("bounds = crow"))
    counts = stats.gamma.ppf(TAILS, [N, N + (end is not None)])
    assert answers.bounds("fit.cumulative_intensity") == pytest.approx(counts / (end or 932))
    assert answers.bounds("fit.lambda") == pytest.approx(answers("fit.lambda") * counts / N)
    assert "only at the end" not in str(answers.full("fit.mtbf")["warnings"])
    assert "only at the end" in str(answers.full("fit.mtbf(at = 500)")["warnings"])


def test_crow_bounds_on_counts(ask):
    answers = ask(GROUPED + fit("bounds = crow"))
    beta, count = answers("fit.beta"), COUNTS.sum()
    shares = (ENDS / 1000) ** beta
    a = (np.diff(shares * np.log(shares), prepend=0) ** 2 / np.diff(shares, prepend=0)).sum()
    assert answers.bounds("fit.beta") == pytest.approx(beta * (1 + Z / np.sqrt(a * count)))
    expected = answers("fit.mtbf") * (1 + Z * np.sqrt((1 / a + 1) / count))
    assert answers.bounds("fit.mtbf") == pytest.approx(expected)


def test_likelihood_bounds_are_where_the_profile_has_dropped_by_half_z_squared(ask):
    answers = ask(times_block(TIMES, 1000) + fit("bounds = likelihood"))
    total = np.log(1000 / TIMES).sum()

    def drop(beta, mean):
        ratios = np.array([beta * total / N, mean / N])
        return N * (ratios - 1 - np.log(ratios)).sum()

    drops = [drop(beta, N) for beta in answers.bounds("fit.beta")]
    for mtbf in answers.bounds("fit.mtbf"):
        best = optimize.minimize_scalar(lambda b, m=mtbf: drop(b, 1000 / m / b), bounds=(0.1, 2))
        drops.append(best.fun)
    assert drops == pytest.approx([Z[0] ** 2 / 2] * 4, rel=1e-4)


def test_the_limits_of_a_time_are_where_the_bounds_reach_the_target(ask):
    times = power_law_times(60, 0.5)
    answers = ask(times_block(times) + fit())
    beta, scale, goal = answers("fit.beta"), answers("fit.lambda"), answers("fit.mtbf")
    query = f"fit.time_to(cumulative_mtbf = {goal})"
    assert answers(query) == pytest.approx((scale * goal) ** (1 / (1 - beta)))
    soonest, latest = answers.bounds(query)
    assert answers.bounds(f"fit.cumulative_mtbf(at = {soonest})")[1] == pytest.approx(goal, 1e-5)
    assert answers.bounds(f"fit.cumulative_mtbf(at = {latest})")[0] == pytest.approx(goal, 1e-5)


@pytest.mark.parametrize("targets", ["", "(mtbf = 100, intensity = 0.01)"])
def test_a_time_needs_exactly_one_target(refusal, targets):
    message = refusal(times_block(TIMES) + fit() + f"print fit.time_to{targets}")
    assert "exactly one target" in message
    assert "cumulative_mtbf" in message


@pytest.mark.parametrize(("at", "warns"), [(3000, False), (3001, True)])
def test_a_result_past_three_times_the_data_warns(ask, at, warns):
    answers = ask(times_block(TIMES, 1000) + fit() + f"print fit.mtbf(at = {at})")
    assert ("3 times the length of the data" in answers.warnings) is warns


@pytest.mark.parametrize(("count", "warns"), [(9, True), (10, False)])
def test_under_ten_failures_warn(ask, count, warns):
    answers = ask(times_block(TIMES[:count]) + fit() + "print fit.beta")
    assert ("estimates are rough" in answers.warnings) is warns


@pytest.mark.parametrize("ahead", [1, 4])
def test_the_limits_of_a_coming_failure_hold_their_probabilities(ask, ahead):
    found = ask(times_block(TIMES) + fit()).full(f"fit.next_failure(ahead = {ahead})")
    total = np.log(932 / TIMES).sum()
    below = [
        over_gamma(lambda g, t=found[key]: stats.beta.sf((932 / t) ** (g / total), N, ahead), N - 1)
        for key in ("lower", "value", "upper")
    ]
    assert below == pytest.approx([0.05, 0.5, 0.95], abs=1e-5)


@pytest.mark.parametrize("power", [1, 0.3])
def test_both_trend_tests_are_two_sided(ask, power):
    shares = (TIMES / 1000) ** power
    answers = ask(times_block(1000 * shares, 1000) + fit())
    laplace, handbook = answers.full("fit.trend"), answers.full("fit.trend(method = mil_hdbk)")
    u, x, law = (
        (shares.mean() - 0.5) * (12 * N) ** 0.5,
        -2 * np.log(shares).sum(),
        stats.chi2(2 * N),
    )
    keys = "statistic", "p_value", "critical"
    assert [laplace[key] for key in keys] == pytest.approx([u, 2 * stats.norm.sf(abs(u)), Z[1]])
    expected = [x, 2 * min(law.sf(x), law.cdf(x)), law.ppf(0.95 if power == 1 else 0.05)]
    assert [handbook[key] for key in keys] == pytest.approx(expected)
    assert ("rarer" in laplace["verdict"]) is ("rarer" in handbook["verdict"]) is (power == 1)


def test_the_p_value_of_a_bad_fit_keeps_falling_past_the_table(ask):
    found = []
    for share in (0.2, 0.35, 0.5):
        bunch = 500 + np.arange(int(100 * share)) / 100
        times = np.sort([*np.linspace(1, 999, 100 - len(bunch)), *bunch])
        found.append(ask(times_block(times, 1000) + fit()).full("fit.goodness_of_fit"))
    statistics, p_values = np.array([(each["statistic"], each["p_value"]) for each in found]).T
    # The limiting law is a weighted sum of χ², whose log-tail is nearly a line.
    slopes = np.diff(np.log(p_values)) / np.diff(statistics)
    assert p_values[-1] < 1e-5
    assert slopes == pytest.approx([slopes[0]] * 2, rel=0.15)


@pytest.mark.parametrize(("change", "parameters"), [("", 2), ("change_at = 500", 3)])
def test_pearsons_test_loses_a_degree_of_freedom_for_each_parameter(ask, change, parameters):
    answers = ask(GROUPED + fit(change))
    betas = answers.column("fit.segments", "beta") if change else [answers("fit.beta")]
    means = (ENDS / 500) ** np.where(ENDS <= 500, betas[0], betas[-1])
    due = COUNTS.sum() * np.diff(means, prepend=0) / means[-1]
    expected = stats.chisquare(COUNTS, due, ddof=parameters - 1)
    found = answers.full("fit.goodness_of_fit")
    assert (found["statistic"], found["p_value"]) == pytest.approx(tuple(expected), rel=1e-6)
    assert found["degrees_of_freedom"] == 5 - parameters


@pytest.mark.parametrize(
    ("change", "fits"), [(20, False), (27, True), (700, True), (800, False), (1200, False)]
)
def test_a_change_needs_three_failures_before_it_and_two_after(run, change, fits):
    result = run(times_block(TIMES, 1000) + fit(f"change_at = {change}") + "print fit.beta")
    assert (result.status == 0) is fits
    assert ("too few failures on one side" in str(result.errors)) is not fits


def test_duanes_textbook_bounds_are_those_of_a_regression(ask):
    answers = ask(times_block(TIMES, 1000) + fit("bounds = least_squares", "duane"))
    x = np.log(TIMES)
    line, t = stats.linregress(x, np.log(TIMES / np.arange(1, N + 1))), stats.t.ppf(TAILS, N - 2)
    assert answers("fit.r_squared") == pytest.approx(line.rvalue**2)
    assert answers.bounds("fit.alpha") == pytest.approx(line.slope + t * line.stderr)
    expected = np.exp(line.intercept + t * line.intercept_stderr)
    assert answers.bounds("fit.b") == pytest.approx(expected)
    error = line.stderr * np.sqrt(x.var() + (np.log(300) - x.mean()) ** 2)
    expected = np.exp(line.intercept + line.slope * np.log(300) + Z * error)
    assert answers.bounds("fit.cumulative_mtbf(at = 300)") == pytest.approx(expected)


@pytest.mark.parametrize(("count", "stopped"), [(8, True), (8, False), (120, False)])
def test_duanes_bootstrap_inverts_the_scatter_of_the_slope(ask, count, stopped):
    times = power_law_times(count)
    answers = ask(times_block(times, None if stopped else 1.1 * times[-1]) + fit("", "duane"))
    x = np.log(np.random.default_rng(1).exponential(size=(10_000, count)).cumsum(axis=1))
    x -= x.mean(axis=1, keepdims=True)
    ratios = x @ np.log(np.arange(1, count + 1)) / (x * x).sum(axis=1)
    slope = 1 - answers("fit.alpha")
    below = [np.mean(ratios < slope / (1 - alpha)) for alpha in answers.bounds("fit.alpha")]
    assert below == pytest.approx(TAILS, abs=0.018)


@pytest.mark.parametrize("counts", [[9, 4, 5, 2, 3], [220, 150, 210, 90, 140]], ids=str)
def test_duanes_bounds_on_counts_are_the_slopes_that_make_the_data_extreme(ask, counts):
    log = f"data log: grouped {{ time = {listed(ENDS)}; failures = {counts} }}\n"
    answers, random = ask(log + fit("", "duane")), np.random.default_rng(1)
    x, below = np.log(ENDS), []
    for alpha in answers.bounds("fit.alpha"):
        shares = np.diff((ENDS / 1000) ** (1 - alpha), prepend=0)
        totals = random.multinomial(sum(counts), shares, 20_000).cumsum(axis=1)
        seen = totals > 0
        offsets = seen * (x - (seen @ x / seen.sum(axis=1))[:, None])
        slopes = (offsets * np.log(np.maximum(totals, 1))).sum(axis=1) / (offsets @ x)
        below.append(np.mean(slopes < 1 - answers("fit.alpha")))
    assert below == pytest.approx(TAILS, abs=0.025)


def test_configurations_by_the_binomial_likelihood(ask):
    trials, failures = np.array([14, 19, 15, 20]), np.array([6, 4, 3, 2])

    def chances(beta, scale):
        return scale * np.diff(trials.cumsum() ** beta, prepend=0) / trials

    def profile(beta):
        return optimize.minimize_scalar(
            lambda scale: -stats.binom.logpmf(failures, trials, chances(beta, scale)).sum(),
            bounds=(1e-6, 0.999 / chances(beta, 1).max()),
            options={"xatol": 1e-10},
        )

    answers = ask(
        f"unit = trials\ndata log: configurations {{ trials = {listed(trials)}\n"
        f"failures = {listed(failures)} }}\n" + fit() + "print fit.beta"
    )
    beta = optimize.minimize_scalar(lambda b: profile(b).fun, bracket=(0.5, 0.7), tol=1e-7).x
    peak = profile(beta)
    assert (answers("fit.beta"), answers("fit.lambda")) == pytest.approx((beta, peak.x), 1e-5)
    drops = [profile(each).fun - peak.fun for each in answers.bounds("fit.beta")]
    assert drops == pytest.approx(Z**2 / 2, rel=1e-4)
    stages = 1 - chances(beta, peak.x)
    assert answers.column("fit.stages", "reliability") == pytest.approx(stages, rel=1e-5)
    assert answers.column("fit.stages", "stage") == [1, 2, 3, 4]
    assert answers.column("fit.stages", "trials") == trials.tolist()
    assert answers("fit.reliability") == pytest.approx(stages[-1], rel=1e-5)
    assert answers("fit.reliability(at = 2)") == pytest.approx(1 - peak.x * (2**beta - 1), 1e-4)
    assert peak.x > 1
    assert answers("fit.reliability(at = 1)") == 0
    assert answers("fit.average_reliability(since = 14, at = 33)") == pytest.approx(stages[1], 1e-5)
    assert answers.warnings == ""
