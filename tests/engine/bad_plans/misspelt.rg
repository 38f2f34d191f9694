titel = "x"
data log: failure_times { time = [4, 11, 27, 42, 70, 96, 141, 178, 243, 290]; end = 300 }
analysis fit: crow_amsaa { data = log }
analysis a: crow_amsa { data = log }
analysis b: crow_amsaa { dta = log; estimator = unbaised }
plan c: crow_amsaa { }
data d: grouped { time = [1, 2]; failurs = [1, 2] }
print fti.beta
print fit.mtfb
print fit.beta.lowr
print fit.mtbf(att = 5)
print fit.timeline.row(1).tiem
plot fit.beta
