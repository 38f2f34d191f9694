"""What the language server offers and explains, at the place that ‸ marks."""

import os
import random
import shutil
from pathlib import Path

import openpyxl
import pyarrow
import pytest
from pyarrow import parquet

from rglang.editor import answers, vocabulary
from rglang.editor.buffers import identity
from rglang.editor.checking import check
from rglang.editor.previews import Previews
from rglang.editor.project import OpenPlan
from rglang.engine.data_blocks import builder
from rglang.engine.expressions import functions
from rglang.engine.expressions.values import PARTS
from rglang.engine.loading.program import DOCUMENT_SETTINGS, FILE_SETTINGS
from rglang.engine.registry import KEYWORDS, PluginFile, Registry
from rglang.engine.sweeps import sweep_block
from rglang.syntax.parser import statement_words
from support import EXAMPLES

REGISTRY = Registry()
CSV = (
    "Failure export;;\nRun time (h);Sub "
    "system;Site\n10;radar;N\n25;mast;S\n70;radar;N\n90;radar;S\n"
)
LOG = 'data log: failure_times { file = "log.csv"; columns { time = "Run time" } }\n'
FIT = LOG + "analysis fit: crow_amsaa { data = log }\n"
OPEN = 'data log: failure_times {\n  file = "log.csv"\n  '
HEADERS = ["Run time (h)", "Sub system", "Site"]
PLAN = """let goal = 52 h
plan p: crow_extended {
  initial_mtbf = 25 h; goal_mtbf = goal; effectiveness = 70%; management_strategy = 95%
  discovery_beta = 0.7
  phase "Pilot" { end = 6000 h; fix_delay = 1000 h }
}
"""
SWEEP = PLAN + "sweep s { vary { goal = [50, 52] }; collect { final = p.final_mtbf } }\n"
RANDOM = SWEEP.replace("[50, 52]", "uniform(50, 52)")


@pytest.fixture(autouse=True)
def log_file(in_empty_folder):
    Path("log.csv").write_text(CSV)


def at_mark(marked, registry=REGISTRY):
    path = os.path.abspath("plan.rg")
    texts = {identity(path): marked.replace("‸", "")}
    return OpenPlan(path, texts, registry, Previews(registry)), marked.index("‸")


def offered(marked, registry=REGISTRY):
    return [each.suggestion.word for each in answers.completions(*at_mark(marked, registry))]


def accepted(marked, word):
    plan, offset = at_mark(marked)
    [chosen] = [e for e in answers.completions(plan, offset) if e.suggestion.word == word]
    text = plan.outline.text
    return text[: chosen.start] + chosen.typed + chosen.trailing + text[chosen.end :]


@pytest.mark.parametrize(
    ("marked", "present", "absent"),
    [
        ("‸", "analysis let section note title marking logo", "crow_amsaa"),
        ("analysis fit: cr‸", "crow_amsaa duane", "pm2 failure_times"),
        ("data log:‸", "failure_times", "duane"),
        (LOG + "analysis fit: crow_amsaa {\n  ‸", "data bounds by", "print file"),
        (LOG + "analysis fit: crow_amsaa {\n data = log\n ‸\nprint 1", "bounds", "data"),
        (LOG + "analysis fit: crow_amsaa { data = log\nprint 1\n‸", "print", "bounds"),
        (LOG + "analysis fit: crow_amsaa { bounds = ‸", "auto fisher", "log min"),
        ('plan p: crow_extended {\n phase "A" { end = 5; ‸', "fix_delay", "end goal_mtbf"),
        ('plan p: crow_extended {\n phase "A" { end = 5 }\n ‸', "phase goal_mtbf", "end"),
        (OPEN + "‸", "sheet columns where end ignore", "file time"),
        ("data log: failure_times { ‸", "file time", "print"),
        (OPEN + "columns { ‸", "time mode", "file"),
        (OPEN + "decimal = ‸", "point comma", "min"),
        ("data log: failure_times {\n | time | mo‸ |\n | 5 |", "mode class", "file"),
        (FIT + "print fit.‸", "mtbf beta trend confidence", "fit log"),
        (FIT + "print 1 + max(2, fit.be‸", "beta", "min"),
        (FIT + 'note "It is ",\n  fit.‸', "beta", "note"),
        (FIT + "plot fit.‸", "mtbf failures", "beta"),
        (FIT + "plot [fit.mtbf, fit.‸", "mtbf", "beta"),
        (FIT + "plot fit.mtbf(goal = fit.‸", "beta", "goal"),
        (FIT + "plot fit.mtbf(‸", "scale until goal", "significance"),
        (FIT + "print fit.mtbf(‸", "at confidence sides bounds", "scale"),
        (FIT + "print fit.mtbf(\n  at = 5,\n  ‸)", "confidence", "at"),
        (FIT + "print fit.mtbf(bounds = ‸", "fisher", "fit"),
        (FIT + 'print fit["a"].mtbf(at = max(1, 2)).‸', "lower upper", "beta"),
        (FIT + "let m = fit.mtbf\nprint m.‸", "lower", "beta"),
        (FIT + "require fit.trend.‸", "p_value rejected", "lower"),
        (FIT + "let x = 1\nreport ‸", "fit log", "x min"),
        (FIT + "simulation s: refit { analysis = fit }\nprint s.‸", "beta mtbf", "trend"),
        (FIT + "print log.table.‸", "time row", "lower"),
        (
            FIT + 'analysis g: crow_amsaa { data = log; by = "Site" }\nprint g.groups.‸',
            "failures",
            "x",
        ),
        (PLAN + 'print p.phases["Pilot"].‸', "end_mtbf", "row"),
        (PLAN + "print p.phases.row(1).‸", "end_mtbf", "row"),
        (PLAN + "sweep s { ‸", "vary collect runs minimize", "goal"),
        (PLAN + "sweep s { vary { ‸", "goal", "p"),
        (PLAN + "sweep s { vary { goal = tri‸", "triangular range", "s"),
        (PLAN + "sweep s { collect { a = p.‸", "final_mtbf", "goal"),
        (SWEEP + "print s.‸", "final rows", "goal"),
        (SWEEP + "print s.rows.‸", "final goal", "lower"),
        (SWEEP + "plot s.curve(of = ‸", "final", "p"),
        (
            PLAN + "sweep s { vary { goal = [1] }; minimize = goal }\nprint s.best.‸",
            "goal objective",
            "row feasible",
        ),
        (FIT + "print fit.mtbf ‸", "as and", "per fit"),
        ("let pace = 350 h ‸", "per", "as"),
        (RANDOM + "print s.final.‸", "lower", "goal"),
        ("unit = cycles\nlet a = 5 ‸", "cycles weeks h", "min(x)"),
        ("let a = normal(1, 2)\nprint a.‸", "mean sd", "shape"),
        ("let a = gamma(‸", "shape rate", "at"),
    ],
)
def test_what_is_offered(marked, present, absent):
    words = set(offered(marked))
    assert set(present.split()) <= words and not words & set(absent.split())


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        (OPEN + 'columns { time = "‸', HEADERS),
        (OPEN + 'columns { time = "Ru‸" }\n}', HEADERS),
        (OPEN + 'ignore = ["Site", "‸', HEADERS),
        (OPEN + 'columns { time = "Run time" }\n where { ‸', [*HEADERS, "time"]),
        (OPEN + 'unless { "Sub system" = "‸', ["radar", "mast"]),
        (OPEN + 'codes { site { A = ["‸', ["N", "S"]),
        ('let f = "log.csv"\ndata d: failure_times { columns { time = "‸" }; file = f }', HEADERS),
        ('data d: operating_times { file = "log.csv"; systems = ["‸', HEADERS),
        (LOG + 'analysis fit: crow_amsaa { data = log; by = "‸', [*HEADERS, "time"]),
        (LOG + 'analysis f: crow_amsaa { data = log; by = "Site" }\nreport f["‸', ["N", "S"]),
        ('data d: failure_times {\n| time | mode |\n| 5 | seal |\nwhere { mode = "‸', ["seal"]),
        (PLAN + LOG + "analysis fit: crow_amsaa { data = ‸", ["log"]),
        (PLAN + 'print p.phases["‸', ["Pilot"]),
        ('data d: failure_times { file = "‸', ["log.csv"]),
        (FIT + "# print fit.‸", []),
        (FIT + 'note "fit.‸', []),
        (FIT + 'print 1 as "‸', []),
        (FIT + "print 1.‸", []),
        (OPEN + 'ignore = "Site"‸', []),
        ("let ‸", []),
        ("let a = b\nlet b = a\nprint a.‸", []),
        ('data d: failure_times { file = "gone.csv"; columns { time = "‸', []),
    ],
)
def test_exactly_what_is_offered(marked, expected):
    assert offered(marked) == expected


@pytest.mark.parametrize(
    ("marked", "word", "ending"),
    [
        (OPEN + 'columns { time = "Ru‸ }', "Run time (h)", 'time = "Run time (h)" }'),
        (OPEN + 'columns { time = "R‸x" }', "Run time (h)", 'time = "Run time (h)" }'),
        (OPEN + "where { Su‸", "Sub system", '{ "Sub system" = '),
        (OPEN + "where { Si‸ = 1", "Site", "{ Site = 1"),
        ("analysis a:‸", "duane", "a: duane {\n  data = $1\n}"),
        ("analysis a: d‸x { }", "duane", "a: duane { }"),
        ("plan d: sequential {}\nprint d.pa‸", "pass_probability", "(mtbf = $1)"),
    ],
)
def test_what_accepting_types(marked, word, ending):
    assert accepted(marked, word).endswith(ending)


def test_a_parquet_files_headers():
    parquet.write_table(pyarrow.table({"Run": [1.5], "Site": ["north"]}), "log.parquet")
    start = 'data d: failure_times { file = "log.parquet"; '
    assert offered(start + 'columns { time = "‸') == ["Run", "Site"]


def test_a_workbooks_sheets_and_headers():
    shutil.copy(EXAMPLES / "vehicles" / "fracas.xlsx", ".")
    book, start = (
        openpyxl.load_workbook("fracas.xlsx"),
        'data d: incidents { file = "fracas.xlsx"; ',
    )
    assert offered(start + 'sheet = "In‸') == book.sheetnames
    headers = offered(start + 'sheet = "Incidents"; columns { date = "‸')
    assert headers in [[c for c in row if c] for row in book["Incidents"].values]
    assert len(headers) > 4 and set(headers) <= set(offered(start + 'columns { date = "‸'))


@pytest.mark.parametrize(
    "rows",
    [
        [["E-1", 0.8, "Installed"], ["E-2", 0.7, "Planned"]],
        [["E-1", 0.8, "Planned"], ["E-2", 0.7, "Installed"]],
        [["E-1", "high", "Installed"], ["E-2", "low", "Installed"]],
    ],
)
def test_a_value_that_is_a_usual_header_is_not_taken_for_one(rows):
    headers, book = ["ECP No.", "Assessed worth", "Progress"], openpyxl.Workbook()
    for row in [["Actions"], headers, *rows]:
        book.active.append(row)
    book.save("a.xlsx")
    Path("a.csv").write_text("\n".join(",".join(map(str, row)) for row in [headers, *rows]))
    for name in ("a.xlsx", "a.csv"):
        assert offered(f'data d: incidents {{ file = "{name}"; columns {{ date = "‸') == headers


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "windows-1252"])
def test_only_the_head_of_a_long_file_is_read(encoding):
    rows = '5,"éé\nàà"\n' * 60_000
    Path("log.csv").write_text("Durée,Note\n" + rows + '"never closed', encoding=encoding)
    assert offered(OPEN + 'columns { time = "‸') == ["Durée", "Note"]


def test_every_model_offers_its_own_declarations():
    for keyword in KEYWORDS:
        for name in REGISTRY.names(keyword):
            schema, block = REGISTRY.model(keyword, name)[0]._schema, f"{keyword} b: {name} {{"
            assert set(schema.settings) <= set(offered(block + "‸")), name
            assert set(schema.results) <= set(offered(block + "}\nprint b.‸")), name
            assert list(schema.figures) == offered(block + "}\nplot b.‸"), name


def test_every_word_of_the_language_has_help():
    assert set(vocabulary.STATEMENTS) == set(statement_words())
    assert set(vocabulary.FILE_SETTINGS) == {*FILE_SETTINGS, *DOCUMENT_SETTINGS}
    assert set(vocabulary.FUNCTIONS) == set(functions.NAMES)
    assert set(vocabulary.PARTS) == {part for parts in PARTS.values() for part in parts}
    in_blocks = {*builder.SECTION_NAMES, *sweep_block.SECTIONS, *sweep_block.AIMS}
    assert set(vocabulary.IN_BLOCKS) == in_blocks


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("ana‸lysis fit: duane {", "A model fitted to data"),
        ("analysis fit: crow_‸amsaa {", "IEC 61164"),
        (LOG + "analysis fit: duane { ‸sides = 1", "default 2"),
        (FIT + "print fit.mtbf.lo‸wer", "The lower bound"),
        (FIT + "let sides = 1\nprint fit.mtbf(si‸des = sides)", "one-sided"),
        (FIT + "let sides = 1\nprint fit.mtbf(sides = si‸des)", "let sides = 1"),
        (PLAN + "analysis fit: duane { data = ‸p }", "plan p: crow_extended"),
        (OPEN + 'columns { time = "Si‸te" }', "Commonest values: N, S"),
        (OPEN + "where { sub_‸system = 1 }", "Commonest values: radar, mast"),
    ],
)
def test_hover(marked, expected):
    _, found = answers.explained(*at_mark(marked))
    assert expected in f"{found.detail} {found.help}"


def test_a_collected_name_leads_to_its_line():
    plan, offset = at_mark(SWEEP + "print s.fi‸nal")
    assert answers.origin(plan, offset).start == SWEEP.index("final =")


DICE = """
from pathlib import Path
import numpy
from rglang.api import Analysis, Simulation, Table, hookimpl, result

class Dice(Simulation):
    "Throws."
    name = "dice"
    def fit(self):
        Path("simulated").touch()
    @result.table()
    def throws(self):
        "Each."
        return Table({"pips": [1]})

class Resampled(Analysis):
    "Resamples."
    name = "resampled"
    def fit(self):
        numpy.random.default_rng(self.seed())
        Path("simulated").touch()
    throws = Dice.throws

@hookimpl
def rglang_models():
    return [Dice, Resampled]
"""


def test_nothing_is_ever_simulated(run):
    registry = Registry([PluginFile("dice.py", DICE.encode())])
    text = (
        "let n = 1\nsimulation d: dice { }\nanalysis r: resampled { }\n"
        "sweep s { vary { n = [1, 2] }; collect { a = max(d.throws.pips) * n } }\n"
        "report s\nreport d\nreport r\nlet t = d.throws\n"
    )
    for table in ("d.throws", "r.throws", "t"):
        assert offered(f"{text}print {table}.‸", registry) == ["row"]
    plan, _ = at_mark(text + "‸", registry)
    assert check(plan.path, plan.texts, registry).diagnostics == []
    assert not Path("simulated").exists()
    Path("dice.py").write_text(DICE)
    assert run(text, plugins=["dice.py"]).status == 0 and Path("simulated").exists()


def test_a_large_logo_or_data_file_is_left_for_later():
    Path("logo.png").write_bytes(b"x" * 600_000)
    Path("log.csv").write_text("time\n" + "x\n" * 300_000)
    plan, _ = at_mark('logo = "logo.png"\n' + OPEN + "}\nprint log.tabel‸")
    found = check(plan.path, plan.texts, REGISTRY)
    assert found.is_partial and [each.span.text for each in found.diagnostics] == ["tabel"]


def test_any_half_typed_text_gets_an_answer():
    chance, answered = random.Random(1), 0
    for name in ("fracas.xlsx", "review.rg"):
        shutil.copy(EXAMPLES / "vehicles" / name, ".")
    whole, previews = Path("review.rg").read_text() + SWEEP, Previews(REGISTRY)
    for _ in range(150):
        cut = chance.randrange(len(whole))
        typed = "".join(chance.choices([*'.([{}])"|=,: \n', "fit", "let "], k=chance.randrange(4)))
        plan, offset = at_mark(f"{whole[:cut]}{typed}‸{whole[cut + chance.choice([0, 9, 9999]) :]}")
        plan._previews = previews
        found = answers.completions(plan, offset)
        assert all(each.start <= offset <= each.end for each in found)
        answers.origin(plan, offset)
        answered += bool(found)
    assert answered > 30
