"""Any input ends in a result or a diagnostic: never in a fault of rgrun's own, nor in NaN."""

import json
import re
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import rglang
from rglang.syntax.formatter import format_document
from rglang.syntax.parser import parse
from rglang.syntax.source import Source
from support import ROOT

PLANS = [
    path.read_text(encoding="utf-8")
    for path in sorted((ROOT / "tests" / "published").glob("*/*.rg"))
    if path.parent.name != "simulation"
]
WORDS = [
    *[
        "let",
        "data",
        "plan",
        "analysis",
        "sweep",
        "print",
        "require",
        "report",
        "plot",
        "note",
        "as",
        "per",
        "and",
        "not",
        "none",
        "true",
        "x",
        "y",
    ],
    *[
        "{",
        "}",
        "[",
        "]",
        "(",
        ")",
        "=",
        "==",
        "<",
        "+",
        "-",
        "*",
        "/",
        "^",
        "+-",
        ",",
        ".",
        ":",
        ";",
        "|",
        "#",
        '"',
        "%",
        "0",
        "1",
        "2.5",
        "1e308",
        "h",
        "weeks",
        "km",
        "range",
        "min",
        '"t"',
    ],
    *["\n", "\n", " ", "“", "\x00", "failure_times", "time", "vary", "collect", "uniform", "row"],
]
CELLS = [
    "",
    "1",
    "2.5",
    "1,5",
    "1,234",
    "-3",
    "1e9",
    "12:30",
    "5%",
    "x",
    "F",
    "E",
    "S",
    "I",
    "PH",
    "X",
    "BD1",
    "A",
    '"',
    "#N/A",
    "Total",
    "2025-01-02",
    "1/2/3",
    "٣",
    "\u00a0",
]
HEADERS = [
    "time",
    "Time (min)",
    "system",
    "event",
    "mode",
    "class",
    "failures",
    "trials",
    "date",
    "factor",
    "result",
    "",
]
KINDS = [
    "failure_times",
    "grouped",
    "mixed",
    "systems",
    "effectiveness",
    "trials",
    "configurations",
]


def survives(content):
    Path("plan.rg").write_bytes(content if isinstance(content, bytes) else content.encode())
    result = rglang.run("plan.rg", figures=False)
    assert result.status in (0, 1, 2), repr(result)
    assert all(error["remedy"] and error["line"] >= 1 for error in result.errors)
    json.dumps(result.to_json(), allow_nan=False)


def formats_stably(text):
    document = parse(Source("", "", text))
    if not document.errors:
        once = format_document(document)
        assert format_document(parse(Source("", "", once))) == once


@settings(max_examples=400)
@given(st.lists(st.sampled_from(WORDS), max_size=25))
def test_any_words(words):
    survives(" ".join(words))
    formats_stably(" ".join(words))


@settings(max_examples=100)
@given(st.binary(max_size=60))
def test_any_bytes(content):
    survives(content)
    Path("log.csv").write_bytes(content)
    survives('data log: failure_times { file = "log.csv" }')


ATOMS = st.sampled_from(
    [
        "0",
        "1",
        "-2",
        "1e308",
        "1e-320",
        "50%",
        "3 h",
        "2 weeks",
        "1 per h",
        "5 h per week",
        "none",
        "true",
        '"a"',
        "[]",
        "[1, 2]",
    ]
)
EXPRESSIONS = st.recursive(
    ATOMS,
    lambda inner: st.one_of(
        st.builds(
            "({} {} {})".format,
            inner,
            st.sampled_from(["+", "-", "*", "/", "^", "==", "<", "and"]),
            inner,
        ),
        st.builds(
            "{}({})".format, st.sampled_from(["min", "abs", "sqrt", "exp", "ln", "-", "not"]), inner
        ),
        st.builds(
            "{}({}, {})".format,
            st.sampled_from(["max", "uniform", "normal", "elicited"]),
            inner,
            inner,
        ),
        st.builds("{}[{}].lower".format, inner, inner),
    ),
    max_leaves=6,
)


@settings(max_examples=400)
@given(EXPRESSIONS, st.sampled_from(["h", "km", "day"]))
def test_any_expression(expression, unit):
    survives(
        f"unit = {unit}\nprint {expression}\nplan p: demonstration "
        f"{{ mtbf = {expression}; systems = 1; allowed_failures = 1 }}\nreport p"
    )


@settings(max_examples=300)
@given(st.sampled_from(PLANS), st.randoms(use_true_random=False))
def test_a_damaged_plan(plan, random):
    tokens = re.findall(r"[\w.]+|\s+|.", plan)
    for _ in range(random.randint(1, 3)):
        tokens[random.randrange(len(tokens))] = random.choice(["", *WORDS])
    survives("".join(tokens))
    formats_stably("".join(tokens))


@settings(max_examples=500)
@given(
    st.sampled_from(KINDS),
    st.lists(st.sampled_from(HEADERS), min_size=1, max_size=5, unique=True),
    st.lists(st.lists(st.sampled_from(CELLS), max_size=5), max_size=6),
    st.sampled_from(",;\t"),
)
def test_any_table(kind, headers, rows, separator):
    Path("log.csv").write_text("\n".join(map(separator.join, [headers, *rows])), encoding="utf-8")
    inline = "".join(f"|{'|'.join(row)}|\n" for row in [headers, *rows])
    for source in ('file = "log.csv"', inline):
        plan = (
            f"data log: {kind} {{\n{source}\n}}\nprint log\nanalysis fit: crow_amsaa "
            f"{{ data = log }}\nreport fit"
        )
        survives(plan)
    formats_stably(plan)
