"""Filters and codes on the older kinds of data, and the layouts in which other tools save them."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

pytestmark = pytest.mark.usefixtures("both_readers")

FITS = "\nanalysis fit: power_law { data = log }\nanalysis mean: mcf { data = log }\n"
GROWTH = "\nanalysis fit: crow_amsaa { data = log }\n"


def saved(kind, content, settings=""):
    Path("log.csv").write_text(content.replace(" / ", "\n") + "\n", encoding="utf-8")
    return f'data log: {kind} {{ file = "log.csv"; {settings} }}'


def results(ask, plan):
    answers = ask(plan + FITS)
    estimates = ("fit.beta", "fit.mtbf", "mean.expected_failures(at = 700)")
    return [
        answers("log.exposure"),
        *(x for e in estimates for x in (answers(e), *answers.bounds(e))),
    ]


PLAIN = (
    "system,time,event / a,110,F / a,420,F / a,420,F / a,900,E / b,75,F / b,530,F / b,800,E / "
    "c,700,E / d,700,E"
)
SAME_FLEET = {
    "words": (
        PLAIN.replace(",F", ",Repair").replace("900,E", "900,Censored").replace(",E", ",retired"),
        "",
    ),
    "codes": (
        PLAIN.replace(",F", ",1").replace(",E", ",0"),
        'codes { event { F = [1, "x"]; E = 0 } }',
    ),
    "a status": (
        PLAIN.replace("event", "Unit state").replace(",F", ",down").replace(",E", ",up"),
        'columns { event = "Unit state" }; codes { "Unit state" { F = "Down"; E = up } }',
    ),
    "counts and quantities": (
        (
            "system,time,event,count,qty / a,110,F,, / a,420,F,2, / a,900,E,, / b,75,F,1, / "
            "b,530,F,1, / b,800,E,,1 / rest,700,E,,2"
        ),
        "",
    ),
    "gaps": (
        (
            "system,tbf,event / a,110,F / b,75,F / a,310,F / a,0,F / b,455,F / a,480,E / "
            "b,270,E / c,700,E / d,700,E"
        ),
        "",
    ),
    "stretches": (
        (
            "system,since,time,event / a,0,110,F / a,110,420,F / a,420,420,F / a,420,900,E / "
            "b,75,530,F / b,0,75,F / b,530,800,E / c,0,300,E / c,300,700,E / d,0,700,E"
        ),
        "",
    ),
    "wide": (
        "Unit,End,Failure time / a,900,110,420,420 / b,800,75,530 / c,700 / d",
        "layout = wide; end = 700",
    ),
    "wide with headers": (
        "Unit,Site,F1,F2,F3,End / a,N,110,420,420,900 / b,S,75,530,-,800 / c,S,,,,700 / d,N,,,,700",
        "layout = wide",
    ),
    "a filter on failures": (
        (
            "system,time,event,part / a,110,F,x / a,300,F,y / a,420,F,x / a,420,F,x / a,900,E, "
            "/ b,75,F,x / b,530,F,x / b,800,E, / c,50,F,y / c,700,E, / d,700,E,"
        ),
        'unless { part = "y" }',
    ),
    "a filter, with an end for all": (
        (
            "system,time,event,part / a,110,F,x / a,300,F,y / a,420,F,x / a,420,F,x / a,900,E, "
            "/ b,75,F,x / b,530,F,x / b,800,E, / c,50,F,y / d,9,F,y"
        ),
        'end = 700; where { part = "x" }',
    ),
    "a filter on systems": (
        (
            "system,time,event,site / a,110,F, / a,420,F, / a,420,F, / a,900,E,N / b,75,F, / "
            "b,530,F, / b,800,E,N / c,700,E,N / d,700,E,N / e,5,S, / e,9,F, / e,99,E,S"
        ),
        'where { site = "N" }',
    ),
}


@pytest.mark.parametrize("form", SAME_FLEET)
def test_the_same_fleet(ask, form):
    assert results(ask, saved("systems", *SAME_FLEET[form])) == approx(
        results(ask, saved("systems", PLAIN))
    )


def test_a_column_that_may_describe_systems_keeps_only_those_that_match(ask):
    content = (
        "system,time,event,site / a,110,F,N / a,420,F,n / a,900,E, / b,75,F,S / b,800,E, / c,700,E,"
    )
    answers = ask(saved("systems", content, 'where { site = "N" }'))
    assert answers("[log.exposure, log.failures]") == [900, 2]
    assert (
        "the exposure of 2 systems is left out. If it does, put it on the E rows"
        in answers.warnings
    )


def test_a_fix_goes_with_its_mode_and_the_end_stays(ask):
    content = (
        "time,event,mode,part / 5,F,BD1,x / 9,F,BD2,y / 20,I,BD1, / 25,I,BD2, / 30,F,BD1,x / "
        "44,F,A,x / 60,PH,, / 90,E,,"
    )
    answers = ask(saved("failure_times", content, 'where { part = "x" }') + GROWTH)
    assert answers.column("fit.timeline", "time") == [5, 20, 30, 44]
    assert answers("fit.end") == 90


def test_a_filter_that_shortens_a_test_says_so(ask):
    answers = ask(
        saved("grouped", "time,failures,part / 10,3,x / 20,2,x / 30,1,y", 'where { part = "x" }')
    )
    assert "those filtered out run to 30 h" in answers.warnings


def test_several_windows(ask, refusal):
    content = (
        "system,time,event / A,80,F / A,250,F / A,300,E / A,600,S / A,701,F / A,900,E / "
        "B,100,F / B,650,F / B,800,E"
    )
    answers = ask(saved("systems", content) + FITS + "analysis growth: crow_amsaa { data = log }")
    ages, betas = np.array([80, 250, 701, 100, 650]), np.linspace(0.3, 2, 17001)
    exposure = 300**betas + 900**betas - 600**betas + 800**betas
    likelihoods = 5 * np.log(betas / exposure) + betas * np.log(ages).sum()
    assert answers("fit.beta") == approx(betas[np.argmax(likelihoods)], abs=1e-4)
    assert answers.column("growth.timeline", "time") == [160, 200, 500, 802, 1250]
    assert answers.column("fit.systems", "failures") == [3, 2]
    # A has one failure more than B in all, so each deviates by a quarter.
    lower, upper = answers.bounds("mean.expected_failures")
    assert np.log(upper / lower) / 2 == approx(1.6448536 * (2 * 0.25**2) ** 0.5 / 2.5)
    assert "outside the time" in refusal(saved("systems", content + " / A,400,F"))
    assert "two starts" in refusal(saved("systems", content.replace("A,600,S", "A,0,S / A,200,S")))


@pytest.mark.parametrize(
    ("counts", "settings", "failures", "warns"),
    [
        ((4, 2, 3, 1), "", 10, False),
        ((1, 2, 3, 4), "", 4, False),
        ((4, 3, 2, 1), "", 4, False),
        ((1, 2, 3, 4), 'columns { count = "failures" }', 10, False),
        ((2, 2, 5, 9), "", 4, True),
        ((2, 2, 5, 9), 'ignore = ["Failures"]', 4, False),
        (("leak", "crack", "leak", "fire"), "", 4, False),
    ],
)
def test_a_count_is_not_a_row_number_or_a_running_total(ask, counts, settings, failures, warns):
    content = " / ".join(
        ["time,Failures", *(f"{t},{n}" for t, n in zip((20, 65, 130, 300), counts, strict=True))]
    )
    answers = ask(saved("failure_times", content, settings) + GROWTH)
    assert answers("fit.failures") == failures
    assert ("running total" in answers.warnings) == warns


@pytest.mark.parametrize(
    "extra",
    [
        "Cost / TBD / 5 / 1,234",
        "Cost;Repair cost / 1;2 / 3;4 / 5;6",
        "Start age / x / y / z",
        "TBF / 5 / 2 / 2",
        "Time of day / noon / 9 / x",
        "Qty / 1 / 0 / 1",
    ],
)
def test_a_file_of_the_first_release_with_a_header_that_now_has_a_meaning(ask, extra):
    rows = zip(["system;time;event", "a;5;F", "a;7;F", "a;9;E"], extra.split(" / "), strict=True)
    assert ask(saved("systems", " / ".join(map(";".join, rows))))(
        "[log.exposure, log.failures]"
    ) == [9, 2]


def test_dates_of_fixes_need_make_sense_only_when_they_are_used(ask, refusal):
    plan = saved("effectiveness", "mode,factor,date / a,0.7,01/02/2026")
    assert ask(plan)("log.table.factor") == [0.7]
    assert "date_order" in refusal(
        plan
        + (
            "\ndata i: incidents { fixes = log; start = 2026-01-01; as_of = 2026-05-01; date = "
            "[2026-01-02] }"
        )
    )


def test_the_older_kinds_keep_their_reading_of_a_short_year(ask):
    plan = saved("systems", "system,time,date / a,1,24/01/05 / a,2,24/01/19", "end = 5")
    assert ask(plan)("log.table.date") == ["2005-01-24", "2019-01-24"]
    assert "'date_order = ymd'" in ask(plan).warnings


def test_intervals_with_a_gap(ask, refusal):
    plan = saved(
        "grouped", "Interval Start,Interval End,Failures / 0,100,9 / 100,200,6 / 300,400,4"
    )
    whole = "data all: grouped { time = [100, 200, 300, 400]; failures = [9, 6, 99, 4] }"
    answers = ask(
        f"{plan}{GROWTH}{whole}\nanalysis cut: crow_amsaa {{ data = all; gaps = [[200, 300]] }}"
    )
    assert answers("[fit.beta, fit.mtbf.lower]") == approx(answers("[cut.beta, cut.mtbf.lower]"))
    assert "leave gaps" in refusal(
        plan
        + (
            "\nanalysis d: bayesian { data = log; beta_prior = uniform(0.3, 0.9); "
            "failures_prior = gamma(mean = 20, sd = 9) }"
        )
    )


def test_intervals_that_count_whole_months_have_no_gaps(ask):
    counted = saved("grouped", "From,time,failures / 1,3,9 / 4,6,6 / 7,9,4", "unit = month")
    plain = "data log: grouped { time = [3, 6, 9]; failures = [9, 6, 4]; unit = month }"
    assert ask(counted + GROWTH)("[fit.beta, fit.mtbf.lower]") == approx(
        ask(plain + GROWTH)("[fit.beta, fit.mtbf.lower]")
    )


def test_counts_with_the_number_at_risk(ask):
    plan = saved("grouped", "time,failures,At risk / 1,20,1000 / 2,21,1000 / 3,8,400 / 4,2,100")
    answers = ask(plan + FITS + "analysis growth: crow_amsaa { data = log }")
    assert answers("[mean.expected_failures, growth.end]") == approx([0.081, 2500])
    lower, upper = answers.bounds("mean.expected_failures")
    assert np.log(upper / lower) / 2 == approx(
        1.6448536 * (41e-6 + 8 / 400**2 + 2e-4) ** 0.5 / 0.081
    )
    expected = answers(
        "[" + ", ".join(f"fit.expected_failures(since = {t}, at = {t + 1})" for t in range(4)) + "]"
    )
    assert np.dot(expected, [1000, 1000, 400, 100]) == approx(51)


RANGES = (
    "time (min),Logged,Load / 60,2026-01-31 23:59,1.5 / 120,2026-02-01,2 / 180,2026-02-28 "
    "18:00,10 / 240,2026-03-01,"
)


@pytest.mark.parametrize(
    ("filters", "times"),
    [
        ("where { logged = between(2026-02-01, 2026-02-28) }", [2, 3]),
        ("unless { logged = between(2026-02-01, none) }", [1]),
        ("where { logged = [2026-01-31, 2026-03-01] }", [1, 4]),
        ("where { time = between(2, 180 min) }", [2, 3]),
        ("where { load = between(none, 2) }", [1, 2]),
        ('codes { load { low = [1.5, 2] } }; where { load = "low" }', [1, 2]),
    ],
)
def test_ranges_and_merged_groups(ask, filters, times):
    answers = ask(saved("failure_times", RANGES, f"end = 5; {filters}"))
    assert answers("log.table.time") == times
    assert ("is blank in 1 row" in answers.warnings) == ("none, 2" in filters)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("where { logged = between(1, 2) }", "cannot tell whether 'logged' is in range, in 4 rows"),
        ("where { load = between(3, 2) }", "lower end first"),
        ("codes { load { a = 2; b = [2] } }", "'2' stands for both a and b"),
        ("codes { laod { a = 2 } }", "Did you mean 'Load'"),
        ("codes { load = 2 }", "a block for each column"),
    ],
)
def test_mistakes_in_filters_and_codes(refusal, settings, message):
    assert message in refusal(saved("failure_times", RANGES, settings))


NEVADA = """
unit = month
data log: returns {{
  {}
  | start   | quantity | 2026-02 | 2026-03 | 2026-04 | 2026-05 |
  | 2026-01 | 100      | 3       | 5       | 1       |         |
  | 2026-02 | 200      |         | 2       | 7       |         |
  | 2026-04 | 400      |         |         |         | 4       |
}}
analysis fit: power_law {{ data = log }}
print log.exposure
"""


def test_returns_end_at_the_warranty(ask):
    answers = ask(NEVADA.format("warranty = 2 months"))
    assert (answers("log.exposure"), answers("log.failures")) == pytest.approx(
        (200 + 400 + 400, 21)
    )
    assert "1 return after the warranty" in answers.warnings
    last_month = answers("fit.expected_failures(at = 2, since = 1, systems = 400)")
    assert answers("fit.fleet_failures(within = 3)") == pytest.approx(last_month)


def test_returns_as_of_an_earlier_month(ask):
    answers = ask(NEVADA.format("as_of = 2026-03-31"))
    assert (answers("log.exposure"), answers("log.failures")) == pytest.approx((200 + 200, 10))
    assert "after 2026-03-31: 12" in answers.account
    stretches = ((2, 4, 100), (1, 3, 200), (0, 1, 400))
    due = sum(
        answers(f"fit.expected_failures(since = {a}, at = {b}, systems = {n})")
        for a, b, n in stretches
    )
    assert answers("fit.fleet_failures(within = 2)") == pytest.approx(due)
