# An early-life programme. The plan works out how many units each of two test phases needs, and the
# analysis assesses the first phase. FPU stands for failures per unit. The data are made up.
title = "Early-life programme"

let life = 1000 h
let test = 600 h
let target = 2

plan design: early_life {
  quality_fpu = 0.6
  performance_fpu = 2.4
  shape = 0.8
  early_life = life
  test_duration = test
  improvement = 2.5
  target_fpu = target
  bounds = observed
}

data first_phase: systems {
  end = test
  | system | event | time | class | mode           | inspection |
  | U1     | Q     | 0    | BD    | loose clamp    | 1          |
  | U1     | P     | 14   | BD    | hose leak      |            |
  | U1     | P     | 388  | BD    | sensor drift   |            |
  | U2     | Q     | 0    | BD    | paint flaw     | 2          |
  | U2     | P     | 61   | BD    | sensor drift   |            |
  | U2     | P     | 545  | A     | lamp           |            |
  | U3     | P     | 5    | BD    | software reset |            |
  | U3     | P     | 172  | BD    | hose leak      |            |
  | U4     | Q     | 0    | BD    | loose clamp    | 4          |
  | U4     | P     | 239  | BD    | belt slip      |            |
  | U5     | P     | 96   | BD    | software reset |            |
  | U5     | P     | 451  | BD    | hose leak      |            |
  | U6     | Q     | 0    | A     | scratch        | 6          |
  | U6     | P     | 310  | BD    | software reset |            |
  | U7     | E     | 600  |       |                |            |
}

analysis fit: early_life {
  data = first_phase
  early_life = life
  shape = 0.8
  effectiveness = 85%
  quality_effectiveness = 90%
  bounds = observed
}

report design
report fit

require fit.projected_fpu <= target as "The fixes are projected to meet the target"
