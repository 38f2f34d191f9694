"""Simulations and sweeps."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from support import LOG_LINEAR, power_law_times, times_block


def study(settings, name="s"):
    return f"simulation {name}: power_law {{ beta = 0.6; lambda = 0.5; {settings} }}\n"


@pytest.mark.parametrize(
    ("design", "model"),
    [
        ("end = 500", "crow_amsaa"),
        ("failures = 12; estimator = unbiased", "crow_amsaa; estimator = unbiased"),
        ("end = 200; systems = 3", "crow_amsaa"),
        ("end = 500; interval = 100", "crow_amsaa"),
        ("end = 200; systems = 3; layout = repairable", "power_law"),
        ("failures = 5; systems = 3; layout = repairable", "power_law"),
        (
            "failures = 5; systems = 3; layout = repairable; estimator = unbiased",
            "power_law; estimator = unbiased",
        ),
        ("end = 200; systems = 3; layout = repairable; intervals = [20, 90]", "power_law"),
    ],
)
def test_a_sample_refits_to_its_row_and_the_runs_centre_on_the_truth(ask, design, model):
    name, _, settings = model.partition(";")
    answers = ask(
        study(design + "; runs = 3000")
        + f"analysis fit: {name} {{ data = s.sample(run = 2500); {settings} }}"
    )
    assert answers.full("s.runs[2500]")["rows"][0][1:] == approx(
        answers("[fit.failures, fit.beta, fit.lambda, fit.mtbf]")
    )
    assert answers("s.beta") == approx(0.6, rel=0.1)
    assert answers.full("s.sample")["kind"] == "table"


def test_failure_terminated_runs_against_the_exact_distribution(ask):
    answers = ask(study("failures = 10; runs = 200_000"))
    assert answers.bounds("s.beta") == approx(6 / stats.gamma.ppf([0.95, 0.05], 9), rel=0.01)
    assert answers("s.coverage(bounds = crow).coverage") == approx([0.9, 0.9], abs=0.003)
    assert answers('s.coverage(bounds = fisher)["beta"].coverage') < 0.86
    assert answers("s.probability(mtbf = s.mtbf)") == approx(0.5)


def test_a_lower_bound_passes_the_truth_as_often_as_its_level_allows(ask):
    answers = ask(study("end = 5000; runs = 20_000"))
    assert 0.17 < answers(f"s.probability(mtbf = {5000**0.4 / 0.3}, confidence = 80%)") <= 0.2


def test_failed_runs_are_counted_and_reported(ask):
    answers = ask(study("end = 32; runs = 20_000") + "report s")
    assert answers("s.failed_runs") / 20_000 == approx(stats.poisson.cdf(2, 4), abs=0.01)
    assert "could not be fitted" in answers.warnings
    assert answers("s.time_to(mtbf = 20).upper") is None


def test_draws_depend_on_the_seed_and_the_name_alone(ask):
    plain = ask(study("end = 500"))("s.beta")
    assert ask(study("end = 500", "t") + study("end = 500"))("[t.beta != s.beta, s.beta]") == [
        True,
        plain,
    ]
    assert ask("seed = 1\n" + study("end = 500"))("s.beta") != plain


def refit(model, runs):
    return (
        times_block(power_law_times(40), 600)
        + f"analysis fit: {model} {{ data = log }}\nsimulation s: refit "
        f"{{ analysis = fit; runs = {runs} }}\n"
    )


def test_refit_agrees_with_the_power_law_study(ask):
    answers = ask(
        refit("crow_amsaa", 2000)
        + "simulation t: power_law { beta = fit.beta; lambda = fit.lambda; end = 600; runs = "
        "50_000 }"
    )
    for result in ("beta", "mtbf(at = 900)", "time_to(mtbf = 20)"):
        assert answers(f"s.{result}") == approx(answers(f"t.{result}"), rel=0.05)
    assert answers("s.coverage(bounds = crow).coverage")[0] == approx(0.9, abs=0.025)
    assert answers("s.intensity(at = 900)") == approx(1 / answers("s.mtbf(at = 900)"), rel=1e-3)


def test_refit_of_a_plugin_and_of_a_reliability_curve(ask, refusal):
    answers = ask(
        refit("log_linear", 30)
        + "analysis again: log_linear { data = s.sample(run = 7) }\nreport s",
        plugins=[LOG_LINEAR],
    )
    assert answers("s.runs[7].slope") == answers("again.slope")
    stages = (
        "data log: configurations { trials = [50, 50, 50, 50]; successes = [25, 35, 38, 40] }\n"
    )
    curve = ask(
        stages
        + "analysis fit: lloyd_lipow { data = log }\nsimulation s: refit { analysis = fit; runs = "
        "400 }\nreport s"
    )
    assert curve("s.limit") == approx(curve("fit.limit"), abs=0.01)
    assert "cannot draw data" in refusal(refit("mcf", 10))


def test_a_grid_varies_the_last_name_fastest(ask):
    answers = ask(
        "let a = 0; let b = 0; let c = a / b\nsweep w { vary { a = [1, 2]; b = [0, 4] }; collect "
        "{ x = c; big = c > 0.3; y = a } }".replace("let b = 0", "let b = 1")
    )
    assert answers.full("w.rows")["rows"] == [
        [1, 0, None, False, 1],
        [1, 4, 0.25, False, 1],
        [2, 0, None, False, 2],
        [2, 4, 0.5, True, 2],
    ]
    assert answers("w.failed_runs") == 2
    assert "division by zero" in answers.full("w.rows.row(1).x")["reason"]


def test_risk_against_known_distributions(ask):
    text = """let a = 0; let b = 0; let c = 0
    sweep w { runs = 20_000
      vary { a = normal(10, 2); b = triangular(0, 1, 4); c = gamma(mean = 6, sd = 3) }
      collect { x = a; y = b; z = c; low = b < 1 } }
    report w"""
    answers = ask(text)
    references = {
        "x": stats.norm(10, 2),
        "y": stats.triang(0.25, 0, 4),
        "z": stats.gamma(4, scale=1.5),
    }
    for name, reference in references.items():
        assert answers.bounds(f"w.{name}") == approx(reference.ppf([0.05, 0.95]), rel=0.03)
    assert answers("w.low") == approx(0.25, abs=0.01)
    assert abs(np.corrcoef(answers("w.rows.a"), answers("w.rows.b"))[0, 1]) < 0.03


PLAN = """let delay = 100 h; let margin = 1.3
plan p: crow_extended { goal_mtbf = 50; design_margin = margin; effectiveness = 0.7
  management_strategy = 0.9
  discovery_beta = 0.7; phase "a" { end = 3000; fix_delay = delay; pace = 100 h per week } }
"""


def test_calendar_time_stays_marked_in_a_sweep(ask):
    answers = ask(
        PLAN + "sweep w { vary { delay = range(1 week, 3 weeks, 1 week) }; collect { d = "
        "p.phases.row(1).fix_delay } }"
    )
    assert answers("w.rows.d") == approx([100, 200, 300])


def test_a_warning_at_many_points_is_shown_once(ask):
    answers = ask(
        PLAN
        + "sweep w { vary { margin = [1.3, 1.8, 1.9, 2] }; collect { f = p.final_mtbf } }\nprint "
        "w.rows"
    )
    [warning] = (each for each in answers.run.warnings if "design margin" in each["message"])
    assert "at 3 of the 4 points" in warning["message"]


def test_only_what_depends_on_a_varied_constant_is_evaluated_again(ask):
    Path("counting.py").write_text("""
from rglang.api import POSITIVE, Plan, hookimpl, result, setting

class Counting(Plan):
    name = "counting"
    x = setting(POSITIVE, "Any number.")
    fits = 0

    def fit(self):
        Counting.fits += 1

    @result.value()
    def count(self):
        return Counting.fits

@hookimpl
def rglang_models():
    return [Counting]
""")
    text = (
        "let a = 1\nplan fixed: counting { x = 1 }\nplan moving: counting { x = a + fixed.count "
        "}\nsweep w { vary { a = [1, 2, 3] }; collect { n = moving.count } }"
    )
    # One fit of each block at the plan's own values, then one for each point.
    assert ask(text, plugins=["counting.py"])("w.n") == [3, 4, 5]


def test_results_do_not_depend_on_the_number_of_jobs(run):
    text = PLAN + refit("log_linear", 60) + study("end = 500; runs = 250_000", "t")
    text += (
        "sweep w { vary { margin = uniform(1.1, 1.8) }; collect { f = p.final_mtbf * fit.slope } "
        "}\nreport s\nreport t\nreport w"
    )
    one, three = (
        run(text, plugins=[LOG_LINEAR], jobs=jobs, figures=False).to_json() for jobs in (1, 3)
    )
    assert one == three
    assert one["errors"] == []
