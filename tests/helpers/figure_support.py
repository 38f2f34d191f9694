"""Reads the data behind a plan's figures."""

import numpy as np

from rglang.api import Band, Line


def figures(answers):
    """The figures of a run, in the order of its `plot` statements."""
    return [each.figure for each in answers.run._runner.results.figures]


def marks(figure, kind):
    return [each for each in figure.marks if isinstance(each, kind)]


def mark(figure, kind, label=""):
    """The one mark of a kind whose label starts with `label`."""
    [found] = [each for each in marks(figure, kind) if getattr(each, "label", "").startswith(label)]
    return found


def assert_close(actual, expected, rel=1e-9, margin=0.0):
    actual, expected = np.asarray(actual, float), np.asarray(expected, float)
    assert actual.size
    np.testing.assert_allclose(actual, expected, rel, margin, equal_nan=False, strict=True)


def printed(answers, queries):
    """The values, lower bounds and upper bounds that a plan prints for these queries."""
    found = [answers.full(query) for query in queries]
    return [[each[key] for each in found] for key in ("value", "lower", "upper")]


def assert_band_is_printed(answers, figure, query, label=""):
    """The line and its band agree with `query`, whose {} is a time, at three places."""
    line, band = mark(figure, Line, label), mark(figure, Band)
    assert_close(band.x, line.x)
    places = [1, len(line.x) // 2, -1]
    expected = printed(answers, [query.format(float(line.x[place])) for place in places])
    drawn = np.array([line.y, band.lower, band.upper], float)[:, places]
    assert_close(drawn, expected, 1e-7)
    assert (drawn[1] < drawn[2]).all()
