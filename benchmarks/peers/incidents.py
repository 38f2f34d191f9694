"""Dated incidents joined to a register, and a power-law fit by age, with pandas and `surpyval`."""

import sys

import numpy as np
import pandas as pd
from surpyval.recurrent import CrowAMSAA

DAY = pd.Timedelta(days=1)

log = pd.read_csv(sys.argv[1], engine="pyarrow")
register = pd.read_csv(sys.argv[2], engine="pyarrow", parse_dates=["In Service Date"])
starts = register["In Service Date"].to_numpy()
systems = pd.Index(register["Serial Number"]).get_indexer(log["Serial Number"])
ages = (log["Incident Date"].to_numpy() - starts[systems]) / DAY
ends = (pd.Timestamp(sys.argv[3]) + DAY - register["In Service Date"]).to_numpy() / DAY
fit = CrowAMSAA.fit(
    np.append(ages, ends),
    np.append(systems, np.arange(len(ends))),
    np.repeat([0, 1], [len(ages), len(ends)]),
)
fit.param_cb("beta", alpha_ci=0.1)
print(fit.params[1], ends.sum())
