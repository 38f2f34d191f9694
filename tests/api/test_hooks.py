"""Through the hooks, a plugin's model or data kind does what a built-in one does."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rglang.api import Calendar, GrowthAnalysis, InputError, Unavailable, hook, hooks_of
from rglang.api.testing import check_model
from rglang.core.additions import HOOK_NAMES
from rglang.core.context import Context
from rglang.core.history import Sample
from rglang.stats import CountPrediction, Holdout, Observed
from rglang_plugins.tracking.constant_rate import ConstantRate
from rglang_plugins.tracking.crow_amsaa import CrowAmsaa

HEAD = "import math\nimport numpy as np\nfrom rglang.api import *\nfrom rglang.stats import *\n"
TIMES = [4, 11, 27, 42, 70, 96, 141, 290, 455, 781]
PARTS = '["a", "b", "a", "b", "a", "b", "b", "b", "b", "b"]'
LOG = f"data log: failure_times {{ end = 1000 h; time = {TIMES} }}\n"
RANKED = """
analysis mine: steady { data = log }
analysis flat: constant_rate { data = log }
analysis power: crow_amsaa { data = log }
analysis all: comparison { models = [mine, flat, power] }
report all
"""
STEADY = """
class Steady(TimelineAnalysis):
    name = "steady"

    def height(self):
        return self.failures() * (math.log(self.failures() / self.end()) - 1)
"""
BY_HOOKS = """
    @hook
    def maximum_likelihood(self):
        return self.height(), 1

    @hook
    def mean_failures(self, ages):
        return ages * self.failures() / self.end()

    @hook
    def predict_failures(self, holdout):
        earlier = holdout.earlier
        return CountPrediction(holdout.exposure * earlier.failures / earlier.end)
"""
BY_RESULTS = """
    @result.value()
    def log_likelihood(self):
        return self.height()

    @result.value()
    def aic(self):
        return 2 - 2 * self.height()
"""
KIND = """
class Tickets(FailureData):
    name = "tickets"
    end = setting(DURATION, "The end.")
    columns = (
        Column("time", AGE, "When."),
        Column("part", Text(), "Where."),
        Column("day", "date", "The day."),
    )

    def history(self, timeline):
        times = self.rows.numbers("time")
        order = np.argsort(times)
        return History(times[order], np.ones(len(order)), self.end, rows=self.rows, row_of=order)
"""
KIND_HOOKS = """
    @hook
    def split_by(self, question):
        return question.by_failures(self)

    @hook
    def calendar(self):
        if "day" not in self.rows:
            raise NotApplicable("these tickets have no days")
        first = self.rows.numbers("day").min()
        return Calendar.from_readings([first, first + self.end / 10], [0, self.end])
"""
TICKETS = f"data own: tickets {{ end = 1000 h; time = {TIMES[::-1]}; part = {PARTS} }}\n"
DATED = TICKETS.replace(" }", f"; day = [{', '.join(['2026-01-01'] * 10)}] }}")


def plugin(text, *classes):
    models = f"\n@hookimpl\ndef rglang_models():\n    return [{', '.join(classes)}]\n"
    Path("team.py").write_text(HEAD + text + models, encoding="utf-8")
    return {"plugins": ["team.py"]}


def rows_of(answers, table):
    columns = answers.run.table(table)
    rows = zip(*columns.values(), strict=True)
    return {row[0]: dict(zip(columns, row, strict=True)) for row in rows}


@pytest.mark.parametrize("body", [BY_HOOKS, BY_RESULTS], ids=["hooks", "results"])
def test_a_model_with_its_own_likelihood_is_ranked(ask, body):
    answers = ask(LOG + RANKED, **plugin(STEADY + body, "Steady"))
    mine, flat = (rows_of(answers, "all.ranking")[name] for name in ("mine", "flat"))
    assert mine["log_likelihood"] == approx(10 * math.log(0.01) - 10)
    for column in ("parameters", "aic", "weight"):
        assert mine[column] == approx(flat[column])
    assert answers("mine.aic") == approx(flat["aic"])
    assert mine["holdout"] == (approx(200 * 10 / 800) if body == BY_HOOKS else None)


def test_equal_fits_are_not_said_to_agree_when_one_has_no_forecast(ask):
    plan = LOG + RANKED.replace(", power]", "]")
    said = str(ask(plan, **plugin(STEADY + BY_RESULTS, "Steady")).run.to_json())
    assert "not all of them give a forecast" in said
    assert "much the same" not in said


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (BY_RESULTS.replace("2 - 2", "2.5 - 2"), "is not 2 × parameters"),
        (BY_RESULTS.replace("def aic", "def other"), "only one of 'log_likelihood' and 'aic'"),
        (BY_HOOKS.replace("    @hook\n", ""), "not fitted to its failures by maximum likelihood"),
    ],
)
def test_a_likelihood_that_cannot_be_ranked_is_refused(refusal, body, message):
    assert message in refusal(LOG + RANKED, **plugin(STEADY + body, "Steady"))


def test_on_counts_a_likelihood_from_results_draws_a_warning(ask):
    counts = "data log: grouped { time = [10, 20, 30, 40]; failures = [20, 14, 9, 8] }\n"
    for body in (BY_RESULTS, BY_HOOKS):
        warnings = ask(counts + RANKED, **plugin(STEADY + body, "Steady")).run.warnings
        assert ("must include the −ln n!" in str(warnings)) == (body == BY_RESULTS)


@pytest.mark.parametrize("model", ["constant_rate", "crow_amsaa", "power_law"])
def test_a_data_kind_shares_its_exposure_as_failure_times_does(ask, model):
    plan = TICKETS + TICKETS.replace("own: tickets", "log: failure_times")
    for data in ("own", "log"):
        plan += f'analysis of_{data}: {model} {{ data = {data}; by = "part" }}\n'
    answers = ask(plan + "report of_own", **plugin(KIND + KIND_HOOKS, "Tickets"))
    groups = rows_of(answers, "of_own.groups")
    assert groups == rows_of(answers, "of_log.groups")
    assert [(row["failures"], row["exposure"]) for row in groups.values()] == [(7, 1000), (3, 1000)]
    assert answers('of_own["a"].failures') == 3
    assert "only its own rows" not in str(answers.run.warnings)


def test_without_the_hook_groups_are_rows_and_text_columns_have_their_values(ask):
    plan = TICKETS + 'analysis fit: constant_rate { data = own; by = "part" }\nprint fit.groups'
    answers = ask(plan, **plugin(KIND, "Tickets"))
    assert list(rows_of(answers, "fit.groups")) == ["b", "a"]
    assert "only its own rows" in str(answers.run.warnings)


def test_sharing_the_exposure_needs_the_rows_of_the_history(refusal):
    options = plugin(KIND.replace(", row_of=order", "") + KIND_HOOKS, "Tickets")
    plan = TICKETS + 'analysis fit: constant_rate { data = own; by = "part" }'
    assert "needs a History with 'row_of'" in refusal(plan, 3, **options)


@pytest.mark.parametrize("model", ["crow_amsaa", "power_law"])
def test_a_data_kind_ties_its_time_to_dates(ask, model):
    plan = DATED + f'analysis fit: {model} {{ data = own; by = "part" }}'
    answers = ask(plan, **plugin(KIND + KIND_HOOKS, "Tickets"))
    for fit in ("fit", 'fit["b"]'):  # at ten hours a day, January has 310
        assert answers(f"{fit}.mtbf(at = 2026-01-31)") == approx(answers(f"{fit}.mtbf(at = 310)"))
        assert answers(f"{fit}.date_of(time = 315 h)") == "2026-02-01"


def test_a_data_kind_may_lack_its_dates(refusal):
    plan = TICKETS + "analysis fit: crow_amsaa { data = own }\nprint fit.mtbf(at = 2026-01-31)"
    assert "do not tie test time to dates" in refusal(plan, **plugin(KIND + KIND_HOOKS, "Tickets"))


@pytest.mark.parametrize(
    ("days", "times", "message"),
    [
        ([0, 1, math.nan], [0, 1, 2], "is missing"),
        ([0, 1], [5, 9], "when the test started"),
        ([], [], "when the test started"),
        ([0, 1, 2], [0, 9, 5], "falls from 9 to 5, by the start of 1970-01-03"),
    ],
)
def test_readings_that_make_no_calendar_are_refused(days, times, message):
    with pytest.raises(InputError, match=message):
        Calendar.from_readings(days, times)


def test_a_model_names_its_headline_results(ask):
    body = """
    @hook
    def headline_results(self):
        return ["rate"]

    @result.estimate(RATE)
    def rate(self):
        return Estimate(self.failures() / self.end(), lambda level: Interval(0, 1, "wide"))
"""
    plan = TICKETS.replace("tickets", "failure_times")
    plan += 'analysis fit: steady { data = own; by = "part" }'
    groups = rows_of(ask(plan, **plugin(STEADY + body, "Steady")), "fit.groups")
    assert {name: row["rate"] for name, row in groups.items()} == {"b": 0.007, "a": 0.003}


ADDED = sorted({*HOOK_NAMES, "by", "splits", "groups", "date_of", "log_likelihood", "aic"})
OLDER = """
class Mixin:
    {in_mixin}

class Steady(IntensityAnalysis, Mixin):
    name = "steady"
    rate = parameter(RATE, "The rate.")
    mean_function = staticmethod(lambda t, rate: rate * t)
    intensity_function = staticmethod(lambda t, rate: rate + 0 * t)
    {in_class}

    @result.value()
    def theirs(self):
        for name in {names}:
            if not hasattr(self, name):
                setattr(self, name, 7)
        found = [getattr(self, name) for name in {names}]
        return sum(each() if callable(each) else each for each in found)
"""


@pytest.mark.parametrize(
    ("in_class", "in_mixin"),
    [
        ("", "pass"),
        ("{} = 7", "pass"),
        ("{} = lambda self: 7", "pass"),
        ("", "{} = lambda self: 7"),
        ("{} = setting(Number(), 'Theirs.', 7)", "pass"),
        ("", "{} = setting(Number(), 'Theirs.', 7)"),
        ("{} = result.value()(lambda self: 7)", "pass"),
    ],
    ids=["set later", "attribute", "method", "mixin", "setting", "setting of a mixin", "result"],
)
def test_every_added_name_gives_way_to_an_older_plugin(ask, in_class, in_mixin):
    each = {
        place: "\n    ".join(line.format(name) for name in ADDED)
        for place, line in (("in_class", in_class), ("in_mixin", in_mixin))
    }
    answers = ask(LOG + RANKED, **plugin(OLDER.format(names=ADDED, **each), "Steady"))
    assert answers("mine.theirs") == 7 * len(ADDED)
    mine, flat = (rows_of(answers, "all.ranking")[name] for name in ("mine", "flat"))
    assert [mine["aic"], mine["holdout"]] == approx([flat["aic"], flat["holdout"]], rel=1e-5)
    is_declared = "setting" in in_class + in_mixin or "result" in in_class
    assert answers("mine.aic") == approx(7 if is_declared else flat["aic"])


def test_an_older_data_kind_keeps_its_own_calendar_and_split_by(ask):
    kind = KIND + "\n    calendar = 'theirs'\n\n    def split_by(self):\n        return 1 / 0\n"
    plan = TICKETS + 'analysis fit: crow_amsaa { data = own; by = "part" }\nreport fit'
    assert ask(plan, **plugin(kind, "Tickets"))('fit["a"].failures') == 3


def test_a_hook_can_be_extended_and_overridden():
    class Doubled(GrowthAnalysis):
        @hook
        def headline_results(self):
            return [*super().headline_results()] * 2

    class Shorter(Doubled):
        def headline_results(self):
            return super().headline_results()[:3]

    assert hooks_of(Shorter(Context(), {})).headline_results() == ["mtbf", "reliability", "mtbf"]


def test_a_misspelt_hook_is_refused():
    def split(self, question): ...

    with pytest.raises(TypeError, match="Did you mean 'split_by'"):
        hook(split)


def test_the_kit_finds_a_hook_without_its_mark():
    """The plugin's module must be loaded, as it is while this line runs in it."""
    unmarked = STEADY + BY_HOOKS.replace("    @hook\n", "", 1)
    plugin("RGLANG_INTERFACE = 4\n" + unmarked + "\ncheck_model(Steady)\n", "Steady")
    with pytest.raises(AssertionError, match="maximum_likelihood has the name of a hook"):
        runpy.run_path("team.py", {"check_model": check_model})


def prediction_of(model, seen, cut, until=None):
    fit = model(Context(), {"data": Sample(seen, seen.binomial)})
    fit.check()
    fit.fit()
    holdout = Holdout.of(seen, cut, until)
    return hooks_of(fit).predict_failures(holdout), holdout


def test_a_constant_rate_predicts_a_negative_binomial_count():
    seen = Observed.from_times(np.array(TIMES, float), 1000)
    prediction, holdout = prediction_of(ConstantRate, seen, 200, 500)
    assert (holdout.happened, holdout.exposure, prediction.expected) == (2, 300, approx(10.5))
    exact, counts = stats.nbinom(7, 200 / 500), np.arange(60)
    assert prediction.log_probability(counts) == approx(exact.logpmf(counts))
    assert [prediction.quantile(p) for p in (0.05, 0.95)] == exact.ppf([0.05, 0.95]).tolist()


def test_trials_are_predicted_as_trials():
    counts = np.arange(25)
    known = CountPrediction.around(4.0, lambda: 0, trials=20)
    assert known.log_probability(counts) == approx(stats.binom(20, 0.2).logpmf(counts))
    spread = stats.beta(3, 12).var() / 0.2**2
    unsure = CountPrediction.around(4.0, lambda: spread, trials=20)
    assert unsure.log_probability(counts) == approx(stats.betabinom(20, 3, 12).logpmf(counts))


def test_counts_are_cut_only_between_intervals():
    seen = Observed.from_counts(np.array([10.0, 20, 30, 40]), np.array([20.0, 14, 9, 8]))
    assert Holdout.of(seen, 20, 30).happened == 9
    with pytest.raises(Unavailable, match="end of an interval"):
        Holdout.of(seen, 25)


@np.errstate(divide="ignore")  # as the engine runs every model
def test_the_prediction_limits_of_a_power_law_hold_their_level():
    random, held = np.random.default_rng(1), []
    for _ in range(400):
        times = np.sort(1000 * random.random(random.poisson(60)) ** (1 / 0.7))
        prediction, holdout = prediction_of(CrowAmsaa, Observed.from_times(times, 1000), 400)
        held.append(prediction.quantile(0.05) <= holdout.happened <= prediction.quantile(0.95))
    assert 0.87 < np.mean(held) < 0.96
