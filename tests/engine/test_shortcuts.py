"""The shortcuts that are taken for speed change no answer."""

import subprocess
import sys
from pathlib import Path

import pytest

from rglang.api import growth_plan
from rglang.engine.sweeps.sweep_points import Variation
from support import process, times_block

PLAN = """\
let factor = 70%
let last = 6000 h
let target = 50 h + 6 h * factor / 70%
plan programme: crow_extended {
  initial_mtbf = 25 h; goal_mtbf = target
  effectiveness = factor; management_strategy = 95%; discovery_beta = 0.7
  phase "One" { end = 1500 h; fix_delay = 500 h }
  phase "Two" { end = last; fix_delay = 700 h }
}
sweep risk {
  runs = 150
  vary { factor = uniform(50%, 90%); last = uniform(1000 h, 9000 h) }
  collect { COLLECTED }
}
print risk.rows
"""


@pytest.mark.parametrize(
    ("collected", "is_quick"),
    [
        ("final = programme.final_mtbf; met = programme.final_mtbf >= 56 h", True),
        ("at = max(programme.mtbf(at = last / 2), 40 h); when = programme.time_to_goal", True),
        ('ended = programme.phases["One"].end_mtbf', False),
    ],
)
def test_a_sweep_of_a_plan_gives_the_same_the_long_way(ask, monkeypatch, collected, is_quick):
    plan, long_way, slow = PLAN.replace("COLLECTED", collected), Variation.evaluate, []
    monkeypatch.setattr(Variation, "evaluate", lambda *a: slow.append(long_way(*a)))
    quick = ask(plan)
    assert "points were refused" in quick.warnings
    assert "the plan ends at" in quick.warnings
    assert (len(slow) < 75) == is_quick
    monkeypatch.setattr(Variation, "evaluate_quickly", long_way)
    assert ask(plan).run.to_json() == quick.run.to_json()


def test_phases_that_do_not_vary_are_arranged_once(ask, monkeypatch):
    plan = (
        PLAN.replace("COLLECTED", "final = programme.final_mtbf")
        .replace("; last = uniform(1000 h, 9000 h)", "")
        .replace("50%", "65%")
    )
    calls, arrange = [], growth_plan.schedule_of
    monkeypatch.setattr(growth_plan, "schedule_of", lambda *a: calls.append(a) or arrange(*a))
    quick = ask(plan).run.to_json()
    assert len(calls) < 10
    monkeypatch.setattr(Variation, "evaluate_quickly", Variation.evaluate)
    assert ask(plan).run.to_json() == quick


SMALL = times_block([4, 11, 27, 42, 70, 96, 141, 178, 243, 290], 300)
SMALL += "analysis fit: crow_amsaa { data = log }\nprint fit.mtbf\n"


def test_the_parsers_cache_may_be_missing_damaged_or_unwritable(tmp_path):
    Path("plan.rg").write_text(SMALL + "print 1 +\n", encoding="utf-8")

    def output(cache):
        done = process("plan.rg", cwd=tmp_path, XDG_CACHE_HOME=str(tmp_path / cache))
        return done.returncode, done.stdout, done.stderr

    first = output("cache")
    [saved] = (tmp_path / "cache" / "rglang").iterdir()
    whole = saved.read_bytes()
    assert first[0] == 2
    assert output("cache") == first
    saved.write_bytes(whole[:500])
    assert output("cache") == first
    assert len(saved.read_bytes()) > 500
    assert output("plan.rg") == first


def test_a_small_run_loads_only_what_it_uses():
    Path("plan.rg").write_text(SMALL, encoding="utf-8")
    script = """\
import atexit, sys
from rglang.cli import main

def afterwards():
    print(*sys.modules)
    from scipy import stats
    print(f"{stats.chi2.ppf(0.9, 2):.4f}")

atexit.register(afterwards)
main()
"""
    done = subprocess.run([sys.executable, "-c", script, "plan.rg"], capture_output=True, text=True)
    *_, modules, quantile = done.stdout.splitlines()
    unwanted = "scipy.special scipy.optimize matplotlib pyarrow docx pptx pygls xlsxwriter"
    unwanted += " rglang_plugins.tracking.duane rglang_plugins.data.records"
    assert set(unwanted.split()) & set(modules.split()) == set()
    assert "rglang_plugins.tracking.crow_amsaa" in modules.split()
    assert quantile == "4.6052"
