"""analysis mode_by_mode, as a user meets it."""

import runpy

import numpy as np
import pytest

import rglang
from figure_support import assert_close
from modes_support import ROWS, SMOOTH, STEPS, fit_of, log_of, triple
from support import EXAMPLES, ROOT, Answers, table

FORECAST = "until = 3000; fix_delay = 200; goal_mtbf = 120"
NAMES = ["fit.mtbf", "fit.projected_mtbf", "fit.final_mtbf", "fit.potential_mtbf"]
UNFIXED = [row for row in ROWS if row[1] == "F"]


def everything(answers):
    return [triple(answers, name) for name in NAMES]


def factors(rows, header="mode factor implemented"):
    return f"data fixes: effectiveness {{\ndefault = 70%\n{table(header, rows)}}}\n"


def test_the_results_rise_in_order_and_their_bounds_bracket_them(ask):
    found = np.array(everything(ask(fit_of(FORECAST))))
    assert (np.diff(found, axis=0) > 0).all()
    assert (np.diff(found[:, [1, 0, 2]]) > 0).all()


def test_the_order_of_the_rows_does_not_matter_and_the_seed_hardly_does(ask):
    rows = [*ROWS, (950, "F", "BD6")]
    expected = everything(ask(fit_of(FORECAST, rows)))
    assert everything(ask(fit_of(FORECAST, rows[::-1]))) == expected
    other = everything(ask("seed = 5\n" + fit_of(FORECAST, rows)))
    assert other != expected
    assert_close(other, expected, 0.02)


def test_a_change_of_unit_changes_nothing(ask):
    rows = [(60 * time, *rest) for time, *rest in ROWS]
    minutes = ask(fit_of("until = 180000; fix_delay = 12000", rows, end=60000))
    assert_close(everything(minutes), 60 * np.array(everything(ask(fit_of(FORECAST)))), 1e-6)


def test_the_chance_agrees_with_the_bounds(ask):
    answers = ask(fit_of(FORECAST))
    chances = [answers(f"fit.probability(mtbf = {x})") for x in triple(answers, "fit.final_mtbf")]
    assert_close(chances, [0.5, 0.95, 0.05], 0, 1e-4)
    assert answers("fit.probability") == answers("fit.probability(mtbf = 120)")
    assert ask(fit_of())("fit.probability(mtbf = fit.projected_mtbf)") == pytest.approx(0.5)


def test_an_earlier_mtbf_uses_only_the_data_up_to_then(ask):
    earlier = ask(fit_of("", [row for row in ROWS if row[0] <= 650], end=650))
    answers = ask(fit_of())
    assert_close(triple(answers, "fit.mtbf(at = 650)"), triple(earlier, "fit.mtbf"), 0.02)
    assert "fewer than two B modes" in answers.full("fit.mtbf(at = 30)")["reason"]


def test_a_fix_at_the_very_end_counts_only_in_the_projection(ask):
    settings = "until = 1010; fix_delay = 900"
    plain, last = (ask(fit_of(settings, ROWS + more)) for more in ([], [(1000, "I", "BD5")]))
    assert everything(last)[:2] == everything(plain)[:2]
    assert last("fit.final_mtbf") > plain("fit.final_mtbf")


def test_three_ways_to_place_a_fix_agree(ask):
    by_row = everything(ask(fit_of(FORECAST)))
    by_phase = fit_of(FORECAST, [*UNFIXED, (300, "PH", "")], "fixes") + factors([("BD1", 0.7, 1)])
    assert_close(everything(ask(by_phase)), by_row, 1e-6)
    at_once = [(time, event, mode.replace("BD1", "BC1")) for time, event, mode in UNFIXED]
    by_first_row = ask(fit_of(FORECAST, [*UNFIXED, (20, "I", "BD1")]))
    assert everything(ask(fit_of(FORECAST, at_once))) == everything(by_first_row)


def test_one_factor_fixes_nothing_at_the_end_of_a_phase(ask):
    answers = ask(fit_of("", [*UNFIXED, (500, "PH", "")]))
    assert set(answers.column("fit.modes", "status")) == {"open", "no fix"}


def test_without_ph_rows_the_plan_ends_the_phases(ask):
    text = fit_of("plan = steps", UNFIXED, "fixes") + STEPS + factors([("BD1", 0.7, 1)])
    assert ask(text)('fit.modes["BD1"].after_fix') == 1


def test_a_mode_without_a_class_is_bd(ask):
    rows = [(time, event, mode.replace("BD", "part ")) for time, event, mode in ROWS]
    assert everything(ask(fit_of(FORECAST, rows))) == everything(ask(fit_of(FORECAST)))


def test_a_fixed_mode_without_a_factor_takes_the_mean(ask, refusal):
    stated = [("BD2", 0.5), ("BD3", 0.6), ("BD4", 0.6), ("BD5", 0.9)]

    def plan(rows):
        return fit_of(factor="fixes") + factors(rows, "mode factor").replace("default = 70%", "")

    assert ask(plan(stated))('fit.modes["BD1"].stated_factor') == pytest.approx(0.65)
    assert "'BD5' has no effectiveness factor" in refusal(plan(stated[:3]))


def test_in_grouped_data_a_failure_is_before_a_fix_if_its_interval_ends_by_then(ask):
    assert ask(fit_of("interval = 100"))('fit.modes["BD1"].after_fix') == 1
    answers = ask(fit_of("intervals = [200, 400, 1000]"))
    assert answers('fit.modes["BD1"].after_fix') == 2
    assert "inside an interval" in answers.full("fit.mtbf(at = 500)")["reason"]


def test_fixes_wait_for_their_delay(ask):
    """BD5 is found at 950 h; the other open modes are overdue."""
    answers = ask(fit_of(FORECAST))
    path = answers("[fit.mtbf, fit.mtbf(at = 1001), fit.mtbf(at = 1149), fit.mtbf(at = 1150)]")
    assert path[0] < path[1] == path[2] < path[3] == answers("fit.projected_mtbf")
    assert answers("fit.mtbf(at = 3000)") == answers("fit.final_mtbf")


def test_a_stepped_plan_fixes_only_at_the_ends_of_phases(ask):
    stepped, smooth = (ask(fit_of("plan = steps") + plan) for plan in (STEPS, SMOOTH))
    assert stepped("fit.mtbf(at = 1499)") == stepped("fit.mtbf") < smooth("fit.mtbf(at = 1499)")
    assert stepped("fit.mtbf(at = 2999)") == stepped("fit.mtbf(at = 1500)")
    by_hand = ask(fit_of("until = 3000; fix_delay = 400"))
    assert everything(stepped) == everything(smooth) == everything(by_hand)
    assert stepped("fit.probability") == stepped("fit.probability(mtbf = 110)")
    assert stepped("fit.time_to(mtbf = 0.99 * fit.final_mtbf, probability = 50%)") == 3000


def test_a_fix_set_for_a_later_phase_waits_for_it(ask):
    def path(phase):
        text = fit_of("plan = steps", factor="fixes") + SMOOTH + factors([("BD2", 0.7, phase)])
        return ask(text)("[fit.mtbf(at = 1400), fit.mtbf(at = 1500), fit.final_mtbf]")

    soon, second, third, never = map(path, ("", 2, 3, 4))
    assert second[0] < soon[0] and second[1:] == soon[1:]
    assert third[1] < soon[1] and third[2] == soon[2] > never[2]


def test_time_to_gives_the_chance_asked_for(ask):
    answers = ask(fit_of(FORECAST))
    wanted = answers("fit.probability") + 0.01
    time = answers(f"fit.time_to(probability = {wanted})")
    longer = ask(fit_of(FORECAST.replace("3000", repr(time))))
    assert time > 3000
    assert longer("fit.probability") == pytest.approx(wanted, abs=2e-4)
    assert answers("fit.time_to(mtbf = 10)") == 1000
    never = answers.full("fit.time_to(mtbf = fit.potential_mtbf, probability = 60%)")
    assert never["value"] is None
    assert "never comes is 50%" in never["reason"]


def test_lower_factors_are_the_same_as_stating_them(ask):
    answers, lower = ask(fit_of(FORECAST)), ask(fit_of(FORECAST, factor="50%"))
    expected = lower("fit.probability")
    assert answers("fit.probability(factors_lower_by = 0.2)") == pytest.approx(expected, abs=0.01)
    chances = answers.column("fit.lower_factors", "probability")
    assert chances == answers(
        "[fit.probability, fit.probability(factors_lower_by = 0.1), "
        "fit.probability(factors_lower_by = 0.2)]"
    )


def test_options_are_what_the_changed_programme_gives(ask):
    answers = ask(fit_of(FORECAST))
    for action, old, new in (
        ("test 750 h longer", "3000", "3750"),
        ("halve the fix delay", "200", "100"),
    ):
        changed = ask(fit_of(FORECAST.replace(old, new)))
        assert answers(f'fit.options["{action}"].mtbf') == changed("fit.final_mtbf")
    chances = answers.column("fit.options", "probability")
    assert chances == sorted(chances, reverse=True)


def test_the_gain_of_the_only_open_mode_is_the_projection(ask):
    rows = [(time, "F", f"BD{1 + time % 2}") for time in range(3, 1000, 5)] + [(999, "I", "BD1")]
    answers = ask(fit_of("", rows))
    gain = answers("fit.projected_mtbf - fit.mtbf")
    assert answers('fit.modes["BD2"].gain') == pytest.approx(gain, rel=0.02)
    shares = answers.column("fit.modes", "share")
    assert shares == sorted(shares, reverse=True)
    assert sum(shares) == pytest.approx(1, abs=0.01)


def test_the_report_opens_with_the_chance_and_names_a_failed_fix(ask):
    rows = ROWS + [(time, "F", "BD1") for time in range(305, 1000, 15)]
    answers = ask(fit_of(FORECAST, rows, "90%") + "report fit", figures=False)
    text = answers.run.outputs[0]["text"]
    assert text.startswith("The chance of reaching the goal of 120 h by 3000 h is")
    for words in ("to fix 'BD1' again", "fix of 'BD1' fell short", "10 points lower", "assumes"):
        assert words in text


def test_fixes_that_are_not_in_the_data_draw_a_warning(ask):
    rows = [(round(1000 * (n / 60) ** 3, 3), "F", f"BD{n % 4}") for n in range(1, 60)]
    assert "fixes not in the data" in ask(fit_of("", rows) + "print fit.mtbf").warnings
    assert ask(fit_of() + "print fit.mtbf").warnings == ""
    assert "more than one fix of 'BD1'" in ask(fit_of("", [*ROWS, (700, "I", "BD1")])).warnings


def test_trials_give_reliabilities(ask):
    rows = [(time, 1, mode) for time, event, mode in UNFIXED] + [(1000, 0, "")]
    answers = ask(
        f"unit = trials\ndata log: mixed {{\n{table('trials failures mode', rows)}}}\n"
        "analysis fit: mode_by_mode { data = log; effectiveness = 70%; until = 2000 }\nreport fit"
    )
    assert answers("fit.final_reliability") == pytest.approx(1 - 1 / answers("fit.final_mtbf"))
    assert "puts the reliability at 0.98" in answers.run.outputs[0]["text"]


def test_incidents_bring_their_own_fixes():
    run = rglang.run(EXAMPLES / "vehicles" / "review.rg", figures=False)
    answers = Answers(run)
    assert "fixed" in answers.column("forecast.modes", "status")
    assert answers("forecast.failures") == answers("sa.failures")
    assert answers("forecast.mtbf(at = 2026-06-30)") < answers("forecast.projected_mtbf")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            fit_of("", [(5, "F", "BD1"), (9, "F", "BD1")]),
            "only one B mode, 'BD1' | This model needs",
        ),
        (fit_of("", [(5, "F", "A")]), "no B mode"),
        (fit_of("", [(5, "F", "")]), "the failures have no modes"),
        (fit_of("", [*ROWS, (5, "F", "")]), "this failure has no mode"),
        (log_of() + "analysis fit: mode_by_mode { data = log }", "Add 'effectiveness = 70%'"),
        (fit_of("", [*ROWS, (400, "I", "BD4")]), "comes before its first failure"),
        (
            fit_of("", [*ROWS, (400, "PH", "")], "fixes") + factors([("BD4", 0.7, 1)]),
            "phase 1, before its first failure at 420 h",
        ),
        (fit_of(factor="100%"), "'BD1' fails again after a fix whose factor is 100%"),
        (
            fit_of("plan = steps", end=3500) + STEPS,
            "the plan has already ended: it stops at 3000 h",
        ),
        (fit_of("until = 500"), "not the time that is left"),
        (fit_of("until = 1e300"), "over a million times"),
        (fit_of("fix_delay = 50"), "needs an end"),
    ],
    ids=lambda each: each[:30] if "data log" not in each else "",
)
def test_refusals(text, words, refusal):
    assert words in refusal(text)


def test_until_extends_a_plan_that_has_ended(ask):
    answers = ask(fit_of("plan = steps; until = 5000", end=3500) + STEPS)
    by_hand = ask(fit_of("until = 5000; fix_delay = 400", end=3500))
    assert everything(answers) == everything(by_hand)


def test_the_intervals_hold_a_truth_that_the_model_did_not_make(ask, tmp_path):
    make = runpy.run_path(str(ROOT / "benchmarks" / "made_up_programmes.py"))["make"]
    random, held = np.random.default_rng(0), []
    for run in range(60):
        programme = make(random, "100 lognormal, σ 1.5", 50, run % 2 == 1, 0.7)
        (tmp_path / "log.csv").write_text(programme.as_csv())
        answers = ask(
            'data log: failure_times { file = "log.csv"; end = 1000 }\n'
            "analysis fit: mode_by_mode { data = log; effectiveness = 70%; until = 2500\n"
            "fix_delay = 200; draws = 2000; confidence = 70% }"
        )
        lower, upper = answers.bounds("fit.final_mtbf")
        held.append(lower < programme.truth["final_mtbf"] < upper)
    assert 33 <= sum(held) <= 51  # 42, give or take 2.5 standard deviations


def test_single_trials(ask):
    modes = ["x", "", "y", "", "", "x", "", "", "z", "", "", ""]
    listed = ", ".join(f'"{mode}"' for mode in modes)
    failed = [int(bool(mode)) for mode in modes]
    fit = "analysis fit: mode_by_mode { data = log; effectiveness = 80%; draws = 2000 }\nreport fit"
    trials = ask(
        f"unit = trials\ndata log: trials {{ result = [{', '.join('SF'[n] for n in failed)}]\n"
        f"mode = [{listed}] }}\n{fit}"
    )
    assert trials("fit.reliability") == pytest.approx(1 - sum(failed) / 12, abs=0.08)
    assert trials.full("fit.reliability")["method"] == "credible"
    assert trials("fit.probability(reliability = 80%)") == trials("fit.probability(mtbf = 5)")


def test_a_phase_whose_end_is_not_known(ask):
    plan = (
        "data log: failure_times { end = 900; time = [9, 80, 300, 500]; mode = [x, y, x, y] }\n"
        "data fixes: effectiveness { mode = [x, y, x]; factor = [0.7, 0.6, 0.7]\n"
        "implemented = [1, none, 1] }\n"
        "analysis fit: mode_by_mode { data = log; effectiveness = fixes }\nprint fit.mtbf"
    )
    assert "the fix of 'x' is implemented at the end of phase 1" in ask(plan).warnings
