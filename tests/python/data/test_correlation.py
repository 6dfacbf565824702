"""Errors that neighbours share: filtered, resampled and rounded readings, and a noisy variable."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import dgcalculus as dg
from dgcalculus import data
from support.measurements import rms, told, vortex, white
from support.meshes import assert_close

T = np.arange(1200) / 200
WAVE, SLOPE = np.sin(2 * T), 2 * np.cos(2 * T)


def averaged(rows, seed=0):
    """Noise of 0.01 behind a moving mean."""
    return 0.01 * np.sqrt(rows) * ndimage.uniform_filter1d(white(len(T), seed=seed), rows, mode="wrap")


def covered(found, error, truth):
    return np.mean(abs(found - truth) <= 2 * error)


def test_by_default_the_band_widens_and_the_result_stays():
    y = WAVE + averaged(6)
    (found, error), said = told(data.derivative, y, T, return_error=True)
    assert_close(found, data.derivative(y, T, correlation=0))
    assert covered(found, error, SLOPE) > 0.8
    distance = float(re.search(r"give correlation=([\d.]*\d)", said)[1])
    assert 3 * T[1] < distance < 12 * T[1]
    assert rms(data.derivative(y, T, correlation=distance) - SLOPE) < 0.05


@settings(max_examples=15)
@given(seed=st.integers(0, 999), rows=st.integers(3, 10), noise=st.sampled_from([None, 0.01]))
def test_a_given_distance_gives_what_as_few_independent_rows_would(seed, rows, noise):
    y = WAVE + averaged(rows, seed)
    (found, error), _ = told(data.derivative, y, T, correlation=rows * T[1], noise=noise, return_error=True)
    thinned = data.derivative(y[::rows], T[::rows], noise=0.01, correlation=0)
    assert rms(found - SLOPE) < 2 * rms(thinned - SLOPE[::rows])
    assert covered(found, error, SLOPE) > 0.6


@settings(max_examples=25)
@given(seed=st.integers(0, 999), size=st.sampled_from([0, 1e-4, 0.01]))
def test_independent_errors_get_no_warning_and_lose_nothing(seed, size):
    x = T + 0.3 * T[1] * np.sin(seed * np.arange(len(T)) ** 2)
    y = np.exp(-x / 2) * np.cos(9 * x) + size * white(len(T), seed=seed)
    assert_close(data.derivative(y, x), data.derivative(y, x, correlation="auto"))


def test_fine_detail_on_a_trend_is_kept():
    found, _ = told(data.derivative, T**2 + 0.02 * np.sin(90 * T) + 1e-4 * white(len(T)), T)
    assert rms(found - 2 * T - 1.8 * np.cos(90 * T)) < 0.03


def test_the_distance_of_times_is_in_seconds():
    y = WAVE + averaged(6)
    log = pd.Series(y, pd.date_range("2024-01-01", periods=len(T), freq="min"))
    assert_close(
        12000 * data.derivative(log, correlation=360).to_numpy(),
        data.derivative(y, T, correlation=0.03),
        1e-6,
    )


@pytest.mark.parametrize("kind", ["grid", "grid, given", "scattered", "mesh"])
def test_windows_that_overlap(kind):
    axis, velocity, truth = vortex()
    velocity += 0.06 * ndimage.uniform_filter(white(48, 48, 2), (3, 3, 1), mode="wrap")
    mesh = dg.Mesh.box((0, 0), (47, 47), (47, 47), cell="quad")
    i, j = mesh.points.round().astype(int).T
    where = {"scattered": mesh.points, "mesh": mesh}.get(kind, (axis, axis))
    if not kind.startswith("grid"):
        velocity, truth = velocity[i, j], truth[i, j]
    found, said = told(data.curl, velocity, where, correlation=None if kind == "grid" else 3)
    assert ("are smoothed as such" in said) == (kind == "grid")
    assert rms(found - truth) < 0.7 * rms(data.curl(velocity, where, correlation=0) - truth)


@pytest.mark.parametrize("correlation", [-1, np.nan, np.inf, "yes", True, [1, 2]])
def test_a_bad_distance(correlation):
    with pytest.raises(ValueError, match="must be 'auto' or a distance"):
        data.derivative(WAVE, T, correlation=correlation)


def test_what_does_not_go_with_correlation():
    with pytest.raises(ValueError, match="smooths nothing"):
        data.derivative(WAVE, T, fit=2, correlation=0.1)
    with pytest.raises(ValueError, match="distance"):
        data.gradient(white(99), white(99, 2), correlation="auto")


@pytest.mark.parametrize(
    ("extra", "options"),
    [
        (0, {}),
        (1e-7 * white(len(T)), {}),
        (0, {"noise": 0.05 / np.sqrt(12)}),
        (0.01 * np.sin(T), {"correlation": "auto"}),
    ],
    ids=["plain", "faint noise", "known", "corrected"],
)
def test_rounding_has_no_cliff(extra, options):
    y = np.round(20 * np.exp(-T / 2)) / 20 + extra
    truth = -np.exp(-T / 2) / 2 + (0.01 * np.cos(T) if "correlation" in options else 0)
    found, error = data.derivative(y, T, return_error=True, **options)
    assert rms(found - truth) < 0.02
    assert covered(found, error, truth) > 0.8


def test_the_band_of_a_few_steps_holds_the_slope():
    found, error = data.derivative(np.floor(T / 1.7), T, return_error=True)
    assert covered(found, error, 1 / 1.7) > 0.9


@pytest.mark.parametrize("width", [0.5, 0.7, 1, 1.5])
@pytest.mark.parametrize("centre", [50, 50.3])
def test_the_estimate_covers_a_sharp_front(width, centre):
    front = np.tanh((np.arange(101) - centre) / width)
    found, error = data.derivative(front, np.arange(101), return_error=True)
    assert abs(found - (1 - front**2) / width).max() < 10 * error.max()


@settings(max_examples=25)
@given(
    seed=st.integers(0, 999), rows=st.integers(10, 1200), correlation=st.sampled_from([None, "auto", 0.02])
)
def test_a_series_read_backwards_has_the_opposite_slope(seed, rows, correlation):
    y, x = (WAVE + averaged(1 + seed % 5, seed) + (np.arange(len(T)) == seed))[:rows], T[:rows]
    forward, backward = (told(data.derivative, y, sign * x, correlation=correlation)[0] for sign in (1, -1))
    assert_close(backward, -forward, 1e-6)


@pytest.mark.parametrize("order", [1, 2])
def test_a_noisy_variable_is_differentiated_along_the_rows(order):
    s = np.linspace(0, 1, 2000)
    x, operator = s + s**3 + 2e-3 * white(2000), (data.derivative, data.laplacian)[order - 1]
    truth = 2 * s / (1 + 3 * s**2) if order == 1 else (2 - 6 * s**2) / (1 + 3 * s**2) ** 3
    with pytest.warns(UserWarning, match="along the rows"):
        found, error = operator(s**2, x, return_error=True)
    assert rms(found - truth) < 0.02 * order**2 * rms(truth)
    assert covered(found, error, truth) > 0.7


def test_a_variable_that_stands_still_gives_no_result():
    s = np.linspace(0, 3, 1500)
    temperature = np.minimum(s, 1) + np.maximum(s - 2, 0) + 2e-3 * white(1500)
    with pytest.warns(UserWarning, match="stands still"):
        found = data.derivative(5 * s, temperature)
    assert np.isnan(found[550:950]).mean() > 0.9
    assert_close(found[np.r_[:450, 1050:1500]], 5, 0.2)


def test_shuffled_rows_are_sorted():
    order = np.random.default_rng(0).permutation(len(T))
    assert_close(data.derivative(WAVE[order], T[order]), SLOPE[order], 1e-8)
