"""A short log, a stepped plan, and helpers for tests that read the text of a report."""

TIMES = [4, 11, 27, 42, 70, 96, 141, 178, 243, 290, 371, 455, 520, 664, 781, 932]

STEPS = """
plan steps: pm2 {
  initial_mtbf = 20; goal_mtbf = 60; effectiveness = 80%; management_strategy = 95%
  phase "One" { end = 4000; fix_delay = 500 }
  phase "Two" { end = 9000; fix_delay = 500 }
}
"""


def fit(model, settings=""):
    return f"analysis fit: {model} {{ data = log; {settings} }}\n"


def summary(answers):
    return answers.run.to_json()["outputs"][0]["text"]
