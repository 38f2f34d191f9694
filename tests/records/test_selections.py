"""What is printed is what was fitted, and a model offers only what it can compute."""

from pathlib import Path

import pytest
from pytest import approx

from figure_support import figures
from support import power_law_times, table, times_block

TIMES = power_law_times(16)
CLASSED = """
data log: failure_times {
  end = 400
  time = [15, 40, 62, 118, 170, 200, 260, 345]
  mode = [BD1, BD2, A, BD1, BD3, BD1, BD2, BD4]
}
analysis fit: crow_extended { data = log; effectiveness = 70%; bounds = likelihood }
"""


@pytest.mark.parametrize("model", ["lloyd_lipow", "gompertz", "crow_amsaa"])
def test_a_sample_holds_what_was_drawn(ask, model):
    answers = ask(
        "unit = trials\n"
        "data log: configurations { trials = [500, 500, 500, 500, 500]\n"
        "failures = [250, 150, 120, 100, 95] }\n"
        f"analysis fit: {model} {{ data = log }}\n"
        "simulation s: refit { analysis = fit; runs = 20 }"
    )
    first, second = (answers.column(f"s.sample(run = {n}).table", "failures") for n in (1, 2))
    assert len({tuple(first), tuple(second), (250, 150, 120, 100, 95)}) == 3
    assert first == approx([250, 150, 120, 100, 95], abs=45)


def test_one_short_run_does_not_stop_the_query(ask):
    since = float(TIMES[-1] / 2)
    answers = ask(
        times_block(TIMES) + "analysis fit: crow_amsaa { data = log }\n"
        "simulation s: refit { analysis = fit; runs = 100 }"
    )
    lower, upper = answers.bounds(f"s.expected_failures(since = {since})")
    assert lower < answers(f"fit.expected_failures(since = {since})") < upper


@pytest.mark.parametrize("model", ["mcf", "power_law"])
def test_the_account_counts_what_was_excluded(run, model):
    rows = [("a", "F", t) for t in (5, 20, 45)] + [("a", "Q", 50), ("b", "Q", 7), ("b", "F", 30)]
    rows += [("a", "E", 90), ("b", "E", 80)]
    result = run(
        f"data log: systems {{\n{table('system event time', rows)}}}\n"
        f"analysis fit: {model} {{ data = log; exclude = [Q] }}\nreport fit"
    )
    assert "0 filtered out, 2 excluded, 6 used" in result._runner.results.outputs[0].data[0]


def test_check_refuses_only_the_results_that_a_method_cannot_give(rgrun):
    Path("good.rg").write_text(CLASSED + "print fit.beta\nprint fit.projected_mtbf.value")
    Path("bad.rg").write_text(CLASSED + "print fit.projected_mtbf")
    assert [rgrun(command, "good.rg").status for command in ("check", "run")] == [0, 0]
    for command in ("check", "run"):
        refused = rgrun(command, "bad.rg")
        assert refused.status == 2
        assert "'projected_mtbf' has no likelihood bounds" in refused.err


def test_a_sweep_is_drawn_against_either_constant(ask):
    answers = ask(
        "let a = 1\nlet b = 1\n"
        "sweep s { vary { a = [1, 2]; b = [3, 4, 5] }; collect { x = a * b } }\n"
        "plot s.curve(against = b)"
    )
    assert list(figures(answers)[0].marks[0].x) == [3, 4, 5]
