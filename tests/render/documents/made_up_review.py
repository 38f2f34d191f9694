"""A made-up log of incidents, and the plan of a review that rests on it."""

import datetime

from support import power_law_times, times_block

DAYS = [3, 5, 9, 14, 20, 27, 35, 44, 58, 71, 90, 112, 140, 171]
MODES = ["seal", "belt", "seal", "fuse", "belt", "lamp", "seal", "belt"]
MODES += ["pump", "belt", "fuse", "belt", "lamp", "belt"]
PARTS = {"seal": "Engine", "belt": "Engine", "pump": "Engine", "fuse": "Panel", "lamp": "Panel"}


def _day(number):
    return datetime.date(2026, 1, 1) + datetime.timedelta(number)


ROWS = [
    f"{_day(day)},{10 * day},{mode},{PARTS[mode]},{'Abort' if place % 2 else 'Minor'}"
    for place, (day, mode) in enumerate(zip(DAYS, MODES, strict=True))
]
ROWS += [f"{_day(50)},500,lamp,Panel,Not chargeable", f"{_day(-5)},5,lamp,Panel,Minor"]
LOG = "Date,Reading,Mode,Part,Scoring\n" + "\n".join(ROWS)
SOURCE = 'file = "log.csv"; readings = meter; fixes = actions; as_of = 2026-12-01'
DATA = f"""
data meter: readings {{ date = [2026-01-01, {_day(180)}]; reading = [10, 1811] }}
data actions: effectiveness {{
  | mode | factor | date       |
  | seal | 90%    | 2026-02-10 |
  | belt | 80%    |            |
  | fuse | 70%    |            |
}}
data log: incidents {{ {SOURCE}; unmatched = leave_out; unless {{ scoring = "Not chargeable" }} }}
data aborts: incidents {{ {SOURCE}; where {{ scoring = "Abort" }} }}
analysis eff: crow_amsaa {{ data = log }}
analysis sa: crow_amsaa {{ data = aborts }}
analysis parts: constant_rate {{ data = log; by = "Part" }}
analysis track: continuous_evaluation {{ data = log; effectiveness = actions }}
"""
REVIEW = f"""{DATA}
section "Summary"
note "Panel: ", parts["Panel"].mtbf.value, ", ", parts["Panel"].failures / log.failures * 100, "%."
section "Measures"
report eff as "Mean time between failures"
report sa as "Mean time between aborts (MTBSA)"
report parts as "By part"
report track as "Projection"
print actions.table as "Changes"
require sa.mtbf.lower >= 10 h as "Aborts"
"""
FEW = times_block(power_law_times(8) * 100) + "analysis fit: crow_amsaa { data = log }\n"
