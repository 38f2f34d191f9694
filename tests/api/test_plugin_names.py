"""A plugin written against the first release keeps its names and its overrides."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from support import power_law_times, times_block

TIMES = power_law_times(20)
LOG = times_block(TIMES, 400)
HOOK = "\n@hookimpl\ndef rglang_models():\n    return [{}]\n"
# Every name that it declares is one that rglang took later.
COLLIDING = """
class Incidents(Data):
    name = "incidents"
    columns = (Column("count", Number(), "Theirs."),)
    ignore: float = setting(Number(), "Theirs.", 1)
    codes: float = setting(Number(), "Theirs.", 1)
    between: float = setting(Number(), "Theirs.", 1)

    @result.value()
    def events(self):
        return float(self.rows.numbers("count").sum() * self.ignore * self.codes * self.between)

class ConstantRate(TimelineAnalysis):
    name = "constant_rate"
    by: float = setting(Number(), "Theirs.", 1)

    @result.value()
    def date_of(self):
        return len(self.history.times) * self.by
"""
RATE_MODEL = """
class Mine(IntensityAnalysis):
    name = "mine"
    {0} = parameter(RATE, "The rate.")

    @staticmethod
    def mean_function(t, {0}):
        return {0} * t

    @staticmethod
    def intensity_function(t, {0}):
        return {0} + 0 * t
"""


def plugin(text, *classes):
    Path("team.py").write_text(
        "from rglang.api import *\n" + text + HOOK.format(", ".join(classes))
    )
    return {"plugins": ["team.py"]}


def test_its_models_settings_and_results_hide_ours(ask):
    answers = ask(
        LOG + "analysis fit: constant_rate { data = log; by = 3 }\n"
        "data theirs: incidents { count = [1, 2]; ignore = 2; codes = 5; between = 7 }",
        **plugin(COLLIDING, "Incidents", "ConstantRate"),
    )
    assert (answers("fit.date_of"), answers("theirs.events")) == (60, 210)


def test_a_plugin_of_today_may_not_take_those_names(refusal):
    options = plugin("RGLANG_INTERFACE = 2\n" + COLLIDING, "Incidents")
    assert "takes the name 'incidents'" in refusal(
        "data a: incidents { count = [1] }", 3, **options
    )


@pytest.mark.parametrize("name", ["date_of", "timeline_rate", "log_likelihood", "by"])
def test_a_parameter_hides_a_later_result(ask, name):
    options = plugin(RATE_MODEL.format(name), "Mine")
    answers = ask(LOG + "analysis fit: mine { data = log }", **options)
    assert answers(f"fit.{name}") == approx(20 / 400)


@pytest.mark.parametrize("name", ["level", "seed", "data"])
def test_a_parameter_that_could_never_work_is_refused_by_name(refusal, name):
    options = plugin(RATE_MODEL.format(name), "Mine")
    message = refusal(LOG + "analysis fit: mine { data = log }", 3, **options)
    assert f"the parameter '{name}' of Mine needs another name" in message


def test_a_list_of_references_takes_blocks(ask, refusal):
    model = """
class Total(Analysis):
    name = "total"
    parts = setting(ListOf(Reference(GrowthAnalysis, "a fit")), "The fits.")

    @result.value()
    def failures(self):
        return sum(part.failures() for part in self.parts)
"""
    fits = LOG + "analysis a: crow_amsaa { data = log }\nanalysis b: power_law { data = log }\n"
    options = plugin(model, "Total")
    assert ask(fits + "analysis t: total { parts = [a, b] }", **options)("t.failures") == 40
    assert "a fit" in refusal(fits + "analysis t: total { parts = [a, log] }", **options)


def test_overrides_of_the_base_classes_take_effect(ask):
    overrides = """
    def time_or_end(self, at):
        return 100.0 if at is None else at

    def estimate(self, target, fit=None):
        return super().estimate(target, fit).mapped(lambda value: 2 * value)

    @property
    def observed(self):
        return self.history.only(self.history.times < 50).observed

    def fit_sentence(self):
        return "Their sentence."
"""
    options = plugin(RATE_MODEL.format("rate") + overrides, "Mine")
    answers = ask(LOG + "analysis fit: mine { data = log }\nreport fit", **options)
    kept = np.sum(TIMES < 50)
    assert answers("fit.failures") == kept < 20
    assert answers("fit.expected_failures") == approx(2 * 100 * kept / 400)
    assert "Their sentence." in str(answers.run.to_json())
