"""The warning that records begin later than their systems. Its benchmark has many more runs."""

import runpy
from pathlib import Path

from support import ROOT

warns = runpy.run_path(str(ROOT / "benchmarks" / "late_records.py"))["warns"]


def test_complete_records_are_seldom_doubted():
    shapes = [0.5, 1, 2, 3, 3] * 40
    doubted = [warns(Path(), seed, beta, (5, 30), 9999) for seed, beta in enumerate(shapes)]
    assert sum(doubted) < 0.01 * len(shapes)


def test_records_of_the_last_year_alone_are_doubted():
    assert all(warns(Path(), seed, 1, (5, 30), 365) for seed in range(10))
