"""Projections against their formulas, worked by hand on a small log."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from support import ROOT, table

ROWS = [
    (10, "BD1"),
    (25, "BD2"),
    (40, "A1"),
    (70, "BD1"),
    (110, "BD3"),
    (150, "A2"),
    (220, "BD1"),
    (260, "A1"),
    (330, "BD4"),
    (390, "BD2"),
]
LOG = f"data log: failure_times {{\nend = 400\n{table('time mode', ROWS)}}}\n"
FIRSTS, COUNTS = np.array([10, 25, 110, 330]), np.array([3, 2, 1, 1])


def extended(settings="effectiveness = 0.7", log=LOG):
    return log + f"analysis fit: crow_extended {{ data = log; {settings} }}\n"


def test_test_find_test_by_hand(ask):
    answers, shape = ask(extended()), 3 / np.log(400 / FIRSTS).sum()
    potential = (10 - 0.7 * 7) / 400
    assert answers("[fit.demonstrated_mtbf, fit.potential_intensity]") == approx([40, potential])
    assert answers("fit.projected_intensity") == approx(potential + 0.7 * 4 * shape / 400)
    beta, scale = answers("[fit.beta, fit.lambda]")
    assert answers("fit.initial_mtbf") == approx(math.gamma(1 + 1 / beta) / scale ** (1 / beta))
    assert sum(answers("fit.strategy.share")) == approx(1)
    assert answers('[fit.modes["BD1"].mtbf_before, fit.modes["BD1"].mtbf_after]') == approx(
        [400 / 3, 400 / 0.9]
    )
    assert ask(extended("effectiveness = 0.7; discovery_estimator = mle"))(
        "fit.discovery_beta"
    ) == approx(shape * 4 / 3)


def test_a_candidate_is_the_projection_with_that_mode_made_bd(ask):
    changed = ask(extended(log=LOG.replace("A1", "BD9")))("fit.projected_mtbf")
    assert ask(extended())('fit.candidates["A1"].projected_mtbf') == approx(changed)


def test_factors_by_default_by_number_and_misspelt(ask):
    fixes = (
        "data fixes: effectiveness { default = 0.5; mode = [1, BD2, BD33]; factor = [0.9, 0.8, "
        "0.1] }\n"
    )
    answers = ask(fixes + extended("effectiveness = fixes"))
    assert answers("fit.mean_effectiveness") == approx((0.9 + 0.8 + 0.5 + 0.5) / 4)
    assert "mode 'BD33' has a factor but never occurs. Did you mean 'BD3'?" in answers.warnings
    assert (
        ask("data fixes: effectiveness { default = 0.6 }\n" + extended("effectiveness = fixes"))(
            "fit.mean_effectiveness"
        )
        == 0.6
    )


def test_a_projection_that_does_not_hold_is_none(ask):
    answers = ask(extended("effectiveness = 1", LOG.replace("A1", "BD1").replace("A2", "BD1")))
    assert "does not hold" in answers.full("fit.projected_mtbf")["reason"]


def test_one_shot_twins(ask):
    log = (
        "unit = trials\ndata log: mixed { trials = [8, 8, 8, 20, 40, 40]; failures = [2, 1, 1, "
        "1, 1, 1]; mode = [BD1, BD2, BD3, BD4, A, BD1] }\n"
    )
    answers = ask(extended(log=log))
    assert answers("fit.demonstrated_reliability") == approx(1 - 7 / 40)
    assert answers("fit.projected_reliability.lower") == approx(
        1 - answers("fit.projected_intensity.upper")
    )


PHASED = [(t, "F", mode) for t, mode in ROWS] + [
    (15, "AP", ""),
    (100, "I", "BD1"),
    (200, "PH", ""),
    (400, "PH", ""),
]
TRACK = (
    f"data log: failure_times {{\n{table('time event mode', PHASED)}}}\nanalysis fit: "
    f"continuous_evaluation {{ data = log; effectiveness = 0.7%s }}\n"
)


def test_continuous_evaluation_by_hand(ask):
    answers, early = ask(TRACK % ""), np.array([t for t, _ in ROWS[:6]])
    rate = 36 / np.log(200 / early).sum() / 200
    discovery = 3 * (2 / np.log(200 / FIRSTS[:3]).sum()) / 200
    assert answers("fit.demonstrated_intensity(at = 200)") == approx(rate)
    assert answers("fit.projected_intensity(at = 200)") == approx(
        rate - 0.7 * 2 / 200 + 0.7 * 2 / 3 * discovery
    )
    # The fixes of the first phase are in the second phase's data, and are not credited again.
    assert answers("[fit.unfixed_fraction(at = 200), fit.unfixed_fraction]") == approx(
        [2 / 3, 1 / 4]
    )
    assert answers.column("fit.points", "demonstrated_mtbf")[0] is None
    assert answers("fit.improved_on_average(phase = 2).p_value") == approx(
        stats.binom.cdf(4, 10, 0.5)
    )
    assert answers("fit.projected_mtbf(at = 500)") is None


@pytest.mark.parametrize(("initial", "status"), [(2, "ahead"), (40, "on track"), (900, "behind")])
def test_any_growth_plan_can_be_tracked(ask, initial, status):
    plan = (
        "plan p: idealized "
        f"{{ initial_mtbf = {initial}; first_phase = 100; growth_rate = 0.2; test_time = 400 }}\n"
    )
    answers = ask(plan + TRACK % "; plan = p" + "plot fit.programme")
    assert (answers("fit.against_plan[400].status"), answers("fit.on_track")) == (
        status,
        status != "behind",
    )


def test_a_bc_mode_fixed_after_its_failure_becomes_bd(ask):
    text = (ROOT / "tests/published/projection/event_codes.rg").read_text()
    answers = ask(
        text + "analysis track: continuous_evaluation { data = log; effectiveness = 0.7 }"
    )
    assert answers('[fit.modes["10"].class, track.modes["10"].class]') == ["BC", "BD"]
    assert answers("track.unfixed_fraction") == 0.5


def test_a_fix_due_before_its_mode_is_found(refusal):
    fixes = (
        "data fixes: effectiveness { default = 0.7; mode = [BD4]; factor = [0.7]; implemented = "
        "[1] }\n"
    )
    assert "before its first failure" in refusal(fixes + (TRACK % "").replace("= 0.7", "= fixes"))


def test_ampm_by_hand(ask):
    text = LOG + "analysis fit: ampm { data = log; effectiveness = 0.7; method = %s }"
    first, stein = ask(text % "first_occurrence"), ask(text % "stein")
    loss = optimize.minimize_scalar(
        lambda b: np.log1p(b * FIRSTS).sum() - 4 * math.log(b / math.log1p(400 * b)),
        bounds=(1e-4, 1),
        options={"xatol": 1e-12},
    )
    initial = 4 * loss.x / math.log1p(400 * loss.x)
    assert first("fit.potential_intensity") == approx(3 / 400 + 0.3 * initial, rel=1e-5)
    assert first("[fit.expected_modes, fit.fraction_surfaced(at = 100)]") == approx(
        [4, 1 - 1 / (1 + 100 * loss.x)], rel=1e-5
    )
    y = optimize.brentq(lambda y: 7 * math.log1p(y) - 4 * y, 0.01, 100)
    found = stein.full("fit.projected_intensity")
    assert found["value"] == approx((3 + y / (1 + y) * 0.3 * 7 + 7 / (1 + y)) / 400)
    assert found["lower"] < found["value"] < found["upper"]


def test_ampm_says_when_discovery_is_not_slowing(ask):
    answers = ask(
        "data log: failure_times { time = [50, 70, 90]; mode = [BD1, BD2, BD3]; end = 100 "
        "}\nanalysis fit: ampm { data = log; effectiveness = 0.7 }\nreport fit"
    )
    assert "not slowing" in answers.warnings
    assert answers("fit.projected_mtbf") is None


def test_an_unbalanced_mission_profile(ask):
    text = (
        "data use: usage { time = [1, 2, 3, 4]; task = [a, a, a, a]; expected = [10, 20, 30, "
        "40]; actual = [10, 21, 30, 30] }\nanalysis p: mission_profile { data = use%s }"
    )
    assert ask(text % "")("[p.points, p.balanced, p.convergence[4].deviation]") == [
        [1, 2, 3],
        False,
        0.25,
    ]
    assert ask(text % "")("p.convergence[4].worst_task") == "a"
    assert ask(text % "; tolerance = 30%; points = [1, 3, 4]")("p.balanced") is True


def test_the_modes_legend_names_only_what_is_drawn(ask):
    logs = LOG, LOG.replace("BD", "BC")
    drawn = [
        ask(extended(log=log) + "plot fit.modes").run.write("out", ["svg"])[0].read_text()
        for log in logs
    ]
    assert ["Left after a fix" in picture for picture in drawn] == [True, False]
