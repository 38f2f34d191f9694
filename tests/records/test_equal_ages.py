"""Ages that are equal as typed are equal, however they were summed or converted."""

from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from rglang.stats.ages import running_totals, tied
from support import table

MCF = "analysis mean: mcf { data = log }\n"
SYSTEMS, FAILURES, END = 12, 5, 500


@pytest.fixture(autouse=True)
def without_long_double(monkeypatch):
    """As on Windows and Apple silicon."""
    monkeypatch.setattr(np, "longdouble", np.float64)


def ages_of(seed):
    """In tenths: each system's failures, of which the second is at 200 and the last at 500."""
    random = np.random.default_rng(seed)
    ranges = (1, 2000), (2000, 2001), (2001, 3500), (3500, 5000), (5000, 5001)
    return np.column_stack([random.integers(*each, SYSTEMS) for each in ranges])


def write_systems(column, tenths):
    rows = (f"S{n},{each / 10},{'AB'[n % 2]}\n" for n, own in enumerate(tenths) for each in own)
    Path("log.csv").write_text(f"system,{column},site\n" + "".join(rows))


def test_running_totals_are_the_decimal_sums_whatever_came_before():
    random = np.random.default_rng(0)
    tenths, system_of = random.integers(1, 10**6, 50_000), random.integers(0, 2000, 50_000)
    totals, exact = {}, []
    for system, length in zip(system_of.tolist(), tenths.tolist(), strict=True):
        totals[system] = totals.get(system, 0) + Fraction(length, 10)
        exact.append(float(totals[system]))
    assert running_totals(tenths / 10, system_of).tolist() == exact
    assert running_totals(np.full(100_000, 0.1)).tolist() == (np.arange(1, 100_001) / 10).tolist()


def test_a_sum_with_no_short_decimal_keeps_its_digits():
    lengths = np.full(6, 1 / 7) * [1, 1, 1, 1e-30, 1e30, 1]
    exact = [*map(float, accumulate(map(Fraction, lengths.tolist())))]
    assert running_totals(lengths).tolist() == approx(exact, rel=1e-13, abs=0)


def test_only_ages_that_are_one_time_are_tied():
    ages, ends = tied(np.array([0, 1e-300, 0.3, 0.3000001, np.nan]), np.array([0.1 + 0.2, np.inf]))
    np.testing.assert_array_equal(ages, [0, 1e-300, 0.1 + 0.2, 0.3000001, np.nan])
    assert ends.tolist() == [0.1 + 0.2, np.inf]
    seconds = 2e9 + np.arange(1000)
    assert np.abs(tied(seconds)[0] - seconds).max() <= 2


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("unit", ["h", "min", "days"])
def test_systems_that_fail_at_their_end_are_all_at_risk(ask, seed, unit):
    ages = ages_of(seed)
    write_systems(f"interarrival ({unit})", np.diff(ages, prepend=0))
    answers = ask(f'data log: systems {{ file = "log.csv"; end = {END} {unit} }}\n{MCF}')
    assert answers(f"mean.expected_failures(at = {END} {unit})") == approx(FAILURES)
    assert answers(f"mean.expected_failures(at = 200 {unit})") == approx(2)
    assert set(answers.column("mean.points", "at_risk")) == {SYSTEMS}
    assert answers.column("mean.points", "failures") == np.unique_counts(ages).counts.tolist()


@pytest.mark.parametrize("end", ["", "; end = 500 min"])
@pytest.mark.parametrize("method", ["robust", "pooled"])
def test_groups_are_compared_as_if_the_ages_were_typed(ask, end, method):
    ages, found = [own[n % 3 :] for n, own in enumerate(ages_of(1))], []
    lengths = [np.diff(own, prepend=0) for own in ages]
    for column, tenths in ("time", ages), ("interarrival", lengths):
        write_systems(f"{column} (min)", tenths)
        answers = ask(
            f'data log: systems {{ file = "log.csv"{end} }}\n'
            'analysis mean: mcf { data = log; by = "site" }'
        )
        found.append(answers(f"mean.same_rate(method = {method}).statistic"))
    assert found[0] == approx(found[1], rel=1e-9)


@pytest.mark.parametrize("unit", ["h", "min"])
def test_a_filter_keeps_the_evidence_of_a_failure_at_the_end(ask, unit):
    rows = [("a", f"0.1 {unit}", "x"), ("a", f"0.2 {unit}", "y"), ("b", f"0.3 {unit}", "x")]
    answers = ask(
        f'data log: systems {{ end = 0.3 {unit}; where {{ mode = "x" }}\n'
        f"{table('system interarrival mode', rows)}}}\n{MCF}"
    )
    assert answers.column("mean.points", "at_risk") == [2, 2]


def test_a_row_may_cover_no_time_from_the_sum_of_the_others(ask):
    rows = [("a", "F", 0.7, 0), ("a", "F", 0.1, 0.7), ("a", "E", 0, 0.8), ("b", "E", 0.8, 0)]
    answers = ask(
        f"data log: systems {{\n{table('system event interarrival since', rows)}}}\n{MCF}"
    )
    assert answers.warnings.count("since") == 0
    assert answers.column("mean.points", "time") == [0.7, 0.8]


def test_incidents_at_one_age_are_tied_whatever_the_time_of_day(ask):
    hours = range(1, 13)
    units = [(f"u{hour}", f"2025-01-01 {hour:02}:10") for hour in hours]
    incidents = [(f"u{hour}", f"2025-01-03 {hour + 7:02}:30") for hour in hours]
    answers = ask(
        f"unit = day\ndata units: register {{\n{table('system start', units)}}}\n"
        "data log: incidents { register = units; as_of = 2025-02-01\n"
        f"{table('system date', incidents)}}}\n{MCF}"
    )
    assert answers.column("mean.points", "failures") == [12]


@pytest.mark.parametrize("left_out", ["F", "X"])
def test_one_timeline_has_the_times_as_typed(ask, left_out):
    answers = ask(
        "data log: failure_times { interarrival = [0.1, 0.2, 0.4, 0.1, 0.1]\n"
        f"event = [F, F, {left_out}, F, F]; end = 0.9 }}\n{MCF}"
    )
    assert answers.column("mean.points", "time")[-2:] == [0.8, 0.9]
    assert answers.column("mean.points", "time")[1] == 0.3


def test_usage_on_two_systems_sums_to_the_time_as_typed(ask):
    answers = ask(
        'data log: operating_times { systems = ["a", "b"]; cumulative = false\n'
        f"a = [0.1, 0.2, 0.4]; b = [0.2, 0.1, 0.1] }}\n{MCF}"
    )
    assert answers.column("mean.points", "time") == [0.3, 0.6, 1.1]


def test_counts_that_end_together_in_two_units_are_one_interval(ask):
    minutes = np.arange(6, 246, 6)
    rows = [row for each in minutes for row in ((f"{each} min", 1), (f"{each / 60} h", 2))]
    answers = ask(f"data log: grouped {{\n{table('time failures', rows)}}}\n{MCF}")
    assert answers.column("mean.points", "failures") == [3] * len(minutes)


@pytest.mark.parametrize("unit", ["h", "min"])
def test_durations_end_where_the_plan_says(ask, unit):
    lengths = [0.7, 0.1, 0.1, 0.2, 1.1]
    rows = [(f"{length} {unit}", 6) for length in lengths]
    answers = ask(
        f"data log: grouped {{\n{table('duration failures', rows)}}}\n{MCF}"
        f"analysis fit: crow_amsaa {{ data = log; intervals = [0.8 {unit}, 1.1 {unit}] }}"
    )
    assert answers(f"mean.expected_failures(at = 0.8 {unit})") == 12
    assert answers(f"mean.expected_failures(at = 2.2 {unit})") == 30
    assert answers("fit.failures") == 30


@pytest.mark.parametrize("lengths", [[700.7, 100.1, 300.3], [100.1, 200.2, 300.3]])
def test_phases_given_by_their_lengths_end_as_if_typed(ask, lengths):
    ends = np.cumsum(lengths).round(1)

    def mtbfs(word, values):
        phases = (f'phase "{n}" {{ {word} = {x} h }}\n' for n, x in enumerate(values))
        answers = ask(
            "plan steps: pm2 { initial_mtbf = 25 h; goal_mtbf = 50 h; effectiveness = 80%\n"
            f"management_strategy = 95%\n{''.join(phases)}}}"
        )
        return [answers(f"steps.mtbf(at = {end} h)") for end in ends]

    assert mtbfs("duration", lengths) == approx(mtbfs("end", ends), rel=1e-9)
