data a: failure_times { file = "cell.csv" }
data b: failure_times { file = "cells.csv" }
data c: failure_times { file = "cells.csv"; columns { time = "Huors" } }
data d: failure_times { file = "cells.csv"; time = [1] }
