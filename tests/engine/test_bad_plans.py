"""Each plan in bad_plans/ must give exactly the messages in the .txt file beside it.

After changing a message on purpose, run with REWRITE_MESSAGES=1 and read the difference.
"""

import os

import pytest

from support import ROOT

FOLDER = ROOT / "tests" / "engine" / "bad_plans"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.rg")), ids=lambda path: path.stem)
def test_exact_messages(path, rgrun, monkeypatch):
    monkeypatch.chdir(FOLDER)
    result = rgrun(path.name, "--write", "none")
    if os.environ.get("REWRITE_MESSAGES"):
        path.with_suffix(".txt").write_text(result.err, encoding="utf-8")
    assert result.status == 2
    assert result.err == path.with_suffix(".txt").read_text(encoding="utf-8")
