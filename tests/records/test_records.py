"""Records give what the `systems` rows that they stand for give, whatever their order."""

import numpy as np
import pytest
from pytest import approx

from figure_support import figures, mark
from made_up_records import AssetList, MeterTest, day, save
from rglang.api import Points
from support import LOG_LINEAR, table

SEEDS = pytest.mark.parametrize("seed", range(6))
METERED = """unit = km
data meters: readings { file = "readings.csv" }
data log: incidents { file = "incidents.csv"; readings = meters; as_of = %s; %s }
"""
DATED = """unit = day
data assets: register { file = "assets.csv"; %s }
data log: incidents { file = "orders.csv"; register = assets; as_of = %s; %s }
"""
MODELS = """
analysis by_age: power_law { data = log }
analysis mean: mcf { data = log }
analysis side_by_side: crow_amsaa { data = log; timeline = concurrent }
analysis own: log_linear { data = log; timeline = concurrent }
"""
ESTIMATES = (
    "by_age.beta",
    "by_age.mtbf",
    "mean.expected_failures",
    "side_by_side.mtbf",
    "own.mtbf",
)


def results(ask, plan):
    answers = ask(plan + MODELS, plugins=[LOG_LINEAR])
    found = [x for each in ESTIMATES for x in (answers(each), *answers.bounds(each))]
    return [*found, *answers("[log.exposure, log.failures, by_age.trend.statistic]")]


def as_systems(unit, rows, header="system event time"):
    return f"unit = {unit}\ndata log: systems {{\n{table(header, rows)}}}\n"


def growth_times(ask, plan):
    return ask(plan + "analysis fit: crow_amsaa { data = log }").column("fit.timeline", "time")


@SEEDS
@pytest.mark.parametrize(("as_of", "part"), [(180, None), (130, None), (130, "hull")])
def test_readings_and_incidents(ask, seed, as_of, part):
    records = MeterTest(seed)
    records.save()
    plan = METERED % (day(as_of), f'where {{ part = "{part}" }}' * bool(part))
    rows, times = records.expected(as_of, part)
    assert results(ask, plan) == approx(results(ask, as_systems("km", rows)), rel=1e-5)
    assert growth_times(ask, plan) == approx(times)


@SEEDS
@pytest.mark.parametrize(
    ("as_of", "site", "part", "warranty"),
    [(900, None, None, np.inf), (350, None, None, np.inf), (900, "North", "seal", 365)],
)
def test_a_register_and_its_work_orders(ask, seed, as_of, site, part, warranty):
    records = AssetList(seed)
    records.save()
    narrowed = f'where {{ part = "{part}" }}; warranty = 1 year; unmatched = leave_out' * bool(part)
    plan = DATED % (f'where {{ site = "{site}" }}' * bool(site), day(as_of), narrowed)
    rows, times = records.expected(as_of, site, part, warranty)
    assert results(ask, plan) == approx(results(ask, as_systems("day", rows)), rel=1e-5)
    assert growth_times(ask, plan) == approx(times)


@SEEDS
@pytest.mark.parametrize("kind", [MeterTest, AssetList])
def test_neither_row_order_nor_a_filter_changes_the_exposure(ask, seed, kind):
    def plan(filters=""):
        return (
            METERED % (day(130), filters) if kind is MeterTest else DATED % ("", day(700), filters)
        )

    kind(seed).save()
    before, times = results(ask, plan()), growth_times(ask, plan())
    exposure = ask(plan())("log.exposure")
    kind(seed).save(shuffle=seed)
    assert results(ask, plan()) == approx(before, rel=1e-5)
    assert growth_times(ask, plan()) == approx(times)
    for filters in (
        'where { part = ["hull", "seal"] }',
        'unless { part = ["hull", "seal"] }',
        f"where {{ date = between(none, {day(100)}) }}",
        'where { system = ["V1", "A1"] }',
        'where { part = "nothing" }',
    ):
        narrowed = ask(plan(filters))
        assert narrowed("log.exposure") == approx(exposure, rel=1e-12)
        assert narrowed("log.failures") < len(times)


@SEEDS
def test_the_table_of_events_is_the_same_data(ask, seed):
    AssetList(seed).save()
    plan = DATED % ("", day(700), "")
    events = ask(plan).full("log.events")
    assert events["columns"] == ["system", "event", "time", "date"]
    again = as_systems("day", events["rows"], " ".join(events["columns"]))
    assert results(ask, again) == approx(results(ask, plan), rel=1e-5)


def lots_and_units(seed, sizes):
    """Lots of January to March as records, and as a row for each unit."""
    random, firsts, lengths = np.random.default_rng(seed), (0, 31, 59), (31, 28, 31)
    units = [
        first + n % length
        for first, length, size in zip(firsts, lengths, sizes, strict=True)
        for n in range(size)
    ]
    claims = [
        (unit, int(random.integers(units[unit], 200)))
        for unit in random.integers(len(units), size=40)
    ]
    save(
        "lots.csv",
        "Ship Month,Qty",
        [*zip(("Jan-25", "Feb-25", "Mar-25"), sizes, strict=True), ("Dec-25", 500)],
    )
    save(
        "claims.csv",
        "Serial,Ship Date,Claim Date",
        [(f"S{u}", day(units[u]), day(d)) for u, d in claims],
    )
    rows = [(unit, "E", 200 - start) for unit, start in enumerate(units)]
    return rows + [(unit, "F", d + 0.5 - units[unit]) for unit, d in claims]


LOTS = f"""unit = day
data lots: register {{ file = "lots.csv" }}
data log: incidents {{ file = "claims.csv"; register = lots; as_of = {day(199)}; %s }}
"""


@pytest.mark.parametrize("seed", range(3))
def test_lots_are_their_units(ask, seed):
    rows = lots_and_units(seed, (62, 84, 31))
    assert results(ask, LOTS % "") == approx(results(ask, as_systems("day", rows)), rel=1e-5)


def test_future_shipments_and_the_warranty_count_only_in_forecasts(ask):
    lots_and_units(0, (62, 84, 31))
    answers = ask(LOTS % "warranty = 250 days" + "analysis fit: power_law { data = log }")
    scale, beta = answers("[fit.lambda, fit.beta]")
    starts = np.array([*range(31), *range(31, 59), *range(59, 90), *range(334, 365)])
    sizes = np.repeat([2, 3, 1, 500 / 31], [31, 28, 31, 31])
    now, later = (np.clip(moment - starts, 0, 250) ** beta for moment in (200, 400))
    assert answers("fit.fleet_failures(within = 200)") == approx(scale * sizes @ (later - now))
    assert "Not counted: 500 yet to enter service" in answers.account


def test_a_lot_that_enters_service_at_once(ask):
    save("lots.csv", "Ship Date,Qty", [(day(0), 10**9), (day(31), 2 * 10**9)])
    save(
        "claims.csv",
        "Ship Date,Claim Date",
        [(day(0), day(0)), (day(0), day(90)), (day(31), day(50))],
    )
    answers = ask(LOTS % "period = day" + "analysis mean: mcf { data = log }")
    assert answers("log.exposure") == 10**9 * (200 + 2 * 169)
    assert answers.column("mean.points", "time") == [0.5, 19.5, 90.5]
    assert answers("mean.expected_failures") == approx(1e-9)
    assert answers.full("mean.expected_failures")["method"] == "poisson"
    assert "add 'period = day'" in ask(LOTS % "").warnings


UNIT_BY_UNIT = """
from rglang.api import *

class Plain(Analysis):
    name = "plain"
    data = setting(Reference(FailureData, "data"), "The systems.")

    @result.value()
    def totals(self):
        fleet = self.data.fleet()
        seen = fleet.observed
        inside = (seen.times <= seen.ends[seen.window_of]).all()
        return [len(set(fleet.names)), (seen.ends - seen.starts).sum(), seen.failures, inside]

@hookimpl
def rglang_models():
    return [Plain]
"""


@pytest.mark.parametrize("sizes", [(62, 84, 31), (40, 9, 50)])
def test_a_plugin_that_knows_no_lots_gets_their_units(ask, tmp_path, sizes):
    lots_and_units(1, sizes)
    (tmp_path / "plain.py").write_text(UNIT_BY_UNIT)
    answers = ask(LOTS % "" + "analysis a: plain { data = log }", plugins=["plain.py"])
    assert answers("a.totals") == [sum(sizes), approx(answers("log.exposure"), rel=0.005), 40, True]


def test_refits_of_lots_scatter_round_the_fit(ask):
    lots_and_units(0, (6200, 8400, 3100))
    plan = (
        "analysis fit: power_law { data = log }\nsimulation s: refit { analysis = fit; runs = 200 }"
    )
    answers = ask(LOTS % "" + plan)
    assert np.mean(answers.column("s.runs", "failures")) == approx(40, abs=3 * (40 / 200) ** 0.5)
    assert answers("s.expected_failures(at = 150)") == approx(
        answers("fit.expected_failures(at = 150)"), rel=0.06
    )


CHART = "unit = month\ndata log: returns {\n%s}\nanalysis mean: mcf { data = log }\n"


@pytest.mark.parametrize(
    "chart",
    [
        table(
            "start quantity 2025-02 2025-03 2025-04",
            [("2025-01", 100, 2, 3, 5), ("2025-02", 300, "", 6, 1)],
        ),
        table(
            "Month Shipped Feb-25 Mar-25 Apr-25 Total",
            [("Jan-25", 100, 2, 3, 5, 10), ("Feb-25", 300, "-", 6, 1, 7)],
        ),
        table("quantity 1 2 3", [(100, 2, 3, 5), (300, 6, 1, "")]),
    ],
)
def test_a_nevada_chart(ask, chart):
    answers = ask(CHART % chart + "analysis fit: power_law { data = log }")
    assert answers("[log.exposure, log.failures]") == approx([900, 17])
    assert answers.column("mean.points", "expected_failures") == approx([0.02, 0.03, 0.08])
    assert answers("mean.expected_failures(at = 2.5)") == approx(0.055)
    betas = np.linspace(0.5, 3, 25001)[:, None]
    shares = np.diff(np.arange(4.0) ** betas) * [400, 400, 100]
    likelihoods = np.log(shares / shares.sum(axis=1, keepdims=True)) @ [8, 4, 5]
    assert answers("fit.beta") == approx(betas[np.argmax(likelihoods), 0], abs=1e-4)
    assert answers.warnings.count("does not fit") == answers.warnings.count("\n") + bool(
        answers.warnings
    )


def test_returns_in_the_month_of_shipment_shift_the_ages(ask):
    chart = table(
        "start quantity 2025-01 2025-02", [("2025-01", 100, 1, 3), ("2025-02", 300, "", 3)]
    )
    answers = ask(CHART % chart)
    assert answers("log.exposure") == approx(100 * 1.5 + 300 * 0.5)
    assert answers.column("mean.points", "time") == approx([0.5, 1.5])
    assert answers.column("mean.points", "expected_failures") == approx([0.01, 0.04])


FIXED = """unit = h
data meters: readings {
| date       | A    | B   |
| 2026-01-01 | 0    | 100 |
| 2026-01-11 | 100  | 300 |
| 2026-01-21 | 200  | 500 |
}
data actions: effectiveness {
| Failure Mode | FEF | Date Implemented |
| Seal Leak    | 0.7 | 2026-01-11       |
| fan          | 0.6 |                  |
| lamp         |     |                  |
| pump         | 0.5 | 2026-01-20       |
}
data log: incidents {
  readings = meters; fixes = actions; reviews = [2026-01-16, 2026-03-01]; phase_ends = [2026-01-11]
  %s
| system | date       | mode      | kind |
| a      | 2026-01-03 | seal leak | x    |
| B      | 2026-01-05 | SEALLEAK  | x    |
| A      | 2026-01-08 | Fan       | y    |
| b      | 2026-01-13 | lamp      | y    |
| A      | 2026-01-15 | pump      | y    |
| B      | 2026-01-18 |           | y    |
}
analysis track: continuous_evaluation { data = log; effectiveness = actions }
"""


def test_fixes_reviews_and_phases_go_in_by_date(ask):
    answers = ask(FIXED % "")
    assert answers.full("track.timeline")["rows"] == [
        [approx(time), *rest]
        for time, *rest in [
            (60, "F", "BD", "Seal Leak"),
            (120, "F", "BD", "Seal Leak"),
            (210, "F", "BD", "fan"),
            (300, "I", "BD", "Seal Leak"),
            (360, "F", "A", "lamp"),
            (420, "F", "BD", "pump"),
            (510, "F", "A", ""),
            (570, "I", "BD", "pump"),
        ]
    ]
    assert answers.column("track.points", "time") == approx([300, 450, 600])
    assert answers("track.unfixed_fraction") == approx(1 / 3)
    assert answers.column("log.events", "event").count("I") == 4
    assert "Reviews: 1 so far, and 1 still to come." in answers.account


def test_an_earlier_review_is_replayed(ask):
    answers = ask(FIXED % "as_of = 2026-01-16")
    assert answers("[log.exposure, log.failures, track.unfixed_fraction]") == approx(
        [450, 5, 2 / 3]
    )
    assert "Excluded: 1 after 2026-01-16." in answers.account


def test_a_fix_whose_failures_are_filtered_out_is_no_fault(ask):
    answers = ask(FIXED % 'unless { kind = "x" }')
    assert answers.column("track.timeline", "event").count("I") == 1
    assert "never occurs" not in answers.warnings


def test_a_model_of_delayed_fixes_says_that_some_are_in(ask):
    plan = (
        FIXED % "" + "analysis p: crow_extended { data = log; effectiveness = actions }\nreport p"
    )
    assert "'Seal Leak' and 1 more had a fix during the test" in ask(plan, figures=False).warnings


def test_a_fix_date_on_an_incident(ask):
    rows = [
        ("2026-01-02", "seal", "2026-01-10"),
        ("2026-01-04", "fan", ""),
        ("2026-01-20", "seal", ""),
    ]
    plan = (
        "unit = day\ndata log: incidents "
        f"{{ start = 2026-01-01; as_of = 2026-01-31\n{table('date mode fix_date', rows)}}}\n"
    )
    found = ask(plan + "analysis fit: crow_amsaa { data = log }").full("fit.timeline")["rows"]
    assert found == [
        [1.5, "F", "BD", "seal"],
        [3.5, "F", "A", "fan"],
        [10, "I", "BD", "seal"],
        [19.5, "F", "BD", "seal"],
    ]


def test_dates_stand_for_test_times(ask, refusal):
    plan = FIXED % "" + "analysis fit: crow_amsaa { data = log }\n"
    answers = ask(
        plan + "analysis cut: crow_amsaa { data = log; gaps = [[2026-01-05, 2026-01-08]] }"
    )
    assert answers("fit.mtbf(at = 2026-01-16)") == approx(answers("fit.mtbf(at = 450)"))
    assert answers("fit.expected_failures(since = 2026-01-12, at = 2026-01-16T12:00)") == approx(
        answers("fit.expected_failures(since = 300, at = 435)")
    )
    assert answers("[fit.date_of(450), fit.date_of(451), log.date_of(600)]") == [
        "2026-01-16",
        "2026-01-17",
        "2026-01-21",
    ]
    assert answers("fit.date_of(time = 700, pace = 70 h per week)") == "2026-01-31"
    assert answers("cut.failures") == 4
    assert "depends on the pace" in refusal(plan + "print fit.date_of(700)")
    assert "the data end on 2026-01-21" in refusal(plan + "print fit.mtbf(at = 2026-01-22)")
    assert "goes by age" in refusal(
        plan + "analysis f: power_law { data = log }\nprint f.mtbf(at = 2026-01-05)"
    )


def test_a_figure_of_dated_data_has_their_calendar(run):
    from rglang.render.figures.drawing import _compose

    result = run(FIXED % "" + "analysis fit: crow_amsaa { data = log }\nplot fit.failures")
    results = result._runner.results
    [above] = _compose(results.figures[0].figure, "", results.unit).axes[0].child_axes
    ticks = {
        label.get_text(): at
        for label, at in zip(above.get_xticklabels(), above.get_xticks(), strict=True)
    }
    assert len(ticks) > 1
    assert ticks == approx({label: 30 * (int(label.split()[0]) - 2) for label in ticks})


@pytest.mark.parametrize(
    "readings",
    [
        table(
            "system date reading",
            [("A", day(0), 10), ("A", day(10), 110), ("b", day(10), 5), ("B ", day(20), 55)],
        ),
        table(
            "Date Week A B Total",
            [(day(0), 1, 10, "-", 10), (day(10), 2, 110, 5, 115), (day(20), 3, "", 55, 55)],
        ),
        table(f"Unit {day(0)} {day(10)} {day(20)}", [("A", 10, 110, ""), ("B", "n/a", 5, 55)]),
    ],
)
def test_the_layouts_of_readings(ask, readings):
    plan = (
        f"data m: readings {{\n{readings}}}\ndata log: incidents "
        f"{{ readings = m; system = [A]; date = [{day(4)}] }}"
    )
    answers = ask(plan)
    assert answers.column("log.systems", "exposure") == [100, 50]
    assert answers.column("log.events", "time")[:3] == [10, 50, 110]


def test_a_warranty_of_time_or_distance_whichever_comes_first(ask):
    plan = f"""unit = km
    data fleet: register {{ system = [A, B]; start = [{day(1)}, {day(1)}] }}
    data m: readings {{ date = [{day(0)}, {day(100)}]; A = [0, 1000]; B = [0, 9000] }}
    data log: incidents {{
      register = fleet; readings = m; warranty = [50 days, 3000 km]
      system = [A]; date = [{day(5)}]
    }}"""
    assert ask(plan).column("log.systems", "end") == approx([500, 3000])


MONTHS_ONLY = """\
unit = day
data shipped: register {
  | Ship Month | Qty |
  | 2026-01    | 310 |
  | 2026-03    | 620 |
}
data log: incidents {
  register = shipped
  as_of = 2026-06-30
  warranty = 100 days
  | Ship Month | Claim Date |
  | 2026-01    | 2026-03-02 |
  | 2026-01    | 2026-01-09 |
  | 2026-01    | 2026-05-01 |
  | 2026-03    | 2026-05-20 |
}
analysis mean: mcf { data = log }
analysis fit: power_law { data = log }
plot fit.timeline
"""


def test_a_start_that_names_only_a_month_takes_the_middle_of_its_possible_days(ask):
    answers = ask(MONTHS_ONLY)
    [figure] = figures(answers)
    failures = mark(figure, Points)
    # From 16 January; the 5th; the 26th, as only the 22nd on are within 100 days; and 16 March.
    assert sorted(failures.x) == approx([4.5, 45.5, 65.5, 95.5])
    assert [figure.y.names[int(line)] for line in failures.y].count("2026-01") == 3
    assert list(figure.y.names) == ["2026-01", "2026-03"]
    assert "gives only months" in answers.warnings
