"""What a team's own plugin can add, and what happens when one is broken."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from rglang.cli.draft import draft_inputs, drafted
from rglang.engine.registry import PluginFile, Registry
from support import LOG_LINEAR, power_law_times, times_block

TIMES = power_law_times(20)
LOG = times_block(TIMES, 400)
MODEL = """
from rglang.api import *

class Mine(TimelineAnalysis):
    name = "mine"

    @result.value()
    def answer(self):
        return 42

@hookimpl
def rglang_models():
    return [Mine]
"""
USE = LOG + "analysis fit: mine { data = log }\nprint fit.answer\n"


def plugin(text, name="team.py"):
    Path(name).write_text(text)
    return [name]


def test_the_example_plugin_is_short_and_right(ask):
    assert len(LOG_LINEAR.read_text(encoding="utf-8").splitlines()) < 40
    slope = optimize.brentq(lambda b: TIMES.mean() + 1 / b + 400 / np.expm1(-400 * b), -0.1, -1e-5)
    assert ask(LOG + "analysis fit: log_linear { data = log }", plugins=[LOG_LINEAR])(
        "fit.slope"
    ) == approx(slope)


@pytest.mark.parametrize(
    ("text", "message", "line"),
    [
        ("import not_installed\n" + MODEL, "No module named 'not_installed'", 2),
        (MODEL + "def (", "SyntaxError", 2),
        (MODEL + "RGLANG_INTERFACE = 99", "needs plugin interface 99", 2),
        (MODEL.replace("rglang_models", "rglang_model"), "Did you mean 'rglang_models'", 2),
        (MODEL.replace("return [Mine]", "return [Mine, 5]"), "5 is not a model", 2),
        (
            MODEL.replace("return 42", "return 1 / 0"),
            "ZeroDivisionError: division by zero (team.py, line 9)",
            3,
        ),
        (MODEL.replace("return 42", "raise SystemExit(0)"), "SystemExit", 3),
        (MODEL.replace("result.value", "result.estimate"), "must return Estimate", 3),
    ],
    ids=range(8),
)
def test_a_broken_plugin_is_named_where_it_is_used(run, text, message, line):
    result = run(USE, plugins=plugin(text))
    [error] = result.errors
    assert (result.status, error["line"]) == (3, line)
    assert "plugin 'team.py'" in error["message"]
    assert message in error["message"]
    assert (
        run(LOG + "analysis fit: duane { data = log }\nprint fit.alpha", plugins=["team.py"]).status
        == 0
    )


def test_a_name_already_in_use(run, refusal):
    plugins = plugin(MODEL.replace('"mine"', '"duane"'))
    assert "plugin 'team.py' takes the name 'duane'" in refusal(
        USE.replace("mine", "duane"), 3, plugins=plugins
    )
    assert (
        run(LOG + "analysis fit: crow_amsaa { data = log }\nprint fit.beta", plugins=plugins).status
        == 0
    )


def test_nan_from_a_plugin_is_none(ask):
    assert (
        ask(USE, plugins=plugin(MODEL.replace("42", "float('nan')"))).run.outputs[0]["value"]
        is None
    )


EXTRAS = """
import json
import numpy as np
from rglang.api import *

class Tickets(FailureData):
    name = "tickets"
    columns = [Column("opened", AGE, "When.", required=True, blanks=False)]

    def history(self, timeline):
        times = np.sort(self.rows.numbers("opened"))
        classes, modes = np.full(len(times), "A"), np.full(len(times), "", object)
        return History(times, np.ones(len(times)), 100.0, classes=classes, modes=modes,
                       rows=self.rows, row_of=np.arange(len(times)))

class Linear(GrowthPlan):
    name = "linear"
    slope = setting(POSITIVE, "MTBF gained in each unit of time.")

    def planned_mtbf(self, at):
        return 10 + self.slope * at

    @result.figure()
    def plot_own(self):
        return Figure("Own", Axis("x"), Axis("y"),
                      draw=lambda axes: axes.plot([0, 1], [1, 0], label="mine"))

@hookimpl
def rglang_models():
    return [Tickets, Linear]

@hookimpl
def rglang_readers():
    return [FileReader(".json", json.loads)]

@hookimpl
def rglang_formats():
    return [OutputFormat("txt", lambda run: str(run["outputs"][0]["value"]).encode())]
"""


def test_a_data_kind_a_plan_a_reader_and_a_format(rgrun):
    Path("log.json").write_text('[["opened"], [5], [20], [45], [90]]')
    Path("plan.rg").write_text("""data log: tickets { file = "log.json" }
    plan p: linear { slope = 0.1; phase "a" { duration = 2 weeks; pace = 50 h per week } }
    analysis track: continuous_evaluation { data = log; plan = p }
    print track.against_plan[100].planned_mtbf
    require p.expected_failures == 10 * ln(2)
    plot track.programme
    plot p.own""")
    assert rgrun("plan.rg", "--plugin", *plugin(EXTRAS), "--write", "txt,png").status == 0
    assert Path("rg-out/plan/report.txt").read_text() == "20"
    assert "team.py" in rgrun("models", "--plugin", "team.py").out


def test_the_starter_package_passes_its_own_test(rgrun, monkeypatch):
    assert rgrun("new", "--plugin", "our-model").status == 0
    monkeypatch.syspath_prepend("our-model")
    importlib.import_module("test_our_model").test_the_model_passes_the_kit()
    assert (
        "analysis fit: our_model"
        in rgrun("new", "our_model", "--plugin", "our-model/rglang_our_model.py").out
    )
    assert (
        rgrun("new", "--plugin", "our-model").status
        == rgrun("new", "--plugin", "../up").status
        == 2
    )
    assert "plan.crow_extended" in rgrun("new", "crow_extended").err


def test_a_figure_that_does_not_draw_is_named_at_its_line(rgrun):
    Path("plan.rg").write_text("plan p: linear { slope = 1 }\nplot p.own")
    result = rgrun("plan.rg", "--plugin", *plugin(EXTRAS.replace("axes.plot", "axes.plt")))
    assert result.status == 3
    assert "plan.rg:2:1: error: in drawing p.own: plugin 'team.py' failed" in result.err


def test_a_draft_reads_a_file_through_a_plugins_reader():
    Path("bars.py").write_text(
        "from rglang.api import FileReader, hookimpl\n"
        "@hookimpl\n"
        "def rglang_readers():\n"
        "    return [FileReader('.bars', lambda raw: [[x] for x in raw.decode().split('!')])]\n"
    )
    Path("log.bars").write_text("Cumulative Hours!12!40!95!180!310")
    registry = Registry([PluginFile.read(Path("bars.py"))])
    assert "5 failures" in drafted(draft_inputs(["log.bars"], registry), registry).opening
