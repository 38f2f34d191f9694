"""simulation programme, against the plans that it runs."""

import numpy as np
import pytest

from figure_support import assert_close
from modes_support import SMOOTH, STEPS, triple

TRIAL = "simulation trial: programme { plan = steps }\n"
PLANS = pytest.mark.parametrize("plan", [STEPS, SMOOTH], ids=["pm2", "crow_extended"])


@PLANS
def test_every_run_starts_at_the_initial_mtbf(plan, ask):
    assert_close(triple(ask(plan + TRIAL), "trial.mtbf(at = 0)"), [50, 50, 50])


def test_the_mean_run_follows_a_pm2_plan(ask):
    """Ranked rates are a little more even than random ones, so the match is close but not exact."""
    answers = ask(STEPS + TRIAL)
    for column, planned in ("modes_found", "expected_modes"), ("failures", "expected_failures"):
        mean = np.mean(answers.column("trial.runs", column))
        assert mean == pytest.approx(answers(f"steps.{planned}"), rel=0.015)
    intensity = np.mean(1 / np.array(answers.column("trial.runs", "final_mtbf")))
    assert 1 / intensity == pytest.approx(110, rel=0.01)
    assert answers("trial.mtbf(at = 499)") == pytest.approx(50)
    assert answers("trial.mtbf(at = 500)") == answers("trial.mtbf(at = 1499)") > 51


def test_the_mean_run_follows_a_crow_extended_plan(ask):
    answers = ask(SMOOTH + TRIAL)
    tau, initial = answers("steps.growth_start"), 0.95 / 50
    left = 1 / 50 - 0.8 * initial * (1 - (1 + 2600 / tau) ** -0.4)
    intensity = np.mean(1 / np.array(answers.column("trial.runs", "final_mtbf")))
    assert intensity == pytest.approx(left, rel=0.03)
    found = initial * tau * ((1 + 3000 / tau) ** 0.6 - 1) / 0.6
    assert np.mean(answers.column("trial.runs", "modes_found")) == pytest.approx(found, rel=0.03)


def test_exact_factors_narrow_the_spread(ask):
    loose, exact = (
        ask(STEPS + TRIAL.replace("}", f"; effectiveness_sd = {sd} }}")).bounds("trial.final_mtbf")
        for sd in (0.15, 0)
    )
    assert loose[0] < exact[0] < exact[1] < loose[1]


@PLANS
def test_a_sample_is_the_log_of_its_run(plan, ask):
    answers = ask(plan + TRIAL)
    for run in (1, 7001):
        times, events, modes = (
            answers.column(f"trial.sample(run = {run})", name) for name in ("time", "event", "mode")
        )
        rows = list(zip(times, events, modes, strict=True))
        first = {mode: time for time, event, mode in rows[::-1] if event == "F" and mode}
        assert events.count("F") == answers.column("trial.runs", "failures")[run - 1]
        assert len(first) == answers.column("trial.runs", "modes_found")[run - 1]
        assert [time for time, event, _ in rows if event == "PH"] == [500, 1500, 3000]
        fixes = {mode: time for time, event, mode in rows if event == "I"}
        assert set(fixes) == {mode for mode, time in first.items() if time <= 2600}
        for mode, time in fixes.items():
            end, delay = next(
                p for p in [(500, 100), (1500, 300), (3000, 400)] if first[mode] <= p[0] - p[1]
            )
            assert time == pytest.approx(end if plan == STEPS else first[mode] + delay)


@pytest.mark.parametrize(
    "model",
    [
        "crow_amsaa {",
        "duane {",
        "power_law {",
        "crow_extended { effectiveness = 80%;",
        "continuous_evaluation { effectiveness = 80%; plan = steps;",
        "mode_by_mode { effectiveness = 80%; plan = steps;",
    ],
)
def test_any_analysis_reads_a_sample(model, ask):
    fit = f"analysis fit: {model} data = trial.sample(run = 2) }}\nreport fit"
    answers = ask(STEPS + TRIAL + fit, figures=False)
    assert answers("fit.failures") == answers.column("trial.runs", "failures")[1]


def test_runs_depend_on_the_seed_and_not_on_the_jobs_or_their_number(ask):
    text = STEPS + TRIAL + "print trial.runs"

    def finals(text, **options):
        return ask(text, **options).column("trial.runs", "final_mtbf")

    expected = finals(text)
    assert finals(text, jobs=2) == expected != finals("seed = 2\n" + text)
    assert finals(text.replace("= steps", "= steps; runs = 30")) == expected[:30]


def test_refusals(refusal, ask):
    other = "plan steps: power_law { beta = 0.6; lambda = 0.4; goal_mtbf = 100 }\n"
    assert "has no modes to simulate | Use a pm2" in refusal(other + TRIAL)
    assert "there is no run 10001" in refusal(STEPS + TRIAL + "print trial.sample(run = 10001)")
    assert "ends at 3000 h" in ask(STEPS + TRIAL).full("trial.mtbf(at = 3001)")["reason"]
