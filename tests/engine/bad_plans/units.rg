data log: failure_times { time = [4, 11, 27, 42, 70, 96, 141, 178, 243, 290]; end = 300 }
analysis fit: crow_amsaa { data = log }
print 5 km
print 5 huors
print 3 cycles
print fit.mtbf(at = 0.1 per h)
require fit.mtbf > 0.01 per h
require fit.mtbf == 40 +- 5%
