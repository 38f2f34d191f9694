"""Early life over several phases, and by mode."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from figure_support import assert_close, figures, mark
from rglang.api import Bars
from support import listed, table

FPUS, LEVEL = [6, 2.4, 1.2], 0.8 ** (1 / 4)


def plan(settings):
    return (
        "plan p: early_life { quality_fpu = 1; performance_fpu = 5; shape = 0.8; confidence = 80%\n"
        f"early_life = 1000; test_duration = 1000; {settings} }}\n"
    )


def lower(phase, units):
    return stats.gamma.isf(LEVEL, FPUS[phase] * units) / units


def upper(phase, units, level=LEVEL):
    return stats.gamma.ppf(level, FPUS[phase] * units + 1) / units


@pytest.mark.parametrize("target", [1.4, 3])
def test_three_phases_have_the_fewest_units_that_are_feasible(ask, target):
    answers = ask(plan(f"improvement = [2.5, 2]; target_fpu = {target}") + "plot p.phases")
    a, b, c = np.ogrid[1:70, 1:70, 1:70]
    feasible = (lower(0, a) >= upper(1, b)) & (lower(1, b) >= upper(2, c))
    feasible &= upper(2, c, 0.8) <= target
    units = [int(each) for each in answers("p.units")]
    assert feasible[tuple(np.subtract(units, 1))]
    assert sum(units) == (a + b + c)[feasible].min()
    assert answers("p.demonstrated_fpu") == approx(upper(2, units[2], 0.8))
    assert answers.column("p.phases", "fpu") == approx(FPUS)
    assert answers.column("p.phases", "quality_failures") == approx(np.multiply(units, FPUS) / 6)
    bars = mark(figures(answers)[0], Bars)
    assert_close(bars.lower, [lower(0, units[0]), lower(1, units[1]), 1.2])
    assert_close(bars.upper, [6, upper(1, units[1]), upper(2, units[2])])


def test_a_list_of_one_factor_is_that_factor(ask):
    one, listed_ = (ask(plan(f"improvement = {x}; target_fpu = 4")) for x in ("2", "[2]"))
    assert one("p.units") == listed_("p.units")
    assert (one("p.improvement"), listed_("p.improvement")) == (2, [2])


def test_the_report_names_the_phases_that_overlap(ask):
    answers = ask(plan("improvement = [2.5, 2]; target_fpu = 3; units = [30, 30, 2]") + "report p")
    assert "cannot tell phases 2 and 3 apart" in answers.run.to_json()["outputs"][0]["text"]
    assert answers("p.feasible") is False


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("improvement = [2, 2]; units = [5, 5]", "makes 3 phases"),
        ("improvement = []", "from 2 to 12 phases"),
        ("improvement = [2, 1]", "above 1"),
        ("improvement = [1.1, 1.1]", "the product of 'improvement' above 2."),
        ("improvement = [3, 1.00001]", "would take more than"),
    ],
)
def test_wrong_phases_are_refused(refusal, settings, words):
    assert words in refusal(plan(f"target_fpu = 3; {settings}") + "print p.units")


def phase(name, failures, settings=""):
    ages = np.linspace(5, 495, failures)
    return (
        f"data {name}_log: systems {{ end = 500; time = {listed(ages)}\n"
        f"system = {listed(np.arange(failures) % 10)} }}\n"
        f"analysis {name}: early_life {{ data = {name}_log; units = 10; {settings} }}\n"
    )


@pytest.mark.parametrize("phases", [2, 4])
def test_an_improvement_is_shown_when_the_bounds_part(ask, phases):
    level = 0.9 ** (1 / (2 * (phases - 1)))
    most = max(n for n in range(40) if stats.gamma.ppf(level, n + 1) < stats.gamma.isf(level, 40))
    answers = ask(phase("old", 40) + phase("a", most) + phase("b", most + 1))
    more = ", phases = 4" * (phases == 4)
    assert [answers(f"{x}.improved_on(old{more})") for x in "ab"] == [True, False]
    assert answers(f"b.improved_on(old, confidence = 60%{more})") is True
    assert answers("old.improved_on(a)") is False


def test_phases_are_compared_at_one_age(ask, refusal):
    text = phase("old", 30, "early_life = 5000") + phase("new", 30)
    assert ask(text)("new.improved_on(old)") is False
    text += "analysis other: mcf { data = old_log }\nprint new.improved_on(other)"
    assert "not with mcf" in refusal(text)


def classed(rows, settings):
    return (
        f"data log: systems {{\nend = 500\n{table('system event time mode', rows)}}}\n"
        f"analysis fit: early_life {{ data = log; units = 4; early_life = 2000; {settings} }}\n"
    )


ROWS = [(1, "Q", 0, "A"), (1, "P", 20, "BD1"), (2, "P", 90, "BD2"), (3, "P", 300, "BD1")]


def test_the_modes_share_out_the_fpu_and_the_figure_takes_an_age(ask):
    answers = ask(classed(ROWS, "shape = 0.5; effectiveness = 70%") + "plot fit.fpu(at = 125)")
    assert answers.column("fit.modes", "fpu") == approx([0.25, 1, 0.5])
    assert answers("fit.demonstrated_fpu") == approx(1.75)
    assert answers.column("fit.modes(at = 500)", "fpu") == approx([0.25, 0.5, 0.25])
    [figure] = figures(answers)
    assert_close(mark(figure, Bars, "Demonstrated").values, [0.25, 0.375, 0.625])
    assert mark(figure, Bars, "Projected").values[2] == approx(answers("fit.projected_fpu(125)"))
    assert "125 h" in figure.title


def test_without_a_shape_the_modes_are_still_listed(ask):
    answers = ask(classed(ROWS[:2], "effectiveness = 70%"))
    assert answers.column("fit.modes", "fpu") == [0.25, None]
