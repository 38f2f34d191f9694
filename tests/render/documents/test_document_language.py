"""The statements and settings that make a plan a document, and labels in words."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rglang.core.labels import in_words
from rglang.engine.registry import Registry
from rglang.reporting.naming import model_label, result_label
from rglang.reporting.rounding import rounded
from support import ROOT, power_law_times, times_block

FIT = times_block(power_law_times(40) * 9) + "analysis fit: crow_amsaa { data = log }\n"
WORDS = ("author", "date", "document", "marking", "logo", "template", "section")


def note_of(ask, plan):
    return next(each["text"] for each in ask(plan).run.outputs if each["kind"] == "note")


@pytest.mark.parametrize("word", WORDS)
def test_the_new_words_are_still_names(ask, rgrun, word):
    assert ask(f"let {word} = 2\nprint {word}\nrequire {word} > 1")(f"{word} * 2") == 4
    plan = (
        f'data {word}: failure_times {{\n  where {{ {word} = "a" }}\n'
        f"  | time | {word} |\n  | 1 | a |\n  | 2 | b |\n  | 5 | a |\n}}\nreport {word}\n"
    )
    assert ask(plan).column(f"{word}.table", "time") == [1, 5]
    assert rgrun("fmt", "plan.rg").status == 0
    swept = f"let x = 1\nsweep s {{ vary {{ x = [1, 2] }}; collect {{ {word} = 2 * x }} }}"
    assert ask(swept)(f"s.{word}") == [2, 4]


def test_the_title_block_in_json(ask):
    plan = 'let date = 2026-12-14\ndate = date\nauthor = "A"\ndocument = "D"\nmarking = "M"'
    found = ask(plan).run.to_json()
    assert [found[key] for key in WORDS[:4]] == ["A", "2026-12-14", "D", "M"]
    assert not ask("marking = none").run.to_json().keys() & set(WORDS)
    assert ask('date = "Spring 2027"').run.to_json()["date"] == "Spring 2027"


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("author = 3", "'author' must be text"),
        ("date = 12/14/2026", "Write 2026-12-14"),
        ('auther = "A"', "Did you mean 'author'?"),
        ("rate = 3", "write 'let rate = ...'"),
        ("logo = logo.png", 'Write "logo.png"'),
        ("section = 3", "'let section = ...'"),
        ("section Summary", 'The form is: section "heading"'),
        ('section " "', "has no heading"),
        (f'marking = "{"x" * 201}"', "200 characters"),
        (FIT + 'note "a", fit.timeline', "a note takes texts and single values, not a table"),
        (FIT + 'note "a", fit', "not the analysis block 'fit'"),
        (FIT + 'note "a", fit.mtfb', "Did you mean 'mtbf'?"),
    ],
    ids=range(12),
)
def test_mistakes_are_found_by_a_run_and_by_a_check(refusal, rgrun, plan, message):
    assert message in refusal(plan)
    assert message in rgrun("check", "plan.rg").err


def test_a_marking_in_an_included_file_is_not_lost_in_silence(ask):
    Path("house.rg").write_text('marking = "Secret"')
    assert "give this plan its own 'marking'" in ask('include "house.rg"').warnings
    assert ask('include "house.rg"\nmarking = "Secret"').warnings == ""


def test_a_title_for_a_report_changes_no_label(ask):
    plain, titled = (ask(FIT + f"report fit{t}").run.outputs for t in ("", ' as "System"'))
    assert [each["label"] for each in plain] == [each["label"] for each in titled]
    assert (titled[0]["label"], titled[0]["caption"]) == ("fit", "System")


@pytest.mark.parametrize(
    ("said", "text"),
    [
        ('"{fit.mtbf} and 12345.678"', "{fit.mtbf} and 12345.678"),
        ('12345.5 h, "/", 70%, "/", 2026-03-01', "12,345.5 h/70%/1 March 2026"),
        ('1 / 3, " ", 1 < 2, " ", [1, 2.5]', "0.3333 yes 1, 2.5"),
        ('54.9612345678, " against ", 55', "54.96 against 55"),
        ('"a",\n  # why\n  "b"', "ab"),
    ],
)
def test_notes(ask, said, text):
    assert note_of(ask, f"note {said}") == text


def test_a_note_gives_an_estimate_with_its_interval(ask):
    plan = "data log: failure_times { time = [100, 200, 300]; end = 30001 }\n"
    plan += "analysis fit: constant_rate { data = log }\n"
    # 2T over the χ² quantiles 15.507 (8 degrees of freedom) and 1.6354 (6).
    assert note_of(ask, plan + "note fit.mtbf") == "10,000 h (90% interval 3,870 to 36,700 h)"
    gated = note_of(ask, plan + "note fit.mtbf\nrequire fit.mtbf.lower >= 3870 h")
    assert "3,869 to" in gated
    assert note_of(ask, plan + "note fit.reliability").startswith("not available (")


def test_formatting(rgrun):
    long = '"' + "word " * 17 + '"'
    Path("p.rg").write_text(f'section   "A"\nreport  x["g"]  as "B"\nnote {long},x.y.z*2,{long},1')
    assert rgrun("fmt", "p.rg").status == 0
    assert Path("p.rg").read_text() == (
        f'section "A"\nreport x["g"] as "B"\nnote {long},\n  x.y.z * 2,\n  {long}, 1\n'
    )


def test_a_note_over_two_lines_is_not_blamed_for_another_error(run):
    assert [each["line"] for each in run('note "a",\n  max(1, 2)\nprint )').errors] == [3]


def test_section_is_coloured_only_as_a_statement():
    rules = json.loads((ROOT / "grammar" / "rg.tmLanguage.json").read_text())["patterns"]
    (rule,) = (each["match"] for each in rules if "section" in each.get("match", ""))
    lines = ['section "A"  # x', 'section "A" { end = 1 }', "print section", "section = 1"]
    assert [bool(re.search(rule, line)) for line in lines] == [True, False, False, False]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("goodness_of_fit", "Goodness of fit"),
        ("projected_mtbf", "Projected MTBF"),
        ("beta", "β"),
        ("b", "b"),
        ("factor_lower", "Factor, lower bound"),
        ("TIR No.", "TIR No."),
    ],
)
def test_words_from_a_name(name, words):
    assert in_words(name) == words


@pytest.mark.parametrize(
    ("expression", "caption"),
    [
        ("fit.mtbf(at = 620)", "MTBF at 620 h"),
        ("fit.mtbf(confidence = 80%, sides = 1).lower", "MTBF, lower bound at 80% confidence"),
        ("fit.mtbf.upper", "MTBF, upper end of the 90% interval"),
        ("fit.goodness_of_fit.p_value", "Goodness of fit, p-value"),
        ("fit.mtbf / (contract_mtbf + 1 h)", "MTBF / (contract MTBF + 1 h)"),
    ],
)
def test_an_expression_in_words(ask, expression, caption):
    assert ask(FIT + "let contract_mtbf = 5 h").full(expression)["caption"] == caption


def test_built_in_labels_are_distinct_and_name_real_columns():
    registry, titles = Registry([]), []
    for keyword in ("data", "plan", "analysis", "simulation"):
        for model in (registry.find(keyword, name)[0] for name in registry.names(keyword)):
            titles.append(model_label(model))
            results = {name: each for name, (_, each) in model._schema.results.items()}
            texts = [result_label(name, each).text for name, each in results.items()]
            assert len(set(texts)) == len(texts), model.name
            for name, (attribute, declared) in model._schema.results.items():
                documented = set(re.findall(r"\w+", getattr(model, attribute).__doc__ or ""))
                if "Columns" in documented:
                    assert {*declared.label.columns, *declared.label.shares} <= documented, name
    assert len(set(titles)) == len(titles)


PLUGIN = '''
from rglang.api import Plan, Table, hookimpl, result, Text

@result.label("Spares plan")
class Spares(Plan):
    """Spares."""
    name = "spares"

    @result.label("Spares to hold")
    @result.value()
    def above(self): return 1

    @result.value()
    @result.label("Chance of no shortage", share=True)
    def below(self): return 0.25

    @result.value(label=Text())
    def stock_mtbf(self, label="x"): return label

    @result.label(columns={"n": "Number"})
    @result.table()
    def by_site(self): return Table({"site_name": ["a"], "n": [1]})

@hookimpl
def rglang_models(): return [Spares]
'''


def test_a_plugin_may_label_its_results_and_need_not(ask):
    Path("spares.py").write_text(PLUGIN)
    found = ask("plan p: spares { }\nreport p\nnote p.below", plugins=["spares.py"])
    assert [each.get("caption") for each in found.run.outputs[:5]] == [
        *("Spares plan", "Spares to hold", "Chance of no shortage", "Stock MTBF", "By site")
    ]
    assert found.run["p.by_site"]["column_captions"] == ["Site name", "Number"]
    assert (found.run["note"]["text"], found('p.stock_mtbf(label = "y")')) == ("25%", "y")


@pytest.mark.parametrize(
    ("spread", "texts"),
    [
        ((98.2912, 79.5934, 123.1456), ["98", "80", "123"]),
        ((14669.3, 8012.7, 30120.9), ["14,700", "8,010", "30,100"]),
        ((0.76171, 0.62722, 0.90693), ["0.76", "0.63", "0.91"]),
        ((100.0312, 99.9012, 100.1621), ["100.03", "99.90", "100.16"]),
        ((0.96961, 0.56212, 0.9999861), ["0.97", "0.56", "0.99999"]),
        ((2.5123e-7, 1.1234e-7, 5.6789e-7), ["2.5e−7", "1.1e−7", "5.7e−7"]),
    ],
)
def test_digits_follow_the_uncertainty(spread, texts):
    assert [rounded(each, spread) for each in spread] == texts


@given(st.floats(1e-3, 1e7), st.floats(-8, -1), st.booleans(), st.booleans())
def test_rounding_never_reverses_a_comparison(limit, power, is_above, is_typed):
    limit = float(f"{limit:.3g}") if is_typed else limit * 1.0000000123456
    number = limit * (1 + (1 if is_above else -1) * 10**power)
    found = float(rounded(number, (), [limit]).replace(",", ""))
    required = float(rounded(limit, (), [number], exact=is_typed).replace(",", ""))
    assert found > required if is_above else found < required
