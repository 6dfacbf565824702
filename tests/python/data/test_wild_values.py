"""Spikes and spurious vectors are set aside, and what is real stays."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgcalculus import data
from support.measurements import rms, told, vortex, white
from support.meshes import assert_close, box

T = np.arange(500) / 100
NOISY, SLOPE = np.sin(2 * T) + 0.01 * white(500), 2 * np.cos(2 * T)


@pytest.mark.parametrize("noise", [None, 0.01])
@pytest.mark.parametrize("height", [0.3, -50, 9.9e37, -1.7e308])
@pytest.mark.parametrize("rows", [[0], [499], [0, 1], [497, 498, 499], [90, 200, 201, 310, 311, 312, 313]])
def test_runs_of_any_height_and_at_the_ends(rows, height, noise):
    y = NOISY.copy()
    y[rows] += height
    with pytest.warns(UserWarning, match=f"set aside in {len(rows)} of 500"):
        found = data.derivative(y, T, noise=noise)
    assert rms(found - SLOPE) < 0.03


@settings(max_examples=25)
@given(seed=st.integers(0, 999))
def test_spikes_cost_about_what_missing_rows_do(seed):
    rng = np.random.default_rng(seed)
    rows = np.arange(20, 480, 40) + rng.integers(0, 20, 12)
    y, gaps = (np.sin(2 * T) + 0.01 * rng.normal(size=500) for _ in range(2))
    gaps[:] = y
    gaps[rows] = np.nan
    y[rows] += rng.choice([-1, 1], 12) * 10 ** rng.uniform(-0.5, 6, 12)
    found, said = told(data.derivative, y, T)
    assert "set aside in 12 of" in said
    assert rms(found - SLOPE) < 1.5 * rms(data.derivative(gaps, T) - SLOPE)


@pytest.mark.parametrize(
    "event",
    [
        lambda k: k >= 250,
        lambda k: (k >= 250) & (k < 258),
        lambda k: 0.1 * abs(k - 250),
        lambda k: np.exp(-(((k - 250.3) / 2) ** 2)),
        lambda k: (k >= 250) * np.exp(-abs(k - 250) / 3),
        lambda k: np.exp(-k / 2),
    ],
    ids=["step", "pulse", "kink", "peak", "impact", "start"],
)
def test_real_events_stay(event):
    _, said = told(data.derivative, NOISY + event(np.arange(500)), T)
    assert "Wild" not in said


def test_a_peak_of_one_row_stays_in_exact_values():
    y = np.sin(2 * T) + (np.arange(500) == 250)
    assert_close(data.derivative(y, T), data.derivative(y, T, noise=0), 1e-9)


def test_no_noise_means_no_wild_values():
    assert told(data.derivative, NOISY + (np.arange(500) == 250), T, noise=0)[1] == ""


@pytest.mark.parametrize("noise", [None, 0.02])
@pytest.mark.parametrize("is_scattered", [False, True])
def test_spurious_vectors(is_scattered, noise):
    axis, velocity, truth = vortex()
    measured, is_bad = velocity + 0.02 * white(48, 48, 2), np.zeros((48, 48), dtype=bool)
    is_bad[::7, ::9] = is_bad[21:23, 30:32] = True
    measured[is_bad] += [0.7, -0.6]
    where = (axis, axis)
    if is_scattered:
        where, measured = (
            np.stack(np.meshgrid(*where, indexing="ij"), -1).reshape(-1, 2),
            measured.reshape(-1, 2),
        )
    with pytest.warns(UserWarning, match=f"set aside in {is_bad.sum()} of"):
        found = data.curl(measured, where, noise=noise)
    assert rms(found.reshape(48, 48) - truth) < 0.12 * rms(truth)


@settings(max_examples=40)
@given(seed=st.integers(0, 9999), dim=st.integers(2, 3), shape=st.sampled_from([np.abs, np.sign, np.cbrt]))
def test_exact_values_at_scattered_points_stay(seed, dim, shape):
    rng = np.random.default_rng(seed)
    points = rng.random((100 * dim, dim))
    values = np.sin(3 * points[:, 0]) / 9 + shape((points - rng.random(dim)) @ rng.normal(size=dim))
    assert "Wild" not in told(data.gradient, values, points)[1]


def test_a_mesh_keeps_its_hot_spot():
    mesh = box(2, 30)
    values = 0.01 * white(mesh.n_points) + (np.arange(mesh.n_points) == 480)
    assert "Wild" not in told(data.gradient, values, mesh)[1]
