"""The warnings that a plan's phases draw, and the failures expected in them."""

import pytest
from pytest import approx

from report_support import STEPS


@pytest.mark.parametrize(
    ("end", "words"), [(30000, "first fix goes in at 6"), (6500, "below its goal"), (5000, "")]
)
def test_the_warnings_of_a_plan(ask, end, words):
    plan = (
        "plan p: crow_extended { initial_mtbf = 30; goal_mtbf = 58; effectiveness = 70%\n"
        "management_strategy = 95%; discovery_beta = 0.7\n"
        f'phase "All" {{ end = {end}; fix_delay = {6000 * (end > 6000)} }} }}\nprint p.final_mtbf'
    )
    assert words in (warnings := ask(plan).warnings)
    assert bool(words) == bool(warnings)


def test_many_phases_count_the_same_failures(ask):
    phases = "".join(f'phase "{n}" {{ duration = 50 }}\n' for n in range(200))
    answers = ask(STEPS[: STEPS.index("  phase")] + phases + "}")
    due = [50 / mtbf for mtbf in answers.column("steps.phases", "start_mtbf")]
    assert answers.column("steps.phases", "expected_failures") == approx(due)
    assert answers("steps.expected_failures(at = 5025)") == approx(sum(due[:100]) + due[100] / 2)
