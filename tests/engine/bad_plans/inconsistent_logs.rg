data a: failure_times {
  | event | time | class | mode |
  | F     | 10   | BD    | seal |
  | I     | 20   | BD    | sael |
  | I     | 25   | BD    | fan  |
  | F     | 30   | BD    | fan  |
}
data b: failure_times { time = [1, 2]; class = [BD, A]; mode = [seal, seal] }
data c: mixed { trials = [5, 9]; failures = [1, 1]; mode = [BD1, BC2] }
data d: failure_times { time = [1, 400, 200, 300]; event = [F, PH, PH, F] }
data e: effectiveness { mode = [seal]; factor = [1.2] }
