"""No result depends on the platform. Each difference between platforms is simulated."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from pytest import approx
from scipy import stats

import other_platforms
from other_platforms import argsort_with_ties_reversed, results_of
from support import CLASSED_ROWS, EXAMPLES, ROOT, table

CLASSED = f"data log: failure_times {{ end = 600\n{table('time class mode', CLASSED_ROWS)}}}\n"
TWO_DOUBTS = CLASSED + (
    "analysis one: crow_extended { data = log; effectiveness = 70% }\n"
    "analysis two: continuous_evaluation { data = log; effectiveness = 70% }\n"
    "require one.projected_mtbf.lower > 1 h and two.projected_mtbf.lower > 1 h\n"
)
# The misspelling is as near to a setting that is needed as to one that is not.
EQUALLY_MISSPELT = CLASSED + "analysis fit: bayesian { data = log; prior = 1 }\nreport fit\n"


def examples_in(folder):
    shutil.copytree(
        EXAMPLES, folder, ignore=shutil.ignore_patterns("log_linear", "depot", "rg-out")
    )
    return sorted(path.relative_to(folder) for path in Path(folder).glob("*/*.rg"))


def results_elsewhere(plans, folder=".", **environment):
    command = [sys.executable, other_platforms.__file__, *map(str, plans)]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, timeout=300
    )
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


def test_no_number_has_a_width_that_the_platform_chooses():
    """Long double is double on Windows and Apple silicon, and C's long has 32 bits on Windows."""
    types = r"np\.(c?longdouble|float96|float128|u?long|u?intc)\b|\bc_u?long"
    counts_in_c_integers = r"special\.n?bdtr[ci]?\("
    paths = [path for name in ("rglang", "plugins") for path in (ROOT / name).rglob("*.py")]
    assert ROOT / "rglang/stats/ages.py" in paths
    mark = re.compile(f"{types}|{counts_in_c_integers}")
    assert [path for path in paths if mark.search(path.read_text(encoding="utf-8"))] == []


def test_counts_may_pass_32_bits(ask):
    before, after = 2_000_100_000, 2_000_000_000
    rows = [(50, "F", before, "A"), (50, "PH", 0, ""), (100, "F", after, "A")]
    answers = ask(
        f"data log: grouped {{\n{table('time event failures mode', rows)}}}\n"
        "analysis fit: continuous_evaluation { data = log; effectiveness = 70% }"
    )
    assert answers("fit.failures") == before + after
    assert answers("fit.improved_on_average(phase = 2).p_value") == approx(
        stats.binom.cdf(after, before + after, 0.5)
    )


def test_the_examples_ignore_hashes_line_ends_locale_and_time_zone():
    plans = examples_in("here")
    examples_in("there")
    for path in (*Path("there").rglob("*.rg"), *Path("there").rglob("*.csv")):
        path.write_bytes(re.sub(rb"\r?\n", b"\r\n", path.read_bytes()))
    ours = results_elsewhere(plans, "here", PYTHONHASHSEED="0")
    assert Path("radar", "programme.rg") in plans
    assert [each["errors"] for each in ours] == [[]] * len(plans)
    in_ascii = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert results_elsewhere(plans, "there", PYTHONHASHSEED="1", TZ="NZST-12", **in_ascii) == ours


def test_messages_do_not_follow_the_order_of_a_set():
    Path("doubts.rg").write_text(TWO_DOUBTS)
    Path("misspelt.rg").write_text(EQUALLY_MISSPELT)
    first, *others = (
        results_elsewhere(["doubts.rg", "misspelt.rg"], PYTHONHASHSEED=str(seed))
        for seed in range(6)
    )
    assert sum("for a gate" in each["message"] for each in first[0]["warnings"]) == 2
    assert first[1]["errors"]
    assert others == [first] * len(others)


def test_the_examples_ignore_how_a_sort_orders_ties(monkeypatch):
    assert argsort_with_ties_reversed(np.array([2, 1, 2, 1])).tolist() == [3, 1, 2, 0]
    plans = [Path("copy", each) for each in examples_in("copy")]
    ours = [*map(results_of, plans)]
    monkeypatch.setattr(np, "argsort", argsort_with_ties_reversed)
    assert [*map(results_of, plans)] == ours


def test_the_row_that_an_error_names_ignores_how_a_sort_orders_ties(run, monkeypatch):
    rows = [(5, "I", "BD1"), (10, "F", "BD1"), (10, "F", "BD1"), (20, "F", "BD2")]
    plan = f"data log: failure_times {{\n{table('time event mode', rows)}}}\nreport log"
    ours = run(plan).errors
    monkeypatch.setattr(np, "argsort", argsort_with_ties_reversed)
    assert len(ours) == 1
    assert run(plan).errors == ours
