"""Every public name and member has a docstring, and the reference made from them is current."""

import runpy

import surface
from support import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "write_reference.py"))
ENTRIES = [entry for entries in SCRIPT["python_entries"]().values() for entry in entries]
# These, from rglang/api/hooks.py, are still to get theirs.
AWAITED = {
    "rglang.api.INTERFACE",
    "rglang.api.hookimpl",
    "rglang.api.FileReader.suffix",
    "rglang.api.FileReader.read",
    "rglang.api.OutputFormat.name",
    "rglang.api.OutputFormat.write",
}


def test_every_public_name_and_member_has_a_docstring():
    assert {entry.path for entry in ENTRIES if not entry.text} <= AWAITED


def test_it_has_all_of_the_public_surface():
    paths = {entry.path for entry in ENTRIES}
    for name, described in surface.surface()["names"].items():
        assert name in paths
        for member in described.get("members", ()):
            assert any(f"{base}.{member}" in paths for base in described["bases"]), (name, member)


def test_it_is_current():
    written = (ROOT / "docs" / "python-reference.md").read_text(encoding="utf-8")
    assert SCRIPT["python_page"]() == written, "run 'make docs'"
