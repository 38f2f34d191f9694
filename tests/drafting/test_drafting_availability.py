"""A draft offers availability where it has read downtime or repair times."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("header", "cell", "is_offered"),
    [
        ("Downtime (h)", "{n}.5", True),
        ("Repair Time", "{n}.5", True),
        ("Restored", "2026-0{n}-10 1{n}:30", True),
        ("Cost", "{n}00", False),
    ],
)
def test_a_draft_of_outages(rgrun, ask, header, cell, is_offered):
    rows = [f"P-{n % 3},2026-0{n}-10 10:00,{cell.format(n=n)}" for n in range(1, 8)]
    Path("log.csv").write_text("\n".join([f"Asset,Date,{header}", *rows]), encoding="utf-8")
    draft = rgrun("new", "--from", "log.csv").out
    assert ("\nanalysis ram: availability { data = log }" in draft) == is_offered
    if is_offered:
        assert ask(draft, figures=False)("ram.mttr") == 4.5
