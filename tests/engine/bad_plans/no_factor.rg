data log: failure_times {
  end = 100
  | time | class | mode      |
  | 10   | BD    | seal leak |
  | 20   | BD    | fan       |
  | 70   | A     |           |
}
data fixes: effectiveness { mode = ["seal laek", "fan"]; factor = [0.7, 0.8] }
analysis fit: crow_extended { data = log; effectiveness = fixes }
