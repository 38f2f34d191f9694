"""Every public name and member has a docstring, and the reference made from them is current."""

import runpy

import surface
from support import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "write_reference.py"))
ENTRIES = [entry for entries in SCRIPT["python_entries"]().values() for entry in entries]


def test_every_public_name_and_member_has_a_docstring():
    texts = {entry.path: entry.text for entry in ENTRIES}
    for path in (path for path, text in texts.items() if not text):
        owner, _, name = path.rpartition(".")
        assert f"`{name}`" in texts.get(owner, ""), path  # its class may describe a field


def test_it_has_all_of_the_public_surface():
    paths = {entry.path for entry in ENTRIES}
    for name, described in surface.surface()["names"].items():
        assert name in paths
        for member in described.get("members", ()):
            assert any(f"{base}.{member}" in paths for base in described["bases"]), (name, member)


def test_it_is_current():
    written = (ROOT / "docs" / "python-reference.md").read_text(encoding="utf-8")
    assert SCRIPT["python_page"]() == written, "run 'make docs'"
