"""The power law with a gamma frailty, and bounds on its variance, with pandas and `surpyval`."""

import sys

import pandas as pd
from surpyval.recurrent import CrowAMSAA

log = pd.read_csv(sys.argv[1], engine="pyarrow")
systems = pd.factorize(log["system"])[0]
data = log["time"].to_numpy(), systems, (log["event"] == "E").to_numpy(int)
fit = CrowAMSAA.fit(*data, frailty="gamma")
fit.param_cb("theta", alpha_ci=0.1)
print(fit.theta, fit.params[1])
