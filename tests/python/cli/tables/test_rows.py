"""Gaps, repeats, branches and kinks."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from support.meshes import assert_close


def table(*columns):
    return "x,y\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


@pytest.mark.parametrize("fit", ["auto", 1, 3])
@pytest.mark.parametrize("cell", ["", "nan", "NaN", "n/a", "NA", "#N/A", "#DIV/0!", "-", "inf"])
def test_a_missing_value_spoils_its_own_row(run, cell, fit):
    out = run(table(range(6), [cell, 2, 4, cell, 8, 10]), "--fit", fit)
    np.testing.assert_allclose(out.slope, [np.nan, 2, 2, np.nan, 2, 2])
    assert out.rows[3] == ["3.0", "", ""]
    assert "missing in 2 of 6 rows, first on line 2" in out.said


@pytest.mark.parametrize("marker", ["-99.99", "-9999", "9999.0", "-1e+30", "OVER", "E01"])
def test_markers(run, marker):
    text = table(range(9), [marker if k == 4 else 315 + k for k in range(9)])
    assert f"Line 6 has '{marker}'" in run(text).said
    assert "--missing" in run(text).said
    np.testing.assert_allclose(run(text, "--missing", marker).slope, [1] * 4 + [np.nan] + [1] * 4)


def test_a_value_among_its_like_is_no_marker(run):
    assert not run(table(range(5), [-100.01, -100, -99.99, -99.98, -99.97])).said


def test_repeats_are_merged(run):
    out = run(table([0, 1, 1, 2, 0], [-1, 1, 3, 4, 1]))
    assert_close(out.columns, [[0, 1, 2], [0, 2, 4], [2, 2, 2]])
    assert "2 of 5 rows repeat a value of 'x', first on line 4" in out.said


def test_close_rows_and_a_pause_make_no_far_row_ring(run):
    assert_close(run(table([0, 1, 2, 2.001, 3, 4, 5], [0, 1, 2, 2.1, 3, 4, 5])).slope[[0, -1]], 1, 0.2)
    x = np.r_[np.arange(10), 1000 + np.arange(10)]
    assert_close(run(table(x, np.r_[x[:10], 50 - 2 * x[:10]])).slope, [1] * 10 + [-2] * 10, 1e-6)


@pytest.mark.parametrize("rows", [4, 5, 30])
@pytest.mark.parametrize("dwell", [0, 1])
def test_loading_and_unloading(run, rows, dwell):
    up = np.linspace(0, 1, rows)
    down = up[::-1][1 - dwell :]
    x = np.r_[up, down, up[1:]]
    out = run(table(x, np.r_[2 * up, 3 * down - 1, 4 * up[1:] - 1]))
    assert "3 branches" in out.said
    assert_close(out.columns[0], x)
    assert_close(out.slope, [2] * rows + [3] * len(down) + [4] * (rows - 1), 1e-9)


def test_sweeps_that_start_again(run):
    x = np.linspace(0, 1, 8)
    assert_close(run(table(np.r_[x, x], np.r_[x**2, x + 5])).slope, np.r_[2 * x, np.ones(8)], 1e-9)


def test_branches_of_a_variable_that_jitters(run):
    t = np.linspace(0, 2, 1001)
    x = 1 - abs(t - 1) + np.random.default_rng(0).normal(0, 0.003, len(t))
    out = run(table(x, np.where(t < 1, 2 * x, 3 * x - 1)))
    assert "2 branches" in out.said
    assert_close(out.slope[abs(t - 1) > 0.05], np.where(t < 1, 2, 3)[abs(t - 1) > 0.05], 1e-3)


@pytest.mark.parametrize("rows", [5, 8, 12, 200])
def test_shuffled_rows_are_sorted(run, rows):
    x, rng = np.linspace(1, 2, rows), np.random.default_rng(rows)
    for order in [
        np.roll(np.arange(rows), 3),
        np.argsort(np.arange(rows) % 2, kind="stable"),
        *(rng.permutation(rows) for _ in range(12)),
    ]:
        out = run(table(x[order], x[order] ** 3))
        assert not out.said, order
        assert_close(out.columns[::2], [x, 3 * x**2], 1e-9)


@pytest.mark.parametrize("fit", ["auto", 1, 3])
@pytest.mark.parametrize(("side", "middle"), [("minus", -1), ("plus", 1)])
def test_one_side_of_a_kink(run, fit, side, middle):
    assert_close(
        run(table(range(5), [2, 1, 0, 1, 2]), "--fit", fit, "--side", side).slope, [-1, -1, middle, 1, 1]
    )


@pytest.mark.parametrize(("side", "sign"), [("minus", -1), ("plus", 1)])
@pytest.mark.parametrize(("noise", "tolerance"), [(0, 1e-8), (0.002, 0.1)])
def test_one_side_of_a_kink_between_curves(run, side, sign, noise, tolerance):
    x = np.linspace(-1, 1, 101)
    y = abs(np.sin(x)) + np.random.default_rng(0).normal(0, noise, len(x))
    assert_close(
        run(table(x, y), "--side", side).slope, np.cos(x) * np.where(x == 0, sign, np.sign(x)), tolerance
    )


def test_fit_3_is_the_spline_with_or_without_its_error(run):
    x = np.linspace(0, 3, 12) ** 1.5
    for options in ((), ("--error",), ("--side", "plus")):
        assert_close(
            run(table(x, np.sin(x)), "--fit", 3, *options).columns[2], CubicSpline(x, np.sin(x))(x, 1)
        )
