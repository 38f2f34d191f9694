"""Projections over several phases: which modes count as fixed, and how a phase meets its plan."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from figure_support import figures, mark
from report_support import STEPS, fit, summary
from rglang.api import Points
from support import listed, table


def phased(rows, end):
    return f"data log: failure_times {{ end = {end}\n{table('time event mode', rows)}}}\n"


FIRST_PHASE = [
    (50 + 110 * n, "F", f"BD{m}" if m else "A") for n, m in enumerate([1, 2, 0, 1, 3, 1, 2, 4, 1])
]
FIRST_PHASE += [(1000, "PH", "")]


def test_a_time_terminated_demonstration_takes_2n_plus_2(ask):
    log = (
        "data log: failure_times { end = 900; time = [100, 350, 600, 710]; mode = [A, A, A, A] }\n"
    )
    answers = ask(log + fit("crow_extended"))
    for method, freedom in (("auto", 10), ("crow", 8), ("reliasoft", 8)):
        lower = answers(f"fit.demonstrated_mtbf(sides = 1, bounds = {method}).lower")
        assert lower == approx(1800 / stats.chi2.ppf(0.9, freedom))


def test_an_i_row_wins_over_the_phase_of_discovery(ask):
    rows = [*FIRST_PHASE, (1200, "F", "BD5"), (1600, "I", "BD1")]
    answers = ask(phased(rows, 2000) + fit("continuous_evaluation", "effectiveness = 80%"))
    assert answers("fit.mean_effectiveness(at = 1000)") == approx(0.8 * 3 / 4)
    assert answers('fit.modes(at = 1300)["BD1"].open') is True
    assert answers('fit.modes(at = 1300)["BD2"].open') is False


@pytest.mark.parametrize("recurs", [True, False])
def test_a_mode_that_was_taken_as_fixed_recurs(ask, recurs):
    later = [(t, "F", "BD1" if recurs else "A") for t in range(1100, 2000, 180)]
    plan = phased(FIRST_PHASE + later, 2000) + fit("continuous_evaluation", "effectiveness = 80%")
    answers = ask(plan + "print fit.potential_mtbf")
    assert ("mode 'BD1' is taken as fixed" in answers.warnings) == recurs
    assert "no mode is open" in answers.full("fit.potential_mtbf")["reason"]


def test_a_fix_after_the_last_testing_is_named(ask):
    plan = phased([*FIRST_PHASE, (1000, "I", "BD1")], 1000) + "print fit.failures\n"
    assert (
        "'BD1' went in after"
        in ask(plan + fit("continuous_evaluation", "effectiveness = 0.8")).warnings
    )
    assert "had a fix" not in ask(plan + fit("crow_extended", "effectiveness = 0.8")).warnings


@pytest.mark.parametrize(
    ("slip", "words"),
    [(1, "not shown to be behind"), (0.9, "not shown to be behind"), (0.6, "is behind")],
)
def test_a_stepped_plan_is_held_against_the_current_phase(ask, slip, words):
    planned = ask(STEPS)("steps.mtbf(at = 5000)")
    count = round(5000 / (planned * slip))
    times = [*np.arange(10, 4000, 20), *(4000 + (np.arange(count) + 0.5) * 5000 / count)]
    log = (
        "data log: failure_times "
        f"{{ end = 9000; time = {listed(times)}; mode = [{'A, ' * len(times)}] }}\n"
    )
    answers = ask(
        STEPS
        + log
        + fit("continuous_evaluation", "plan = steps")
        + "report fit\nplot fit.programme",
        figures=True,
    )
    assert mark(figures(answers)[-1], Points, "Current phase").y == approx([5000 / count])
    assert answers("fit.against_plan.row(1).upper") == approx(
        10000 / stats.chi2.ppf(0.05, 2 * count)
    )
    assert answers("fit.shortfall") == approx(1 - 5000 / count / planned)
    assert answers("fit.on_track") == (slip > 0.6)
    assert words in summary(answers)
    assert f"{abs(1 - 5000 / count / planned):.0%}" in summary(answers)


def test_each_projection_quotes_its_own_coverage_and_warns_a_gate(ask):
    quoted = set()
    for model in ("crow_extended", "continuous_evaluation"):
        plan = phased(FIRST_PHASE, 1000) + fit(model, "effectiveness = 0.7") + "report fit\n"
        plan += "let low = fit.projected_mtbf.lower\nrequire fit.demonstrated_mtbf.lower > 1\n"
        assert "mode_by_mode" not in ask(plan + "print low").warnings
        gated = ask(plan + "require 2 * low > 1")
        assert "mode_by_mode" in gated.warnings
        quoted.add(summary(gated).split("held the truth")[1])
    assert len(quoted) == 2
