"""The manual, followed as a reader would: its files are saved, its plans and commands are run.

A block is a file if the text before it ends with a name in backticks and a colon. In a `console`
block, each line under a command must be in its output; output sent to a file is a plan.
"""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import rglang
from rglang_plugins.power.crow import mtbf_multiplier
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```$", re.M | re.S)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if "```rg" in text_of(p)], ids=lambda p: p.name)
def test_page(page, rgrun, run, monkeypatch):
    monkeypatch.syspath_prepend(".")
    for workbook in re.findall(r"\]\(([^)]*\.xlsx)\)", text_of(page)):
        shutil.copy(page.parent / workbook, ".")
    for name, language, content in BLOCK.findall(text_of(page)):
        if name:
            Path(name).write_text(content, encoding="utf-8")
        if language == "rg":
            result = run(content, plugins=sorted(Path().glob("*.py")), figures=False)
            assert result.status == 0, repr(result)
            assert rgrun("fmt", "--check", "plan.rg").status == 0, content
        elif language == "python" and not name:
            exec(content, {})
        elif language == "console":
            command, *expected = content.splitlines()
            command, _, target = command.partition(" > ")
            result = rgrun(*shlex.split(command)[2:])
            if target:
                assert run(result.out, figures=False).status == 0
            assert set(expected) - {"..."} <= set((result.out + result.err).splitlines())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]*)", text_of(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_current():
    generated = runpy.run_path(str(ROOT / "scripts" / "write_reference.py"))["page"]()
    assert generated == text_of(ROOT / "docs" / "reference.md"), "run 'make docs'"


@pytest.mark.parametrize(
    ("plan", "expression", "printed"),
    [
        ("fielded/iec61710_bayesian", "[fit.future_failures(within = 6000)]", ["18.26"]),
        ("fielded/iec61710_software", "[fit.next_failure(ahead = 2).upper]", ["843.4"]),
        (
            "fielded/iec61710_generators",
            "[fit.expected_failures(at = 2.5), fit.expected_failures(at = 3.5)]",
            ["3.81", "7.67"],
        ),
        ("fielded/early_life", "[fit.discovery_beta]", ["0.380"]),
        (
            "tracking/helicopter",
            "[fit.mtbf(bounds = fisher).lower, fit.mtbf(bounds = fisher).upper]",
            ["6.549", "11.770"],
        ),
        (
            "tracking/s_shaped",
            "[curve.reliability(at = 5).lower, curve.reliability(at = 5).upper]",
            ["0.9096", "0.9335"],
        ),
        ("tracking/s_shaped", "[plain.a, plain.b, plain.c]", ["1.0000", "0.2228", "0.6121"]),
        ("projection/test_fix_find_test", "[fit.beta * 56 / 55]", ["0.9268"]),
    ],
)
def test_the_corrected_figures_of_the_validation_page(plan, expression, printed):
    values = rglang.run(ROOT / f"tests/published/{plan}.rg", figures=False).evaluate(expression)[
        "value"
    ]
    digits = [len(text.partition(".")[2]) for text in printed]
    assert [f"{value:.{n}f}" for value, n in zip(values, digits, strict=True)] == printed


def test_the_corrected_multipliers():
    """The standards tabulate them for the MTBF from the unbiased β, (M − 1)/N of the MLE."""
    assert round(mtbf_multiplier(24, False, 0.05, True) * 23 / 24, 3) == 1.672
    assert round(mtbf_multiplier(16, True, 0.05, True) * 14 / 16, 3) == 1.850
