"""Made-up logs of modes, and plans about them."""

from support import table

ROWS = [
    (20, "F", "BD1"),
    (55, "F", "BD2"),
    (90, "F", "BD1"),
    (130, "F", "A"),
    (180, "F", "BD3"),
    (240, "F", "BD1"),
    (300, "I", "BD1"),
    (340, "F", "BD2"),
    (420, "F", "BD4"),
    (510, "F", "A"),
    (600, "F", "BD1"),
    (680, "F", "BD3"),
    (770, "F", "BD2"),
    (950, "F", "BD5"),
]
STEPS = """
plan steps: pm2 {
  initial_mtbf = 50; goal_mtbf = 110; effectiveness = 0.8; management_strategy = 95%
  phase "One" { end = 500; fix_delay = 100 }
  phase "Two" { end = 1500; fix_delay = 300 }
  phase "Three" { end = 3000; fix_delay = 400 }
}
"""
SMOOTH = STEPS.replace("pm2 {", "crow_extended { discovery_beta = 0.6")


def log_of(rows=ROWS, end=1000, header="time event mode"):
    return f"data log: failure_times {{\nend = {end}\n{table(header, rows)}}}\n"


def fit_of(settings="", rows=ROWS, factor="70%", end=1000):
    analysis = (
        f"analysis fit: mode_by_mode {{ data = log; effectiveness = {factor}\n{settings} }}\n"
    )
    return log_of(rows, end) + analysis


def triple(answers, query):
    return [answers(query), *answers.bounds(query)]
