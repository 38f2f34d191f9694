"""Every output format: its contents, its bytes, and what it does with users' text."""

import csv
import html
import io
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pypdf
import pytest
from pytest import approx

from browser import FLAGS, needs_chromium
from rglang._numbers import number_text
from support import EXAMPLES, power_law_times, process, times_block

EVERYTHING = "html,pdf,xlsx,csv,svg,png,md,json"
SMALL = times_block(power_law_times(8), 200) + "analysis fit: crow_amsaa { data = log }\n"
HOSTILE = ["<img src=x>", "=1+1", "$x^$", "[bold]", "a|b", "\x1b[31mred", "../../up", "_hidden"]


def write_plan(text, name="plan.rg"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_json(rgrun):
    outputs = (
        'print fit.mtbf as "M"\nprint fit.trend\nprint fit.timeline\nplot fit.mtbf\nnote '
        '"n"\nrequire fit.beta > 9\nprint fit.reliability'
    )
    result = rgrun(write_plan('title = "T"\n' + SMALL + outputs), "--format", "json")
    found = json.loads(result.out)
    assert result.status == 1
    assert (found["format"], found["file"], found["title"], found["unit"], found["errors"]) == (
        1,
        "plan.rg",
        "T",
        "h",
        [],
    )
    value, test, table, figure, note, requirement, nothing = found["outputs"]
    assert (
        value.items()
        >= {
            "kind": "value",
            "label": "M",
            "line": 4,
            "confidence": 0.9,
            "sides": 2,
            "method": "crow",
        }.items()
    )
    assert value["lower"] < value["value"] < value["upper"]
    assert test.keys() >= {"statistic", "critical", "p_value", "rejected"}
    assert (table["columns"], len(table["rows"])) == (["time", "event", "class", "mode"], 8)
    assert figure["paths"] == ["rg-out/plan/fit-mtbf.png"]
    assert (note["text"], requirement["passed"], requirement["label"]) == (
        "n",
        False,
        "fit.beta > 9",
    )
    assert (nothing["value"], "mission" in nothing["reason"]) == (None, True)
    assert found["warnings"][0].items() >= {"file": "plan.rg", "line": 3}.items()
    assert re.fullmatch("sha256:[0-9a-f]{64}", found["provenance"]["inputs"]["plan.rg"])


def test_the_highest_status_of_several_plans(rgrun):
    plans = [
        write_plan(text, f"{n}.rg")
        for n, text in enumerate(["print 1", "print x", "require 1 > 2"])
    ]
    result = rgrun(*plans, "absent.rg", "--format", "json")
    assert (result.status, len(result.out.splitlines())) == (2, 4)
    assert [rgrun(plan).status for plan in plans] == [0, 2, 1]
    assert not Path("rg-out").exists()


@pytest.mark.parametrize(
    "arguments",
    [
        ["--write", "odt"],
        ["--set", "x"],
        ["--set", "y=1"],
        ["--jobs", "0"],
        ["--plugin", "no.py"],
        ["--nope"],
    ],
)
def test_a_wrong_command_line(rgrun, arguments):
    result = rgrun(write_plan("let x = 1\nprint x"), *arguments)
    assert (result.status, "rror" in result.err) == (2, True)


def test_check_finds_mistakes_without_fitting(rgrun):
    assert rgrun("check", write_plan(SMALL + "report fit\nrequire fit.beta > 9")).err == ""
    result = rgrun(
        "check", write_plan(SMALL + "print fit.beta.lowr\nplot fit.mtfb\nprint fit.mtbf(at = 1 km)")
    )
    assert (result.status, result.err.count(": error:")) == (2, 3)


def test_a_report_opens_with_the_answer_and_shortens_long_tables(rgrun):
    plan = (
        times_block(power_law_times(300, 0.5))
        + "analysis fit: crow_amsaa { data = log }\nreport fit\nprint fit.timeline"
    )
    out = rgrun(write_plan(plan), "--no-figures").out
    assert re.search(
        r"crow_amsaa\nAfter .* the MTBF is [\d.]+ h \(90% interval .*\n"
        r"Reliability is growing.*\nNo misfit",
        out,
    )
    assert "The first 20 of 300 rows" in out


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (34.2371, "34.24"),
        (123456.7, "123457"),
        (0.999996, "0.999996"),
        (2.5e-6, "2.5e-6"),
        (1500.0, "1500"),
        (-0.04, "-0.04"),
    ],
)
def test_digits(value, text):
    assert number_text(value) == text


def test_the_same_inputs_give_the_same_bytes(tmp_path):
    for folder, hashing in (("a", "1"), ("elsewhere", "2")):
        shutil.copytree(EXAMPLES / "projection", folder)
        done = process(
            tmp_path / folder / "delayed_fixes.rg",
            "--write",
            EVERYTHING,
            cwd=folder,
            PYTHONHASHSEED=hashing,
        )
        assert done.returncode == 0
    first, second = (files_in(f"{folder}/rg-out/delayed_fixes") for folder in ("a", "elsewhere"))
    assert first == second
    assert not any(str(tmp_path).encode() in content for content in first.values())


def test_spreadsheets_hold_real_numbers_and_warnings_are_everywhere(rgrun):
    out = rgrun(
        write_plan(SMALL + "print fit.beta\nprint fit.timeline"),
        "--write",
        EVERYTHING,
        "--format",
        "json",
    ).out
    beta, files = json.loads(out)["outputs"][0]["value"], files_in("rg-out/plan")
    book = openpyxl.load_workbook("rg-out/plan/report.xlsx")
    assert book.sheetnames == ["results", "warnings", "fit-timeline", "provenance", "summary"]
    assert book["results"]["D2"].value == approx(beta, rel=1e-15)
    assert float(next(csv.DictReader(io.StringIO(files["results.csv"].decode())))["value"]) == beta
    pdf = " ".join(page.extract_text() for page in pypdf.PdfReader("rg-out/plan/report.pdf").pages)
    for text in (
        rgrun("plan.rg").out,
        pdf,
        book["warnings"]["C2"].value,
        *(files[name].decode() for name in ("report.html", "report.md", "warnings.csv")),
    ):
        assert "only 8 failures" in text


def test_users_text_stays_text(rgrun):
    with open("log.csv", "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(
            [
                ["time", "class", "mode"],
                *([n * n + 1, "BD", mode] for n, mode in enumerate(HOSTILE)),
            ]
        )
    labelled = "".join(
        f'print fit.modes as "{text}"\nrequire true as "{text}"\nnote "{text}"\n'
        for text in HOSTILE
    )
    plan = (
        f'title = "{" ".join(HOSTILE)}"\ndata log: failure_times {{ file = "log.csv" }}\nanalysis '
        f"fit: crow_extended {{ data = log; effectiveness = 0.7 }}\n{labelled}plot fit.modes as "
        f'"{" ".join(HOSTILE)}"'
    )
    result = rgrun(write_plan(plan), "--write", EVERYTHING)
    files = files_in("rg-out/plan")
    assert result.status == 0
    assert ("\x1b" in result.out + result.err, "[bold]" in result.out) == (False, True)
    assert sorted(os.listdir()) == ["log.csv", "plan.rg", "rg-out"]
    assert os.listdir("rg-out") == ["plan"]
    page, markdown = files["report.html"].decode(), files["report.md"].decode()
    assert "<img src=x>" not in page + markdown
    assert "<img src=x>" in html.unescape(page)
    assert all(text in markdown for text in (r"a\|b", r"\$x^\$", r"\[bold\]", "&lt;img src=x&gt;"))
    assert not any(
        node.tag.endswith("img") for node in ElementTree.fromstring(files["fit-modes.svg"]).iter()
    )
    cells = [
        cell
        for sheet in openpyxl.load_workbook("rg-out/plan/report.xlsx")
        for row in sheet
        for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert "'=1+1" in files["up.csv"].decode()
    pdf = pypdf.PdfReader("rg-out/plan/report.pdf").pages[0].extract_text()
    assert all(text in pdf for text in HOSTILE if "\x1b" not in text)
    assert "\x1b" not in rgrun(write_plan('print "\x1b[31m" + 1')).err


def test_names_do_not_collide(rgrun):
    plan = SMALL + "plot fit.mtbf\nplot fit.mtbf(scale = linear)"
    assert (
        rgrun(write_plan(plan, "a/x.rg"), write_plan(plan, "b/X.rg"), "--write", "png").status == 0
    )
    for folder in ("x", "X-2"):
        assert len({path.read_bytes() for path in Path("rg-out", folder).glob("*.png")}) == 2


def test_no_input_is_overwritten(rgrun):
    write_plan("time\n1\n2\n5\n", "plan/results.csv")
    result = rgrun(
        write_plan('data log: failure_times { file = "plan/results.csv" }\nprint log'),
        "--out",
        ".",
        "--write",
        "csv",
    )
    assert (result.status, "is an input" in result.err) == (2, True)
    assert files_in("plan") == {"results.csv": b"time\n1\n2\n5\n"}


def test_a_failed_or_interrupted_run_leaves_the_last_report(rgrun, monkeypatch):
    rgrun(write_plan(SMALL + "plot fit.mtbf"))
    before = files_in("rg-out/plan")
    assert rgrun(write_plan(SMALL + "plot fit.failures\nprint oops")).status == 2
    write_plan(SMALL + "plot fit.failures")
    write_bytes = Path.write_bytes

    def interrupted(path, content):
        write_bytes(path, content[:10])
        if "report" in path.name:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "write_bytes", interrupted)
    assert rgrun("plan.rg").status == 130
    assert files_in("rg-out/plan") == before


def test_a_list_or_a_text_longer_than_a_cell_has_its_own_sheet(ask):
    words = "word " * 8000
    plan = f'print range(0.5, 9000, 1) as "ages"\nprint [1, 2] as "few"\nprint "{words}" as "long"'
    ask(plan).run.write("out", ["xlsx", "csv"])
    book = openpyxl.load_workbook("out/report.xlsx")
    ages, few, _ = (cell.value for cell in book["results"]["D"][1:])
    assert ("sheet 'ages'" in ages, few) == (True, "[1, 2]")
    assert [cell.value for cell in book["ages"]["A"][1:]] == [n + 0.5 for n in range(9000)]
    assert "".join(cell.value for cell in book["long"]["A"][1:]) == words
    assert "8999.5]" in Path("out/results.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize("command", ["run", "check"])
def test_strict_turns_a_warning_into_status_2(rgrun, command):
    write_plan("print 11/30/2026")
    assert rgrun(command, "plan.rg").status == 0
    result = rgrun(command, "plan.rg", "--strict")
    assert (result.status, "--strict" in result.err, ": ok" in result.out) == (2, True, False)
    assert rgrun(command, write_plan("print 1"), "--strict").status == 0
    broken = write_plan("import absent_module", "broken.py")
    assert rgrun(command, "plan.rg", "--strict", "--plugin", broken).status == 2


def test_strict_keeps_the_other_statuses(rgrun):
    assert rgrun(write_plan("require 1 > 2"), "--strict").status == 1
    assert rgrun(write_plan("require 11/30/2026 > 2"), "--strict").status == 2


@needs_chromium
def test_the_html_report_in_a_browser(rgrun, tmp_path):
    assert rgrun(EXAMPLES / "radar" / "programme.rg").status == 1  # it misses one requirement
    report = tmp_path / "rg-out/programme/report.html"
    assert not re.search(r'(src|href)="(?!data:|#)', report.read_text(encoding="utf-8"))
    command = [
        "chromium",
        *FLAGS,
        f"--user-data-dir={tmp_path / 'profile'}",
        "--print-to-pdf=printed.pdf",
        report.as_uri(),
    ]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    pages = pypdf.PdfReader("printed.pdf").pages
    text = "".join(page.extract_text() for page in pages)
    assert text.index("1 of 3 requirements is") < text.index("Contents") < text.index("sha256:")
    assert {page.extract_text().count("Company confidential") for page in pages} == {2}
    assert sum(len(page.images) for page in pages) == 11


@pytest.mark.parametrize(
    ("model", "figures"),
    [
        ("crow_amsaa", "mtbf intensity failures reliability(mission=5) fit"),
        ("analysis.crow_extended", "mtbf modes strategy discovery"),
        ("mission_profile", "usage"),
        ("analysis.power_law", "timeline cost(repair_cost=1,overhaul_cost=4)"),
        ("bayesian", "posterior prediction(within=100)"),
        ("analysis.early_life", "failures modes fpu"),
        ("plan.early_life", "phases"),
        ("demonstration", "operating_characteristic options"),
        ("simulation.power_law", "mtbf failures beta"),
        ("sweep", "curve histogram(of=met) tornado"),
    ],
)
def test_figures_by_name_on_a_log_scale(rgrun, ask, model, figures):
    starter = rgrun("new", model).out
    block = re.search(r"^report (\w+)", starter, re.M)[1]
    calls = [
        f"{f[:-1]}, scale = log)" if "(" in f else f"{f}(scale = log)" for f in figures.split()
    ]
    plan = starter.replace(f"report {block}", "".join(f"plot {block}.{call}\n" for call in calls))
    pictures = ask(plan).run.write("out", ["png"])
    assert len({path.read_bytes() for path in pictures}) == len(calls)
