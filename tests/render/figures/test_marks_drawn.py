"""Each kind of mark lands on the axes at its data."""

import numpy as np
from matplotlib.figure import Figure as Canvas

from figure_support import assert_close
from rglang.api import Band, Bars, Histogram, Line, Phases, Points, Rule
from rglang.render.figures.marks import Painter

X, Y, LOWER, UPPER = [1, 2, 4], [10, 30, 20], [9, 25, 12], [13, 31, 26]


def painted(*marks):
    axes = Canvas().subplots()
    Painter(axes, marks).paint()
    return axes


def test_lines_and_points():
    plain, stepped, points = painted(Line(X, Y), Line(X, UPPER, steps=True), Points(X, LOWER)).lines
    assert_close(plain.get_xydata().T, [X, Y])
    assert_close(stepped.get_path().vertices, [(1, 13), (2, 13), (2, 31), (4, 31), (4, 26)])
    assert_close(points.get_xydata().T, [X, LOWER])
    assert points.get_linestyle() == "None"


def test_a_band_and_a_stepped_band():
    drawn = painted(Band(X, LOWER, UPPER), Band(X, LOWER, UPPER, steps=True)).collections
    plain, stepped = ({*map(tuple, each.get_paths()[0].vertices)} for each in drawn)
    assert plain == {*zip(X * 2, LOWER + UPPER, strict=True)}
    assert stepped == plain | {(2, 9), (2, 13), (4, 25), (4, 31)}


def test_whiskers_reach_from_the_lower_bound_to_the_upper():
    [drawn] = painted(Points(X, Y, lower=LOWER, upper=UPPER)).containers
    points, _, [whiskers] = drawn.lines
    assert_close(points.get_xydata().T, [X, Y])
    assert_close(np.transpose(whiskers.get_segments()), [[X, X], [LOWER, UPPER]])


def test_a_whisker_that_runs_past_the_axis_ends_in_an_arrow():
    across, upright = Canvas().subplots(2)
    Painter(
        across, [Bars(["a", "b", "c"], [10, 12, 20], lower=[9, 8, 12], upper=UPPER)], 28
    ).paint()
    Painter(upright, [Points(X, [10, 12, 20], lower=[9, 8, 12], upper=UPPER)], ceiling=28).paint()
    [arrow] = [each for each in across.lines if each.get_marker() == ">"]
    assert_close(arrow.get_xydata(), [(8, 1), (28, 1)])
    [arrow] = [each for each in upright.lines if each.get_marker() == "^"]
    assert_close(arrow.get_xydata(), [(2, 28)])


def test_bars_run_from_their_base_in_the_row_of_their_name():
    names = ["a", "b", "c"]
    axes = painted(Bars(names, Y, base=15), Bars(names, LOWER, base=15))
    for drawn, values in zip(axes.containers, (Y, LOWER), strict=True):
        assert_close([bar.get_x() for bar in drawn], [15] * 3)
        assert_close([bar.get_x() + bar.get_width() for bar in drawn], values)
        assert [round(bar.get_center()[1]) for bar in drawn] == [0, 1, 2]
    assert [float(text.get_text()) for text in axes.texts] == Y + LOWER


def test_the_whiskers_of_bars():
    [whiskers] = painted(Bars(["a", "b", "c"], Y, lower=LOWER, upper=UPPER)).collections
    assert_close(np.transpose(whiskers.get_segments()), [[LOWER, UPPER], [[0, 1, 2]] * 2])


def test_a_histogram():
    [drawn] = painted(Histogram([0, *X], Y)).patches
    assert_close(drawn.get_data().edges, [0, *X])
    assert_close(drawn.get_data().values, Y)


def test_rules_cross_the_axis_that_they_name():
    upright, level = painted(Rule("", x=0), Rule("", y=7)).lines
    assert_close([upright.get_xdata(), level.get_ydata()], [[0, 0], [7, 7]])


def test_every_second_phase_is_shaded():
    axes = painted(Phases(["a", "b", "c", "d"], [0, 10, 30, 60, 100]))
    spans = [(each.get_x(), each.get_x() + each.get_width()) for each in axes.patches]
    assert_close(spans, [(10, 30), (60, 100)])
