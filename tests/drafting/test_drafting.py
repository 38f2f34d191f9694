"""`rgrun new --from` writes a plan that runs on the files as they are, and reads them rightly."""

import re
import shutil
from pathlib import Path

import pytest
from pytest import approx

from support import EXAMPLES, ROOT

RECORDS = ROOT / "tests" / "published" / "records"


def drafted(rgrun, ask, *files):
    result = rgrun("new", "--from", *files)
    assert (result.status, result.err) == (0, "")
    answers = ask(result.out, figures=False)
    assert rgrun("fmt", "--check", "plan.rg").status == 0
    return result.out, answers


def opening_of(text):
    """The first comment."""
    return " ".join(re.search(r"(?m)(^# .*\n)+", text)[0].replace("# ", "").split())


def write(**files):
    for name, content in files.items():
        Path(f"{name}.csv").write_text(content.replace(" / ", "\n") + "\n", encoding="utf-8")
    return [f"{name}.csv" for name in files]


@pytest.mark.parametrize(
    ("files", "failures", "said"),
    [
        (["fracas.xlsx"], 63, ["unit = mi", "unless { Scoring", "continuous_evaluation"]),
        (["claims.csv", "shipments.csv"], 423, ["warranty = 12 months", "lots = differ"]),
        (["assets.csv", "work_orders.csv"], 161, ['end = "Retired"', '# Not read: "WO".']),
        (["bugs.csv"], 202, ["start = 2026-08-14", "The true date matters", "goel_okumoto"]),
        (["nevada.csv"], 253, ["unit = month", "returns"]),
    ],
)
def test_records(rgrun, ask, files, failures, said):
    for name in files:
        shutil.copy(RECORDS / name, ".")
    text, answers = drafted(rgrun, ask, *files)
    assert answers("[log.failures, fit.failures]") == [failures] * 2
    assert [each for each in said if each not in text] == []


def test_headers_that_nobody_knows(rgrun, ask):
    files = write(
        park=(
            "Kennung;Inbetriebnahme;Stillgelegt / K1;01.02.2024; / K2;15.03.2024;20.06.2025 / "
            "K3;01.05.2024;"
        ),
        log="Nr;Am;Anlage / 1;17.05.2024;K2 / 2;03.01.2025;K1 / 3;09.02.2025;K2 / 4;31.12.2025;K1",
    )
    text, answers = drafted(rgrun, ask, *files)
    assert answers.column("log.systems", "exposure") == [700, 463, 610]
    assert "# Guess: it holds the names that 'fleet' has" in text


HOURS = (
    "Machine,Reading date,Hour meter / A,01/01/2026,0 / B,01/01/2026,10 / "
    "A,01/02/2026,300 / B,01/02/2026,410"
)


def test_rows_with_no_date_are_left_out_and_counted(rgrun, ask):
    faults = "Machine,Date / A,05/01/2026 / B,09/01/2026 / A, / B,12/01/2026"
    text, answers = drafted(rgrun, ask, *write(hours=HOURS, faults=faults))
    assert answers("[log.exposure, log.failures]") == [700, 3]
    assert "1 row whose 'Date' is blank is left out" in opening_of(text)
    assert "date_order = dmy" in text


def test_an_error_blames_the_guess_first_and_nothing_hides_it(rgrun):
    faults = "Machine,Date / A,05/01/2026 / B,09/01/2026 / C,11/01/2026 / B,12/01/2026"
    result = rgrun("new", "--from", *write(hours=HOURS, faults=faults))
    assert result.status == 2
    blames = [
        "a guess is wrong",
        'system = "Machine"',
        "the data need mending",
        "not in the readings",
    ]
    assert sorted(blames, key=result.err.index) == blames
    assert not re.search(r"(?m)^ *(unmatched|ignore) =", result.out)


@pytest.mark.parametrize(
    ("content", "kind", "end"),
    [
        ("No,Hours,Notes / 1,20,x / 2,65,y / 3,130,z", "failure_times", 130),
        ("Failures,Time (min) / 1,20 / 2,65 / 3,130", "failure_times", 130),
        ("Interval end,Failures / 100,9 / 200,4 / 300,5", "grouped", 300),
        ("Unit,Age,Event / a,5,F / a,9,Repair / b,7,F / a,20,E / b,30,E", "systems", 30),
        ("Unit,F1,F2,End / a,5,9,20 / b,7,,30", "systems", 30),
        (
            "Demand,Result / 1,UNSAT / 2,UNSAT / 3,SAT / 4,No test / 5,UNSAT / 6,SAT / 7,SAT",
            "trials",
            6,
        ),
        ("Week,Hours (all rigs),Failures / 1,90,9 / 2,60,4 / 3,80,5 / 4,70,2", "grouped", 300),
        ("Trials,Failures / 20,9 / 20,4 / 30,3", "configurations", 70),
    ],
)
def test_the_older_kinds(rgrun, ask, content, kind, end):
    text, answers = drafted(rgrun, ask, *write(log=content))
    assert f"data log: {kind} " in text
    assert answers("fit.end") == approx(end)


def test_the_main_example(rgrun, ask):
    files = [shutil.copy(EXAMPLES / "radar" / name, ".") for name in ("failures.csv", "fixes.csv")]
    assert "continuous_evaluation" in drafted(rgrun, ask, *files)[0]


def test_too_few_failures_still_give_a_plan_that_runs(rgrun, ask):
    assert "# This cannot run yet: too few" in drafted(rgrun, ask, *write(log="time / 5"))[0]


def test_it_asks_where_no_guess_would_run(rgrun):
    assert "which column says when" in rgrun("new", "--from", *write(a="Name,Colour / x,red")).err
    result = rgrun(
        "new", "--from", *write(log="Unit,Date,Odometer / a,2026-01-01,50 / a,2026-02-01,20")
    )
    assert result.status == 2
    assert "runs backwards" in result.err
    assert result.out.startswith("draft = true\n# This draft does not run yet")


def test_a_data_file_is_pointed_to_the_command(rgrun):
    [name] = write(log="time / 5")
    assert "rgrun new --from log.csv" in rgrun(name).err
    assert "--from" in rgrun("new", name).err


@pytest.mark.parametrize(
    ("text", "failures"),
    [
        ("id,time,status\na,11,1\na,42,1\na,90,0\nb,7,1\nb,80,0\n", 3),
        ("id,tstart,tstop,censored\na,0,11,0\na,11,42,0\na,42,90,1\nb,0,7,0\nb,7,80,1\n", 3),
        ("Unit,Hours,F/S\nA,12,F\nA,48,F\nA,90,S\nB,30,F\nB,70,S\n", 3),
        ("Month,Failures,Number at risk\n1,4,200\n2,6,180\n3,2,90\n", 12),
        ("Failure,Time,Unit\n1,90,min\n2,5,h\n3,14,h\n4,2,days\n", 4),
        ("Run time,Note\n9,a\n25,b\n140,c\n", 3),
    ],
)
def test_the_layouts_of_other_tools(rgrun, ask, text, failures):
    Path("log.csv").write_text(text)
    assert ask(rgrun("new", "--from", "log.csv").out)("fit.failures") == failures


def test_rising_shipments_are_no_meter(rgrun):
    lots = "".join(f"2025-{month:02},{300 + 5 * month}\n" for month in range(1, 13))
    Path("shipments.csv").write_text("Month,Units shipped\n" + lots)
    claims = "".join(f"2025-{n % 6 + 1:02},2025-{n % 5 + 8:02}-{n + 1:02}\n" for n in range(20))
    Path("claims.csv").write_text("Ship month,Claim date\n" + claims)
    draft = rgrun("new", "--from", "shipments.csv", "claims.csv")
    assert (draft.status, ": register {" in draft.out) == (0, True)
