"""The lesser results of crow_extended and continuous_evaluation."""

import numpy as np
import pytest
from scipy import stats

from figure_support import assert_close, figures, mark, printed
from rglang.api import Band, Bars, Line, Points
from support import CLASSED_ROWS, ROOT, listed, table

approx = pytest.approx
PUBLISHED = ROOT / "tests" / "published"
FIELDED, EVENTS, FACTORS = (
    (PUBLISHED / "sources" / f"{name}.rg").read_text(encoding="utf-8").partition("require")[0]
    for name in ("repairable_extended", "event_report", "continuous_factors")
)
BC_ROWS = [(1, "BC", "a"), (3, "BC", "b"), (5, "BC", "a"), (20, "BC", "c"), (66, "BC", "d")]
STEMS = ("demonstrated", "projected", "potential")
ONE_SHOT = """unit = trials
data log: mixed {
  trials = [20, 20, 40, 40, 60, 80]; failures = [5, 4, 3, 4, 6, 5]
  mode = [BD1, BD2, BD3, A, BD4, BD1]
}
analysis fit: crow_extended { data = log; effectiveness = 0.7 }
"""


def extended(rows=CLASSED_ROWS, settings="", model="crow_extended", end=600):
    return (
        f"data log: failure_times {{\nend = {end}\n{table('time class mode', rows)}}}\n"
        f"analysis fit: {model} {{ data = log; effectiveness = 0.7; {settings} }}\n"
    )


@pytest.mark.parametrize("has_bc", [False, True])
def test_by_age_the_fit_is_the_fleets_and_the_projection_is_unchanged(ask, has_bc):
    plan = FIELDED.replace("BD    | 47", "BC    | 47") if has_bc else FIELDED
    answers = ask(
        plan + "analysis fleet: power_law { data = log }\n"
        "analysis plain: crow_extended { data = log; effectiveness = 0.6 }"
    )
    same = {"fleet": ["beta", "lambda"], "plain": [f"{stem}_mtbf" for stem in STEMS]}
    same["fleet" if has_bc else "plain"].append("expected_failures(at = 700)")
    for other, names in same.items():
        assert_close(*(printed(answers, [f"{b}.{n}" for n in names]) for b in ("fit", other)))
    assert answers("fit.beta") != approx(answers("plain.beta"))
    for block in ("fit", "plain"):
        assert answers(f"{block}.common_beta.p_value") == answers("fleet.common_beta.p_value")


def test_by_age_a_beta_on_its_bound_leaves_the_projection(ask):
    rows = [(1, "S", 100, ""), (1, "E", 900, "")]
    rows += [(1, "F", time, f"BD{n % 3}") for n, time in enumerate([101, 104, 110, 130, 200, 420])]
    answers = ask(
        f"data log: systems {{\n{table('system event time mode', rows)}}}\n"
        "analysis fit: crow_extended { data = log; effectiveness = 0.7; timeline = age "
        "}\nreport fit",
        figures=False,
    )
    assert "bound of 0" in answers.full("fit.lambda")["reason"]
    assert answers("fit.demonstrated_mtbf") == approx(800 / 6)


def test_only_systems_have_ages(refusal):
    assert "needs systems data" in refusal(extended(settings="timeline = age"))
    assert "age" in refusal(extended(settings="timeline = age", model="continuous_evaluation"))


def test_expected_failures(ask):
    level = ask(extended())
    assert level("fit.expected_failures(at = 1000)") == approx(20)
    due = stats.chi2.ppf([0.05, 0.95], [24, 26]) / 2
    assert_close(level.bounds("fit.expected_failures"), due)
    growing = ask(extended(CLASSED_ROWS + BC_ROWS) + "print fit.expected_failures(at = 6000)")
    assert growing("fit.expected_failures(at = 6000)") == approx(17 * 10 ** growing("fit.beta"))
    assert "far beyond" in growing.warnings


@pytest.mark.parametrize("power", [1, 1.4, 2])
def test_the_fit_of_a_constant_rate_is_that_of_uniform_times(ask, power):
    rows = [(600 * (time / 600) ** power, *rest) for time, *rest in CLASSED_ROWS]
    answers = ask(extended(rows))
    due = stats.cramervonmises([row[0] / 600 for row in rows], "uniform")
    assert answers("fit.constant_rate_fit.statistic") == approx(due.statistic)
    assert answers("fit.constant_rate_fit.p_value") == approx(due.pvalue, 0.03, 2e-4)


def test_the_report_tests_the_rate_that_it_uses(ask):
    rows = [(600 * ((n + 0.5) / 30) ** 2.5, "BD", f"m{n % 9}") for n in range(30)]
    answers = ask(extended(rows) + "report fit")
    assert not answers("fit.goodness_of_fit.rejected")
    assert "The model does not fit the data" in str(answers.run.to_json())
    with_bc = ask(extended(CLASSED_ROWS + BC_ROWS))
    assert "not constant" in with_bc.full("fit.constant_rate_fit")["reason"]


def test_the_fit_of_a_constant_rate_to_trials_is_binomial(ask):
    counts = np.array([9, 7, 6, 5])
    due = stats.chi2_contingency([counts, 20 - counts])
    assert ask(ONE_SHOT)("fit.constant_rate_fit.p_value") == approx(due.pvalue)


def test_classes_and_what_has_been_seen(ask):
    firsts = f"data firsts: failure_times {{ end = 600; time = {listed([1, 3, 20, 66])} }}\n"
    answers = ask(
        extended(CLASSED_ROWS + BC_ROWS)
        + f"{firsts}analysis found: crow_amsaa {{ data = firsts; estimator = unbiased }}"
    )
    rates = [2 / 600, 1 / answers("fit.initial_mtbf") - 12 / 600, 10 / 600]
    assert answers.column("fit.classes", "class") == ["A", "BC", "BD"]
    assert answers.column("fit.classes", "failures") == [2, 5, 10]
    assert answers.column("fit.classes", "modes") == [1, 4, 5]
    assert_close(answers.column("fit.classes", "initial_intensity"), rates)
    assert_close(answers.column("fit.classes", "initial_mtbf"), 1 / np.array(rates))
    assert_close(
        printed(answers, [f"fit.bc_discovery_{name}" for name in ("beta", "lambda", "rate")]),
        printed(answers, [f"found.{name}" for name in ("beta", "lambda", "intensity")]),
    )
    left = answers("fit.demonstrated_intensity - fit.discovery_rate - found.intensity")
    assert answers("fit.seen_intensity") == approx(left)
    assert answers("fit.maturity") == approx(answers("fit.initial_mtbf / fit.demonstrated_mtbf"))


def test_classes_without_bc_modes(ask):
    answers = ask(extended())
    assert answers.column("fit.classes", "initial_mtbf") == [approx(300), None, approx(60)]
    assert answers("fit.seen_intensity") == approx(0.02 - answers("fit.discovery_rate"))
    assert "no BC modes" in answers.full("fit.bc_discovery_rate")["reason"]
    assert ask(ONE_SHOT).column("fit.classes", "modes") == [None, 0, 4]


@pytest.mark.parametrize("model", ["crow_extended", "continuous_evaluation", "ampm"])
def test_the_reliability_of_a_mission(ask, model):
    answers = ask(extended(model=model))
    rate, lower, upper = np.ravel(printed(answers, ["fit.projected_intensity"]))
    found = np.ravel(printed(answers, ["fit.projected_reliability(mission = 10 h)"]))
    assert_close(found, np.exp(-10 * np.array([rate, upper, lower])))


def test_trials_take_no_mission(refusal):
    assert "no mission" in refusal(ONE_SHOT + "print fit.projected_reliability(mission = 2)")


def test_the_figures_of_intensity_discovery_and_fit(ask):
    answers = ask(extended() + "plot fit.intensity\nplot fit.discovery_rate\nplot fit.fit")
    intensity, discovery, agreement = figures(answers)
    bars = mark(intensity, Bars)
    due = printed(answers, [f"fit.{stem}_intensity" for stem in STEMS])
    assert_close([bars.values, bars.lower, bars.upper], due)
    line, band = mark(discovery, Line), mark(discovery, Band)
    beta, scale = answers("fit.discovery_beta"), answers("fit.discovery_lambda")
    assert_close(line.y, scale * beta * line.x ** (beta - 1))
    assert_close([band.lower[-1], band.upper[-1]], answers.bounds("fit.discovery_rate"))
    assert_close(mark(agreement, Points).y, 50.0 * np.arange(1, 13), 1e-5)


def test_with_bc_modes_the_figure_of_fit_is_the_power_laws(ask):
    answers = ask(extended(CLASSED_ROWS + BC_ROWS) + "plot fit.fit")
    due = 600 * (np.arange(1, 18) / 17) ** (1 / answers("fit.beta"))
    assert_close(mark(*figures(answers), Points).y, due, 1e-5)


def test_the_open_intensity_at_an_earlier_time(ask):
    answers = ask(FACTORS)
    # Open at 52 h, with one failure each: 2000 and 4000, which are due, and 3000.
    assert answers("fit.unfixed_intensity(at = 52)") == approx(3 / 52)
    assert answers("fit.potential_factor(at = 52)") == approx((0.33 + 0.23 + 1) / 52)
    assert answers("fit.nominal_potential_factor(at = 52)") == approx((0.33 + 0.23 + 0.28) / 52)


def test_when_each_mode_is_fixed(ask):
    answers = ask(EVENTS)
    assert answers("fit.end") == 9000

    def cells(mode, at=9000):
        names = ("nominal_factor", "actual_factor", "phase_fixed")
        return [answers(f'fit.modes(at = {at})["{mode}"].{name}') for name in names]

    assert cells(3000) == [0.5, None, 1]
    assert cells(2000) == [0.6, 0.6, 3]
    assert cells(5000) == [0.7, 0, None]
    assert cells(8000) == [0.7, None, 2]
    assert cells(8000, at=4000) == [0.7, 0, None]
    assert cells(400) == [None, None, None]
