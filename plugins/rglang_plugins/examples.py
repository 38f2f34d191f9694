"""Made-up data for the starter plans that several models share."""

from rglang.api import TimelineAnalysis

TIMES = TimelineAnalysis.example_data

CLASSED = """\
# Made-up data. Class A will not be fixed; BD is fixed after the test.
data log: failure_times {
  end = 600 h
  | time | class | mode      |
  | 12   | BD    | seal      |
  | 31   | BD    | connector |
  | 77   | A     | wear      |
  | 95   | BD    | seal      |
  | 140  | BD    | firmware  |
  | 201  | BD    | connector |
  | 248  | BD    | bearing   |
  | 310  | A     | lamp      |
  | 366  | BD    | seal      |
  | 430  | BD    | fan       |
  | 502  | A     | wear      |
  | 571  | BD    | firmware  |
}

"""

FLEET = """\
# Made-up data. F is a failure; E is the age at which observation ended.
data fleet: systems {
  system = [1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 4]
  event = [F, F, F, F, F, E, F, F, F, F, E, F, F, F, E, E]
  time = [410, 830, 1120, 1310, 1460, 1500, 620, 990, 1240, 1380, 1400, 290, 760, 1150, 1200, 500]
}

"""

RATIOS = """\
unit = month

# Made-up data: the share of units that passed in each month.
data log: reliability {
  time = [1, 2, 3, 4, 5, 6, 7, 8]
  reliability = [42%, 51%, 66%, 77%, 84%, 89%, 91%, 93%]
}

"""

PHASES = """\
plan programme: crow_extended {
  goal_mtbf = 90 h
  design_margin = 1.4
  effectiveness = 70%
  management_strategy = 95%
  discovery_beta = 0.6
  phase "One" { end = 500 h; fix_delay = 100 h }
  phase "Two" { end = 3000 h; fix_delay = 200 h }
}

# Made-up data. I is a fix going in, AP an analysis point and PH the end of a phase.
data log: failure_times {
  event = [F, F, F, F, F, I, F, F, F, PH, F, F, F, AP, F, F, AP]
  time = [9, 30, 62, 118, 170, 200, 260, 345, 430, 500, 540, 655, 730, 750, 850, 960, 1000]
  mode = [BD1, BD2, A, BD1, BD3, BD1, BD2, BD4, A, "", BD5, A, BD6, "", BD5, A, ""]
  end = 1000 h
}

analysis track: continuous_evaluation {
  data = log
  effectiveness = 70%
  plan = programme
}

report track
require track.on_track
"""
