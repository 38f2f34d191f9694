"""Runs a plan with its files read as small ones and as large ones, and compares all it says."""

import re
from pathlib import Path

import pytest

import rglang
from rglang.data.readers import delimited

_run = rglang.run


def outcome(result, plan):
    said = {"status": result.status, "errors": result.errors, "warnings": result.warnings}
    if result.errors:
        return said
    report = result.to_json()
    names = re.findall(r"^ *data (\w+)", Path(plan).read_text(encoding="utf-8"), re.MULTILINE)
    rows = {name: result.evaluate(name) for name in names}
    return said | {"outputs": report["outputs"], "data": report["provenance"]["data"], "rows": rows}


def run_both(plan, chunk=200, **options):
    """In place of `rglang.run`. Short chunks mix the two readers within one file."""
    result = _run(plan, **options)
    if re.search(r'file = "[^"]*\.(csv|tsv|txt)"', Path(plan).read_text(encoding="utf-8")):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(delimited, "_LARGE", 0)
            patch.setattr(delimited, "_CHUNK", chunk)
            large = outcome(_run(plan, **options), plan)
        assert large == outcome(result, plan)
    return result
