data zero: failure_times { time = [0, 5, 9] }
analysis a: crow_amsaa { data = zero }
data negative: failure_times { time = [-1, 5, 9] }
data late: failure_times {
  end = 100
  | time |
  | 40   |
  | 120  |
}
data few: failure_times { time = [5]; end = 10 }
analysis b: crow_amsaa { data = few }
