"""A run in a notebook: its display, and its tables as columns."""

from pathlib import Path

import pytest

import rglang
from browser import browser, eventually, needs_chromium

PLAN = """title = "Tom's \\ <i>radar</i>"
data log: failure_times {
  | time | mode |
  | 10   | seal |
  | 25   | fan  |
}
let n = 1
sweep s { vary { n = [1, 4] }; collect { root = sqrt(n) } }
print log as "Failures"
print 5 as "Five"
"""


def test_a_table_as_columns(run):
    columns = run(PLAN).table("Failures")
    assert columns["time"] == [10, 25] and type(columns["time"][0]) is float
    assert columns["mode"] == ["seal", "fan"]
    assert run(PLAN).table("s.rows") == {"n": [1, 4], "root": [1, 2]}


def test_a_cell_with_no_value_is_none(run):
    result = run("data d: effectiveness {\n| mode | factor |\n| a | 0.5 |\n| b | |\n}")
    assert result.table("d.table")["factor"] == [0.5, None]


@pytest.mark.parametrize(
    ("text", "label", "error", "message"),
    [
        (PLAN, "Failure", KeyError, "no table is labelled 'Failure'. Did you mean 'Failures'"),
        (PLAN, "Five", KeyError, "'Five' is not a table"),
        (PLAN, "log.tabel", rglang.PlanError, "Did you mean 'table'"),
        ('print lg as "Failures"', "Failures", rglang.PlanError, "'lg' is not defined"),
    ],
)
def test_what_is_not_a_table(run, text, label, error, message):
    with pytest.raises(error, match=message):
        run(text).table(label)


def test_errors_show_as_text(run):
    shown = run('print 6 * 7\nprint nothing as "<b>"')._repr_html_()
    assert shown.index("is not defined") < shown.index("42") and "<b>" not in shown


def test_showing_a_run_draws_its_figures_and_changes_nothing(run):
    result = run(PLAN + "plot s.curve")
    result.write("out", ["svg"])
    before = result.to_json()
    assert "data:image/png;base64," in result._repr_html_()
    assert result.to_json() == before and before["outputs"][-1]["paths"]


@needs_chromium
def test_styles_stay_on_their_own_side(run, tmp_path):
    cell = run(PLAN)._repr_html_()
    Path("book.html").write_text(
        f"<!DOCTYPE html><style>h1 {{ color: red }}</style><table><th>Own</table>{cell}", "utf-8"
    )
    inner = "document.querySelector('iframe').contentDocument"
    with browser((tmp_path / "book.html").as_uri(), tmp_path / "profile") as tab:
        assert (
            eventually(lambda: tab(f"{inner}.querySelector('h1').innerText"))
            == "Tom's \\ <i>radar</i>"
        )
        assert tab(f"getComputedStyle({inner}.querySelector('h1')).color") != "rgb(255, 0, 0)"
        assert tab("getComputedStyle(document.querySelector('th')).textAlign") == "center"
        assert tab("getComputedStyle(document.body).maxWidth") == "none"
        assert tab(f"new URL('#part', {inner}.baseURI).href") == "about:srcdoc#part"
