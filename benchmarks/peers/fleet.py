"""A power-law fit with bounds, and the MCF, with pandas and `surpyval`."""

import sys

import pandas as pd
from surpyval.recurrent import CrowAMSAA, NonParametricCounting

log = pd.read_csv(sys.argv[1], engine="pyarrow")
# surpyval is several times slower with names than with numbers.
systems = pd.factorize(log["system"])[0]
data = log["time"].to_numpy(), systems, (log["event"] == "E").to_numpy(int)
fit = CrowAMSAA.fit(*data)
fit.param_cb("beta", alpha_ci=0.1)
print(fit.params[1], NonParametricCounting.fit(*data).mcf(800).item())
