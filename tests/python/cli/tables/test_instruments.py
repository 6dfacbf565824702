"""Flags, angles, wild values and filtered noise, from the command."""

import re

import numpy as np
import pytest
from scipy import ndimage

from support.measurements import rms, white
from support.meshes import assert_close

T = np.arange(600) / 100


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return ",".join(columns) + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def rotation_with(name, good, bad):
    """A solid rotation with the curl 2, in which a block of vectors is zero and flagged."""
    x, y = np.indices((12, 12)).reshape(2, -1)
    is_bad = (abs(x - 5) < 3) & (abs(y - 6) < 2)
    return table(x=x, y=y, u=-y * ~is_bad, v=x * ~is_bad, **{name: np.where(is_bad, bad, good)}), is_bad


@pytest.mark.parametrize(
    ("name", "good", "bad", "option"),
    [
        ("CHC", 1, -1, "CHC"),
        ("isValid", "True", "False", "isValid"),
        ("flags", 0, 1, "flags=0"),
        ("outlier", 0, 1, "outlier=0"),
    ],
)
def test_a_column_of_flags(run, name, good, bad, option):
    text, is_bad = rotation_with(name, good, bad)
    assert f"15 rows as not valid, but they are used. To leave them out, give --valid '{option}'" in (
        run(text, command="curl").said
    )
    out = run(text, "--valid", option, command="curl")
    np.testing.assert_allclose(out.slope, np.where(is_bad, np.nan, 2))
    assert "15 of 144 rows are not valid" in out.said


def test_flags_that_need_their_mark(run):
    assert "--valid 'mask=0'" in run(rotation_with("mask", 0, 1)[0], "--valid", "mask", command="curl").said
    text, is_bad = rotation_with("state", "fine", "lost")
    assert "'state=fine'" in run(text, "--valid", "state", command="curl").said
    assert (np.isnan(run(text, "--valid", "state=fine", command="curl").slope) == is_bad).all()
    assert "leaves 0 of the 144" in run(text, "--valid", "state=good", command="curl").said
    assert run(text, "--valid", "quality", command="curl").status != 0


def test_a_row_that_is_not_valid_keeps_its_value(run):
    out = run(table(t=range(6), valid=[1, 1, 0, 1, 1, 1], y=[0, 2, 77, 6, 8, 10]), "--valid", "valid")
    np.testing.assert_allclose(out.columns[1:], [[0, 2, 77, 6, 8, 10], [2, 2, np.nan, 2, 2, 2]])


@pytest.mark.parametrize(
    ("words", "period", "start"), [("360", 360, 0), ("360", 360, -180), ("2pi", 2 * np.pi, 0)]
)
def test_an_angle_that_wraps(run, words, period, start):
    angle = period * ((0.4 * T + 0.002 * white(600)) % 1) + start
    assert f"give --period {words}" in run(table(t=T, angle=angle)).said
    out = run(table(t=T, angle=angle), "--period", words)
    assert_close(out.slope / period, 0.4, 0.005)
    assert_close(out.columns[1], angle)
    assert "wrap" not in out.said


@pytest.mark.parametrize("values", [250 * (T % 2 > 1), 100 * (T % 1), 500 * (T % 1)])
def test_other_jumps_are_no_angle(run, values):
    assert "wrap" not in run(table(t=T, y=values)).said


@pytest.mark.parametrize("period", ["0", "-1", "nan", "turn"])
def test_a_bad_period(run, period, capsys):
    with pytest.raises(SystemExit):
        run(table(t=T, y=T), f"--period={period}")
    assert "--period" in capsys.readouterr().err


def test_wild_values_are_counted_and_kept_in_the_output(run):
    y = T + 0.01 * white(600) + 40 * np.isin(np.arange(600), [100, 101, 400])
    out = run(table(t=T, y=y))
    assert "set aside in 3 of 600 rows, first on line 102" in out.said
    assert_close(out.columns[1], y)
    assert_close(out.slope, 1, 0.01)


def test_the_warning_gives_the_correlation_to_pass(run):
    text = table(t=T, y=np.sin(T) + 0.02 * ndimage.uniform_filter1d(white(600), 5))
    out = run(text, *re.search(r"give (--correlation [\d.]*\d)", run(text).said)[1].split())
    assert rms(out.slope - np.cos(T)) < 0.03
    assert "correlat" not in out.said


def test_a_noisy_variable_keeps_the_order_of_its_rows(run):
    volts = 3 + T / 10 + 3e-3 * white(600)
    out = run(table(voltage=volts, charge=T))
    assert_close(out.columns[0], volts)
    assert_close(out.slope, 10, 0.1)
    assert "along the rows" in out.said


def test_settings_below_the_rows(run):
    footer = "\nResults:\n  Step  12 %\n  Onset  300 C\nSample:\n  10.5 mg\nMethod:\n  Ramp\n  Gas\n  Pan\n"
    out = run(
        "Index  t  m\n" + "".join(f"{k}  {2 * k}  {6 * k}\n" for k in range(30)) + footer,
        "--x",
        "t",
        "--y",
        "m",
    )
    assert_close(out.slope, [3] * 30)
