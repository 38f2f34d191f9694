"""Kijima's first model with bounds on q, with pandas and `surpyval`."""

import sys

import pandas as pd
from surpyval.recurrent import GeneralizedRenewal

log = pd.read_csv(sys.argv[1], engine="pyarrow")
systems = pd.factorize(log["system"])[0]
fit = GeneralizedRenewal.fit(log["time"].to_numpy(), systems, (log["event"] == "E").to_numpy(int))
fit.param_cb("q", alpha_ci=0.1)
print(fit.q, fit.model.params[1])
