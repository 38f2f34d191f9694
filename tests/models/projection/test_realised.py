"""`realised`, `achieved` and `as_stated`, against a plain second working and in closed forms."""

import numpy as np
import pytest
from scipy import special, stats

from figure_support import assert_close
from modes_support import ROWS, STEPS, fit_of, log_of, triple

PRIOR = "realised = normal(90%, 15%)"
UNFIXED = [row for row in ROWS if row[1] == "F"]
FORECASTS = ("mtbf", "mtbf(at = 700)", "projected_mtbf", "final_mtbf", "potential_mtbf")


def fixed_halfway(modes, before, after):
    """A log with more modes, each with these failures before and after its fix at 500 h."""
    times = [*np.linspace(10, 490, before), *np.linspace(510, 990, after)]
    names = [f"BD{10 + index}" for index in range(modes)]
    failures = [(round(time, 3), "F", name) for name in names for time in times]
    return [*ROWS, *failures, *((500, "I", name) for name in names)]


HOPEFUL, KEPT = fixed_halfway(8, 8, 5), fixed_halfway(8, 10, 3)


class BruteForce:
    """The posterior on even grids of σ, τ, κ and each factor, for a stated factor of 70%."""

    def __init__(self, rows, spread=0.15, side=20, cells=250):
        u, v = np.meshgrid(*[(np.arange(side) + 0.5) / side] * 2)
        shape = (u / (1 - u)).ravel()
        self.sigma, self.tau = sigma, tau = 1 - shape, shape / (0.03 * 1e4 ** v.ravel())
        self.shares = np.linspace(0.3, 1.2, 181)
        mean = 0.7 * self.shares[:, None]
        size = np.maximum(mean * (1 - mean) / spread**2, 3) - 1
        edges = np.linspace(0, 1, cells + 1)
        self.mass = np.diff(special.betainc(mean * size, (1 - mean) * size, edges))
        self.d = d = (edges[1:] + edges[:-1]) / 2
        self.fixes = {mode: time / 1000 for time, event, mode in rows if event == "I"}
        self.failures, self.brackets = {}, {}
        for time, _, mode in (row for row in rows if row[1] == "F"):
            self.failures.setdefault(mode, []).append(time / 1000)
        self.a_count = len(self.failures.pop("A"))
        self.psi = ((1 + 1 / tau) ** sigma - 1) / sigma
        logs = -len(self.failures) * (np.log(self.psi) + sigma * np.log(tau))
        for mode, times in self.failures.items():
            n, f = len(times), self.fixes.get(mode, 1)
            bracket = (sigma - n) * np.log(tau + f + (1 - d[:, None]) * (1 - f))
            bracket += sum(time > f for time in times) * np.log(1 - d[:, None])
            self.brackets[mode] = np.exp(bracket - bracket.max(axis=0))
            logs = logs + special.gammaln(n - sigma) - special.gammaln(1 - sigma)
            logs = logs + bracket.max(axis=0) + np.log(self.mass @ self.brackets[mode] + 1e-300)
        self.logs = logs

    def weights(self, density):
        ends = np.where(np.isin(self.shares, self.shares[[0, -1]]), 0.5, 1)
        return special.softmax(self.logs + np.log(ends * density(self.shares))[:, None])

    def achieved(self, density):
        weights = self.weights(density).sum(axis=1)
        return np.interp([0.5, 0.05, 0.95], np.cumsum(weights) - weights / 2, self.shares)

    def statistic(self):
        heights = special.logsumexp(self.logs, axis=1)
        root = np.sqrt(2 * (heights.max() - np.interp(1, self.shares, heights)))
        return root * np.sign(1 - self.shares[heights.argmax()])

    def factor(self, mode, density):
        """The median and the 90% bounds of a mode's true factor."""
        bracket = self.brackets[mode]
        scaled = self.weights(density) / (self.mass @ bracket + 1e-300)
        chances = (self.mass * (scaled @ bracket.T)).sum(axis=0)
        return np.interp([0.5, 0.05, 0.95], np.cumsum(chances) - chances / 2, self.d)

    def mtbfs(self, density, count=10_000):
        """The median and the 90% bounds of the MTBF now, and with the open modes fixed."""
        random, weights = np.random.default_rng(1), self.weights(density)
        picked = random.choice(weights.size, count, p=weights.ravel())
        share, point = np.divmod(picked, weights.shape[1])
        s, t, mass = self.sigma[point], self.tau[point], self.mass[share]
        a = random.gamma(len(self.failures), size=count) / self.psi[point]
        unseen = random.gamma(a * (1 + 1 / t) ** s / (1 - s)) * (1 - s) / (t + 1)
        now = projected = unseen + random.gamma(self.a_count + 0.5, size=count)
        for mode, times in self.failures.items():
            below = np.cumsum(mass * self.brackets[mode].T[point], axis=1)
            left = 1 - self.d[(below < random.random((count, 1)) * below[:, -1:]).sum(axis=1)]
            f = self.fixes.get(mode, 1)
            rate = random.gamma(len(times) - s) / (t + f + left * (1 - f))
            now, projected = now + rate * (left if f < 1 else 1), projected + rate * left
        return [np.quantile(1000 / each, [0.5, 0.05, 0.95]) for each in (now, projected)]


@pytest.mark.parametrize(
    ("rows", "spread"),
    [
        (ROWS, 0.15),
        (HOPEFUL, 0.15),
        (HOPEFUL, 0.02),
        (fixed_halfway(3, 60, 0), 0.15),
        (fixed_halfway(2, 600, 300), 0.25),
    ],
    ids=["one fix", "hopeful", "narrow factors", "perfect fixes", "many failures"],
)
def test_against_brute_force(rows, spread, ask):
    expected, density = BruteForce(rows, spread), stats.norm(0.9, 0.15).pdf
    answers = ask(fit_of(f"{PRIOR}; effectiveness_sd = {spread}", rows))
    assert_close(triple(answers, "fit.achieved"), expected.achieved(density), 0, 0.004)
    assert answers("fit.as_stated.statistic") == pytest.approx(expected.statistic(), abs=0.03)
    for name, limits in zip(("mtbf", "projected_mtbf"), expected.mtbfs(density), strict=True):
        assert_close(triple(answers, f"fit.{name}"), limits, 0.025)
    for mode in ("BD1", "BD2"):  # one is fixed, and the other open
        found = [answers(f'fit.modes["{mode}"].factor{end}') for end in ("", "_lower", "_upper")]
        assert_close(found, expected.factor(mode, density), 0, 0.01)


def test_with_a_number_what_was_achieved_comes_from_the_data_alone(ask):
    expected = BruteForce(HOPEFUL).achieved(np.ones_like)
    for setting in ("", "realised = 60%"):
        answers = ask(fit_of(f"draws = 2000; {setting}", HOPEFUL))
        assert_close(triple(answers, "fit.achieved"), expected, 0, 0.004)


def test_the_test_is_the_same_under_any_prior(ask):
    settings = "", PRIOR, "realised = 50%", "realised = uniform(40%, 60%)"
    found = {ask(fit_of(f"draws = 2000; {x}", HOPEFUL))("fit.as_stated.p_value") for x in settings}
    assert len(found) == 1


def test_a_number_is_the_same_as_stating_lower_factors(ask):
    """Every forecast, the advice and the factors in the table of modes take it."""
    shared = "until = 3000; fix_delay = 200; goal_mtbf = 100; draws = 2000"
    scaled = ask(fit_of(f"{shared}; realised = 50%", factor="75%"))
    lower = ask(fit_of(shared, factor="37.5%"))
    for name in (*FORECASTS, "probability", "time_to(probability = 30%)", "options"):
        assert scaled.full(f"fit.{name}") == lower.full(f"fit.{name}")
    for name in ("factor", "factor_lower", "gain"):
        assert scaled.column("fit.modes", name) == lower.column("fit.modes", name)


def test_a_narrow_distribution_is_close_to_its_number(ask):
    shared = "until = 3000; fix_delay = 200; goal_mtbf = 20; draws = 20000"
    rows = fixed_halfway(2, 40, 20)
    narrow = ask(fit_of(f"{shared}; realised = normal(60%, 0.1%)", rows))
    number = ask(fit_of(f"{shared}; realised = 60%", rows))
    for name in FORECASTS:
        assert_close(triple(narrow, f"fit.{name}"), triple(number, f"fit.{name}"), 0.01)
    for table, name in (("options", "mtbf"), ("lower_factors", "mtbf")):
        assert_close(*(each.column(f"fit.{table}", name) for each in (narrow, number)), 0.01)


def test_a_backtest_takes_it(ask):
    """Four modes fail 200 times in 500 h, and then get fixes that remove half of a stated 80%."""
    rows = [(10 * n + mode + 1, "F", f"BD{mode}") for n in range(50) for mode in range(4)]
    rows += [(500, "I", f"BD{mode}") for mode in range(4)]
    plan = fit_of("realised = uniform(40%, 60%); draws = 2000", rows, "80%")
    answers = ask(plan + "analysis past: backtest { analysis = fit; cuts = [500] }")
    assert answers("past.forecasts.row(1).predicted") == pytest.approx(120, rel=0.03)


def test_open_and_unseen_modes_share_one_draw(ask):
    """With exact factors, well-known rates and no A modes, the MTBF grows by 1/(1 − 0.8κ)."""
    rows = [(time + mode / 10, "F", f"BD{mode}") for mode in range(5) for time in range(1, 999)]
    answers = ask(fit_of("effectiveness_sd = 0; realised = uniform(50%, 100%)", rows, "80%"))
    expected = 1000 / len(rows) / (1 - 0.8 * np.array([0.75, 0.525, 0.975]))
    assert_close(triple(answers, "fit.potential_mtbf"), expected, 0.01)


def test_a_stated_nothing_stays_nothing_and_no_mean_passes_98_percent(ask):
    nothing = ask(fit_of(f"{PRIOR}; until = 5000", factor="0"))
    assert triple(nothing, "fit.final_mtbf") == triple(nothing, "fit.mtbf")
    capped = ask(fit_of("realised = 120%; effectiveness_sd = 0", UNFIXED, "90%"))
    assert capped('fit.modes["BD2"].factor') == 0.98


def test_the_warning_names_the_remedy_and_the_remedy_silences_it(ask):
    def warnings(setting, rows=HOPEFUL):
        return ask(fit_of(f"draws = 2000; {setting}", rows) + "print fit.mtbf").warnings

    assert "fall short together" in warnings("")
    assert f"set '{PRIOR}'" in warnings("")
    assert "less than 'realised' allows for" in warnings("realised = 95%")
    assert "lower or wider distribution" in warnings(PRIOR, fixed_halfway(20, 8, 8))
    assert warnings(PRIOR) == warnings("realised = 55%") == warnings("", KEPT) == ""


def test_groups_are_tested_but_only_the_whole_is_warned(ask):
    rows = [(*row, "left" if row[2][-1] in "02468" else "right") for row in fixed_halfway(16, 8, 8)]
    answers = ask(
        log_of(rows, header="time event mode side")
        + 'analysis fit: mode_by_mode { data = log; effectiveness = 70%; by = "side" }'
        + "\nprint fit.groups"
    )
    assert answers('fit["left"].as_stated.p_value') < 0.01
    assert answers.warnings.count("fall short together") == 1


def report(rgrun, tmp_path, plan, name="fit"):
    (tmp_path / "plan.rg").write_text(f"{plan}\nreport {name}\n")
    ran = rgrun("plan.rg", "--write", "none")
    assert ran.status == 0
    return " ".join(ran.out.split())


def test_the_report_says_what_the_fixes_achieved(rgrun, tmp_path, ask):
    shared = "draws = 2000; until = 3000; goal_mtbf = 16"
    plan = fit_of(f"{shared}; {PRIOR}", HOPEFUL)
    answers = ask(plan)
    share, lower, upper = triple(answers, "fit.achieved")
    assert (
        f"The fixes tested so far achieved {share:.0%} of what was stated "
        f"(90% bounds {lower:.0%} to {upper:.0%}"
    ) in report(rgrun, tmp_path, plan)
    plain = report(rgrun, tmp_path, fit_of(shared, HOPEFUL))
    assert f"With '{PRIOR}', which allows for optimistic factors" in plain
    assert f"and the chance {answers('fit.probability'):.0%}." in plain


@pytest.mark.parametrize("setting", ["", PRIOR])
def test_nothing_is_learnt_until_a_fix_has_been_tested(setting, rgrun, tmp_path, ask):
    plan = fit_of(f"draws = 2000; {setting}", [*UNFIXED, (1000, "I", "BD1")])
    assert "No fix has been tested yet" in report(rgrun, tmp_path, plan)
    for name in ("achieved", "as_stated"):
        found = ask(plan).full(f"fit.{name}")
        assert found["value"] is None
        assert "no fix has been tested yet" in str(found)


def test_a_fix_is_not_blamed_unless_its_mode_came_back(ask):
    answers = ask(fit_of("realised = 30%; draws = 2000", [*ROWS, (900, "I", "BD4")]))
    assert answers('fit.modes["BD4"].factor_upper') < 0.7
    assert answers('fit.modes["BD4"].status') == "fixed"
    assert answers('fit.modes["BD1"].status') == "fell short"


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("90", "must be a number from 0 to 2, not 90"),
        ("normal(90, 15)", "its median is 9,000%"),
        ("uniform(0, 20%)", "lies outside 30% to 120%"),
        ("normal(90 h, 15 h)", "or a distribution"),
    ],
)
def test_a_share_that_cannot_be_meant_is_refused(value, message, refusal):
    assert message in refusal(fit_of(f"realised = {value}") + "print fit.mtbf")


def simulation(setting, plan=STEPS):
    return f"{plan}simulation trial: programme {{ plan = steps; runs = 5000; {setting} }}\n"


def test_a_simulated_programme_takes_it(ask, rgrun, tmp_path):
    exact = "effectiveness_sd = 0; realised = "
    by_share = [ask(simulation(f"{exact}{x}"))("trial.final_mtbf") for x in (0.45, 0.315, 0.585)]
    # The part of the distribution that lies below 30% is cut off.
    drawn = triple(ask(simulation(f"{exact}uniform(10%, 60%)")), "trial.final_mtbf")
    assert_close(drawn, by_share, 0.015)
    # Halving the share halves the intensity that each run's fixes remove from the initial 1/50.
    half, whole = (ask(simulation(f"{exact}{x}"))("trial.final_mtbf") for x in (0.5, 1))
    assert 1 / 50 - 1 / half == pytest.approx((1 / 50 - 1 / whole) / 2, rel=1e-4)
    said = report(rgrun, tmp_path, simulation("realised = 50%"), "trial")
    assert "its fixes achieve 50% of their stated effect" in said
