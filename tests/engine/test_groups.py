"""`by`: what a column is taken to describe, the table of groups, and what is refused."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import made_up_groups as made
from support import table

FLAT = 'analysis fit: constant_rate {{ data = log; by = "{}"; {} }}\n'
# Systems A and B run for 100 h, and C, which never fails, for 300 h.
FAILURES = [("A", 10, "F"), ("A", 30, "F"), ("A", 70, "F"), ("B", 20, "F")]
ENDS = [("A", 100, "E"), ("B", 100, "E"), ("C", 300, "E")]


def fleet(values, more=""):
    """`values` has a letter for each row, and a dot for a blank."""
    rows = [(*row, x.strip(".")) for row, x in zip(FAILURES + ENDS, values, strict=True)]
    return f"data log: systems {{\n{table('system time event Kind', rows)}}}\n" + FLAT.format(
        "kind", more
    )


def extents(answers):
    return [tuple(row[:3]) for row in answers.full("fit.groups")["rows"]]


@pytest.mark.parametrize(
    ("values", "more", "expected", "meaning"),
    [
        ("xyxx...", "", [("x", 3, 500), ("y", 1, 500)], "failures"),
        ("x.Xy...", "", [("x", 2, 500), ("(blank)", 1, 500), ("y", 1, 500)], "failures"),
        ("xxxynnn", "", [("x", 3, 500), ("y", 1, 500)], "failures"),
        ("....xyx", "", [("x", 3, 400), ("y", 1, 100)], "systems"),
        ("xxxyxyz", "", [("x", 3, 100), ("y", 1, 100), ("z", 0, 300)], "systems"),
        ("...yx..", "", [("x", 3, 100), ("y", 1, 100), ("(blank)", 0, 300)], "systems"),
        ("xxxy...", "splits = failures", [("x", 3, 500), ("y", 1, 500)], "failures"),
    ],
)
def test_what_a_column_describes(ask, values, more, expected, meaning):
    answers = ask(fleet(values, more) + "report fit", figures=False)
    assert extents(answers) == expected
    said = {"failures": "the use of the whole system", "systems": "the use of its own systems"}
    assert said[meaning] in str(answers.run.to_json()["outputs"])
    assert "describe" not in answers.warnings
    assert (answers("fit.mtbf"), answers('fit["X"].mtbf')) == approx(
        (125, expected[0][2] / expected[0][1])
    )


def test_a_column_that_could_be_either_goes_as_a_filter_would_and_warns(ask):
    answers = ask(fleet("xxxy..."))
    assert extents(answers) == [("x", 3, 100), ("y", 1, 100), ("(blank)", 0, 300)]
    assert "taken to describe systems" in answers.warnings
    assert answers('fit[""].mtbf.lower') == approx(300 / -np.log(0.05))


def test_a_filter_does_not_change_what_a_column_describes(ask):
    def early(values):
        return ask(fleet(values).replace("systems {", "systems { unless { time = [20, 30] }"))

    assert extents(early("xyxy...")) == [("x", 2, 500)]
    assert extents(early("xxxy...")) == [("x", 2, 100), ("(blank)", 0, 300), ("y", 0, 100)]


def test_a_system_in_two_groups_is_refused(refusal):
    assert "system 'A' has the Kind" in refusal(fleet("xyxyxyx"))


def test_each_system_as_a_group(ask):
    answers = ask(fleet(".......").replace('"kind"', '"System"').replace("Kind", "comment"))
    assert extents(answers) == [("A", 3, 100), ("B", 1, 100), ("C", 0, 300)]


def test_the_wide_layout_has_a_row_for_each_system(ask):
    rows = table("system site F1 F2", [("A", 1, 5, 9), ("B", 2, 7, ""), ("C", 1, "", "")])
    answers = ask(
        f"data log: systems {{ layout = wide; end = 50\n{rows}}}\n" + FLAT.format("site", "")
    )
    assert extents(answers) == [("1", 2, 100), ("2", 1, 50)]
    assert (answers("fit[2].mtbf"), answers.warnings) == (50, "")


INCIDENTS = (
    "unit = day\ndata log: incidents { start = 2026-01-01; as_of = 2026-04-10\n"
    + table(
        "system date Site",
        [
            ("A", "2026-02-01", "N"),
            ("A", "2026-03-01", "N"),
            ("B", "2026-02-11", "S"),
            ("C", "2026-01-11", "N"),
        ],
    )
    + "}\n"
)


def test_a_column_of_the_incidents_that_may_describe_systems(ask):
    doubted = ask(INCIDENTS + FLAT.format("site", ""))
    assert "splits = systems" in doubted.warnings
    assert extents(doubted) == [("N", 3, 300), ("S", 1, 300)]
    settled = ask(INCIDENTS + FLAT.format("site", "splits = systems"))
    assert extents(settled) == [("N", 3, 200), ("S", 1, 100)]
    assert "splits" not in settled.warnings
    assert extents(ask(INCIDENTS + FLAT.format("system", "")))[:2] == [("A", 2, 100), ("B", 1, 100)]


def test_lots_that_cannot_be_told_apart(refusal):
    plan = made.lots(np.random.default_rng(0)).plan("mcf")
    Path("log.csv").write_text(Path("log.csv").read_text().replace("Part", "Other"))
    assert "Give the incidents a column 'Part' too" in refusal(plan)


def test_one_timeline_by_vehicle_is_doubted(ask):
    log = "data log: failure_times { time = [1, 2, 4]; vehicle = [a, b, a] }\n"
    assert (
        "each group is given all of the test time" in ask(log + FLAT.format("vehicle", "")).warnings
    )


def test_a_test_that_ends_at_a_failure_does_so_only_for_that_group(ask):
    answers = ask(
        "data log: failure_times { time = [1, 2, 4, 8]; mode = [a, b, a, b] }\n"
        + FLAT.format("mode", "")
    )
    assert answers('fit["a"].mtbf.lower') == approx(16 / stats.chi2.ppf(0.95, 6))
    assert answers('fit["b"].mtbf.lower') == approx(16 / stats.chi2.ppf(0.95, 4))


def test_trials_by_mode_keep_all_the_trials_and_by_lot_do_not(ask):
    log = (
        "unit = trials\ndata log: trials { result = [F, S, F, S, S, F]\n"
        "mode = [a, none, b, none, none, a] }\n"
    )
    assert extents(ask(log + FLAT.format("mode", ""))) == [("a", 2, 6), ("b", 1, 6)]
    answers = ask(log.replace("] }", "]; lot = [p, p, p, p, q, q] }") + FLAT.format("lot", ""))
    assert extents(answers) == [("p", 2, 4), ("q", 1, 2)]
    assert answers("fit.same_rate.statistic") == approx(0)


def test_exclusions_and_gaps_are_those_of_each_group(ask):
    answers = ask(
        "data log: failure_times { end = 100; time = [1, 2, 4, 8, 9, 15, 30, 60, 70]\n"
        "event = [F, Q, F, F, F, F, F, F, F]; mode = [a, a, a, a, b, a, a, b, a] }\n"
        'analysis fit: crow_amsaa { data = log; by = "mode"; exclude = [Q]; gaps = [[10, 20]] }'
    )
    assert extents(answers) == [("a", 5, 90), ("b", 2, 90)]
    assert answers('fit["a"].failures') == 5


def test_a_date_in_a_setting_is_placed_on_each_group_s_own_timeline(ask):
    data = made.meters_by_register(np.random.default_rng(1))

    def dated(group):
        return ask(
            data.plan("crow_amsaa", group).replace(
                "data = log;", "data = log; change_at = 2025-09-01;"
            )
        )

    grouped = dated(None)
    assert grouped('fit["Hull"].change_at') == approx(dated("Hull")("fit.change_at"))
    assert grouped('fit["Hull"].change_at') < 0.7 * grouped("fit.change_at")


SMALL = (
    "data log: failure_times { end = 99; time = [1, 2, 4, 8, 20]; mode = [a, a, b, a, a] }\n"
    'analysis fit: crow_amsaa { data = log; by = "mode" }\n'
)


def test_a_small_group_stops_nothing(ask, refusal, rgrun):
    answers = ask(SMALL + 'report fit\nreport fit["b"]\nplot fit["b"].mtbf\nreport fit["a"]')
    assert answers.full("fit.groups")["columns"] == [
        *("group", "failures", "exposure", "mtbf", "mtbf_lower", "mtbf_upper"),
        *("beta", "beta_lower", "beta_upper", "reason"),
    ]
    for expression in ('fit["b"].mtbf.lower', 'fit.groups["b"].mtbf', 'fit.groups["b"].beta_upper'):
        assert "too few failures" in answers.full(expression)["reason"]
    assert rgrun("check", "plan.rg").status == rgrun("fmt", "plan.rg").status == 0
    assert 'report fit["a"]' in Path("plan.rg").read_text()
    assert "Did you mean 'mtbf'?" in refusal(SMALL + 'print fit["b"].mtfb')


def test_the_table_takes_a_level(ask):
    answers, level = ask(SMALL), "(confidence = 80%, sides = 1)"
    assert answers(f'fit.groups{level}["a"].mtbf_lower') == answers(f'fit["a"].mtbf{level}.lower')


def test_same_rate_is_the_likelihood_ratio(ask):
    answers = ask(fleet("xxxyxyz"))
    expected = stats.power_divergence([3, 1, 0], [0.8, 0.8, 2.4], lambda_="log-likelihood")
    found = [answers(f"fit.same_rate.{part}") for part in ("statistic", "p_value")]
    assert found == approx(list(expected))
    assert "is rough" in ask(fleet("xxxyxyz") + "print fit.same_rate").warnings


def test_same_rate_on_trials_is_binomial(ask):
    answers = ask(
        "unit = trials\ndata log: configurations { trials = [40, 60]; failures = [20, 12]\n"
        "lot = [p, q] }\n" + FLAT.format("lot", "")
    )
    expected = stats.chi2_contingency([[20, 20], [12, 48]], False, "log-likelihood")
    assert answers("fit.same_rate.p_value") == approx(expected.pvalue)


def test_the_column_counts_as_read(ask):
    made.write(
        "log.csv",
        "time Scoring Other",
        [(n, ("Hull", "Duplicate")[n % 2], "x") for n in range(1, 9)],
    )
    log = 'data log: failure_times { file = "log.csv" }\nlet column = "SCORING"\n'
    assert "'Scoring' is not read" in ask(log).warnings
    answers = ask(log + "analysis fit: constant_rate { data = log; by = column }")
    assert answers.warnings == ""
    assert "Columns not read: Other." in answers.account


def test_groups_go_into_sweeps_and_simulations_on_workers(ask):
    plan = made.times(np.random.default_rng(3)).plan("crow_amsaa") + (
        'let part = "Hull"\nsweep s { vary { part = ["Hull", "Mast", "Drive"] }\n'
        "collect { mtbf = fit[part].mtbf } }\n"
        'simulation again: refit { analysis = fit["Hull"]; runs = 30 }\n'
        "simulation all: refit { analysis = fit; runs = 30 }\nreport again\nreport all\nreport s"
    )
    one, two = (ask(plan, jobs=jobs, figures=False) for jobs in (1, 2))
    assert one.run.to_json()["outputs"] == two.run.to_json()["outputs"]
    assert two("s.mtbf")[1] == one('fit["Mast"].mtbf')


def test_a_plugin_keeps_its_own_groups_and_start(ask):
    Path("team.py").write_text("""
from rglang.api import *

class Mine(TimelineAnalysis):
    name = "mine"

    @result.value()
    def groups(self):
        return 7

    @result.figure()
    def plot_groups(self):
        return Figure("Theirs", Axis("x"), Axis("y"), [Line([0, 1], [0, 1])])

class Ramp(GrowthPlan):
    name = "ramp"
    start: float = setting(Number(), "Theirs.")

    def planned_mtbf(self, at):
        return self.start + at

@hookimpl
def rglang_models():
    return [Mine, Ramp]
""")
    answers = ask(
        "data log: failure_times { time = [1, 2] }\nanalysis fit: mine { data = log }\n"
        'plan p: ramp { start = 3; phase "A" { end = 9 } }\nplot fit.groups\nreport p',
        plugins=["team.py"],
    )
    assert (answers("fit.groups"), answers("p.final_mtbf")) == (7, 12)
    assert answers.run._runner.results.figures[0].figure.title == "Theirs"


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (SMALL.replace('"mode"', '"mdoe"'), "no column 'mdoe' | Did you mean 'mode'?"),
        (SMALL + 'print fit["aa"].mtbf', "'mode' has no group 'aa' | Did you mean 'a'?"),
        (SMALL.replace('; by = "mode"', "") + 'print fit["a"].mtbf', "'fit' has no groups"),
        (SMALL.replace('by = "mode"', "splits = systems"), "'splits' goes with 'by'"),
        (SMALL.replace('"mode"', '"mode"; splits = systems'), "cannot split the systems"),
        (
            "data log: failure_times { time = range(1, 50000) }\n" + FLAT.format("time", ""),
            "'time' has a different value in each of its 50,000 rows",
        ),
    ],
    ids=range(6),
)
def test_refusals(refusal, plan, message):
    assert message in refusal(plan)


def test_a_group_without_failures_is_not_the_worst_and_blanks_are_doubted(ask):
    rows = [("a", "F", 5, "fan", ""), ("a", "F", 9, "", ""), ("a", "E", 90, "", "N")]
    log = table("system event time part site", [*rows, ("b", "E", 70, "", "S")])
    answers = ask(
        f"data log: systems {{\n{log}}}\n"
        'analysis sites: constant_rate { data = log; by = "site" }\n'
        'analysis parts: constant_rate { data = log; by = "part" }\nprint parts.same_rate'
    )
    assert (answers("min(sites.groups.mtbf)"), answers("max(sites.groups.mtbf)")) == (45, None)
    assert "failures with no 'part' count as a group" in answers.warnings
