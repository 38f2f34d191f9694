"""Sweeps evaluate in a child of one scope, which holds the file's settings too."""

import pytest
from pytest import approx

from support import power_law_times, times_block

FIT = times_block(power_law_times(16), 300) + "analysis fit: crow_amsaa { data = log }\n"
NESTED = """
let a = 1
let b = 0
sweep inner { runs = 400; vary { b = uniform(0, 1) }; collect { x = a + b } }
sweep outer { vary { a = [10, 20, 30] }; collect { y = inner.x } }
"""


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_inner_sweep_sees_the_outer_value(run, jobs):
    result = run(NESTED + "print outer.rows\nprint inner.x", jobs=jobs)
    rows, alone = (each for each in result.to_json()["outputs"])
    assert [row[1] for row in rows["rows"]] == approx(
        [alone["value"] + a - 1 for a in (10, 20, 30)]
    )


def test_sweeping_the_constant_behind_the_confidence(ask):
    answers = ask(
        f"let c = 90%\nconfidence = c\n{FIT}"
        "sweep w { vary { c = [50%, 99%] }; collect { low = fit.mtbf.lower } }"
    )
    direct = [answers(f"fit.mtbf(confidence = {level}%).lower") for level in (50, 99)]
    assert answers.column("w.rows", "low") == approx(direct)


def test_sweeping_the_constant_behind_the_significance(ask):
    answers = ask(
        f"let s = 10%\nsignificance = s\n{FIT}"
        "sweep w { vary { s = [1%, 20%] }; collect { limit = fit.trend.critical } }"
    )
    assert answers.column("w.rows", "limit") == approx([2.5758293, 1.2815516])


def test_sweeping_the_constant_behind_the_seed(ask):
    plan = f"let n = 1\nseed = n\n{FIT}let low = fit.mtbf(bounds = bootstrap).lower\n"
    swept = ask(plan + "sweep w { vary { n = [1, 2] }; collect { x = low } }").column("w.rows", "x")
    assert swept == [ask(plan, set={"n": n})("low") for n in (1, 2)]
    assert swept[0] != swept[1]
