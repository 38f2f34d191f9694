data log: failure_times {
  time = [1, 2, 3]

analysis fit: crow_amsaa { data = log }
title = "Radar
let xs = [1, 2
print fit.betta
