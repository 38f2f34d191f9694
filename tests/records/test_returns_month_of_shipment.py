"""Whether units can come back in the month of their shipment decides every age."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

from made_up_records import save

PLAN = """unit = month
data log: returns {{ file = "log.csv"; {} }}
analysis fit: power_law {{ data = log }}
"""


def chart(at_first):
    """The expected returns of β = 2.5, from lots that are shipped in the middle of their months."""
    rows = []
    for lot in range(1, 12):
        counts = [round(2 * ((k + 0.5) ** 2.5 - (k - 0.5) ** 2.5)) for k in range(1, 13 - lot)]
        rows.append([f"2025-{lot:02}", 5000, *[None] * (lot - 1), at_first, *counts])
    save("log.csv", "start,quantity," + ",".join(f"2025-{n:02}" for n in range(1, 13)), rows)
    return [np.array(row[lot + 2 :]) for lot, row in enumerate(rows)]


def likeliest_beta(lots, half):
    """Returns k months after shipment have ages up to k + `half` months."""

    def loss(beta):
        means = [np.diff((np.arange(-1, len(x)) + half).clip(0) ** beta) for x in lots]
        counts, means = np.concatenate(lots), np.concatenate(means)
        return -counts[counts > 0] @ np.log(means[counts > 0] / means.sum())

    return minimize_scalar(loss, (1, 3), tol=1e-10).x


def test_zeros_draw_a_warning_that_the_setting_settles(ask):
    lots = chart(0)
    unsure, able, unable = (
        ask(PLAN.format(each)) for each in ("", "same_month = true", "same_month = false")
    )
    assert "0 returns in 11 lots" in unsure.warnings and "same_month = true" in unsure.warnings
    assert able.warnings == unable.warnings == ""
    assert unsure("fit.beta") == unable("fit.beta") == approx(likeliest_beta(lots, 0))
    assert able("fit.beta") == approx(likeliest_beta(lots, 0.5))
    assert able("log.exposure") - unable("log.exposure") == approx(11 * 5000 / 2)


@pytest.mark.parametrize(("at_first", "setting"), [(None, "false"), (1, "true")])
def test_blanks_or_returns_need_no_setting(ask, at_first, setting):
    chart(at_first)
    answers = ask(PLAN.format(""))
    assert answers.warnings == ""
    assert answers("fit.beta") == ask(PLAN.format(f"same_month = {setting}"))("fit.beta")


def test_returns_that_the_setting_denies(refusal):
    chart(1)
    said = refusal(PLAN.format("same_month = false"))
    assert "returns in the month of shipment, in 11 rows: row 2" in said
