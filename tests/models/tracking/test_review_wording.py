"""What a periodic review tells a customer: its costs, changes and caveats."""

import pytest

LOG = """
data log: failure_times {
  end = 9000
  where { score = "SA" }
  | time | mode  | score | cost |
  | 350  | seal  | SA    | 10   |
  | 700  | cable | EFF   | 500  |
  | 1100 | relay | SA    | 20.5 |
  | 1800 | seal  | SA    |      |
  | 2900 | seal  | SA    | 30   |
  | 5200 | cable | SA    | 40   |
}
analysis fit: crow_amsaa { data = log }
analysis rate: constant_rate { data = log }
"""
REPAIRS = f"""
data log: failure_times {{
  time = {list(range(100, 2100, 100))}; repair = {[1] * 10 + [9] * 10}; end = 2500
}}
analysis ram: availability {{ data = log }}
report ram
"""


def summary(answers):
    return answers.run.to_json()["outputs"][0]["text"]


def test_total_cost_is_of_the_failures_used_and_says_how_many_are_blank(ask):
    answers = ask(LOG + "print log.total_cost")
    assert answers("log.total_cost") == 100.5
    assert "blank for 1 of 5 failures" in answers.warnings


def test_total_cost_takes_a_row_of_several_failures_once(ask):
    answers = ask("""
    data log: systems {
      | system | time | event | count | cost |
      | A      | 10   | F     | 3     | 90   |
      | A      | 20   | F     | 1     | 5    |
      | A      | 50   | E     |       |      |
    }
    """)
    assert answers("log.total_cost") == pytest.approx(95)


def test_progress_gives_the_change_and_says_among_what_a_mode_is_new(ask):
    block = "analysis q: progress { data = log; previous = 4000; analyses = [rate, fit] }"
    text = summary(ask(f"{LOG}{block}\nreport q"))
    assert "was 1000 h then, and is 1800 h now (from 'rate')." in text
    assert "for the first time among the failures counted here: mode 'cable'" in text


def test_progress_gives_a_reliability_as_a_percentage(ask):
    answers = ask("""
    unit = trials
    data log: trials { result = [F, S, F, S, S, F, S, S, S, S, F, S, S, S, S, S] }
    analysis fit: constant_rate { data = log }
    analysis curve: lloyd_lipow { data = log }
    analysis q: progress { data = log; previous = 10; analyses = [fit, curve] }
    report q
    """)
    assert "reliability was 70% then, and is 75% now" in summary(answers)
    assert "cannot be fitted to a part" in answers.column("q.results", "reason")[-1]


def test_the_first_page_has_the_change_and_what_a_chance_rests_on(rgrun, tmp_path):
    plan = tmp_path / "plan.rg"
    plan.write_text("""
    data log: failure_times {
      time = [35, 110, 180, 290, 520]; end = 900
      mode = ["BD1", "BD2", "BD1", "BD3", "BD4"]
    }
    plan ot: demonstration { mtbf = 100; confidence = 80%; systems = 1; allowed_failures = 2 }
    analysis fit: crow_amsaa { data = log }
    analysis fc: mode_by_mode { data = log; effectiveness = 0.7; until = 1500 }
    analysis q: progress { data = log; previous = 400; analyses = [fit] }
    print fc.pass_probability(test = ot)
    report q
    """)
    rgrun(plan, "--write", "html", "--out", tmp_path)
    page = next(tmp_path.rglob("*.html")).read_text(encoding="utf-8")
    assert "on the forecast for the end of the programme" in page
    assert page.count("then, and is") == 2  # in the main findings, and in the report


def test_availability_says_at_once_that_it_counts_only_repairs(ask):
    assert summary(ask(REPAIRS)).startswith("Counting hands-on repair time only, the availability")


def test_the_lognormal_is_doubted_only_if_its_result_is_asked_for(ask):
    answers = ask(REPAIRS)
    assert "lognormal" not in answers.warnings
    assert "Of 20 timed repairs, at least 90% ended within 9 h." in summary(answers)
    assert "not lognormal" in ask(REPAIRS + "print ram.repair_time").warnings


def test_a_summary_names_no_setting(ask):
    times = [round(3 * count**1.4, 1) for count in range(1, 61)]
    data = f"data log: failure_times {{ time = {times}; end = 1000 }}\n"
    text = summary(ask(data + "analysis fit: crow_amsaa { data = log }\nreport fit"))
    assert "allowing for extra variation" in text
    assert "variation = true" not in text


def test_the_top_modes_are_those_with_the_most_failures(ask):
    assert ask(LOG).full("rate.modes(top = 1)")["rows"] == [["seal", 3, 0.6]]


def test_progress_rounds_both_values_alike(ask):
    answers = ask("""
    data log: failure_times { time = [9000, 30000, 70000]; end = 123_456 }
    analysis rate: constant_rate { data = log }
    analysis q: progress { data = log; previous = 38_364; analyses = [rate] }
    report q
    """)
    assert "was 19200 h then, and is 41200 h now" in summary(answers)
