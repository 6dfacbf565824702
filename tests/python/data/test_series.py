"""Values along one axis, and a fixed degree on a grid."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import make_smoothing_spline
from scipy.signal import savgol_filter

import dgcalculus as dg
from dgcalculus import data
from support.meshes import assert_close

X = np.linspace(0, 10, 150)
SIGNALS = {
    "wave": np.sin,
    "peak": lambda x: np.exp(-((x - 4) ** 2)),
    "ring-down": lambda x: np.exp(-x / 4) * np.sin(2 * x),
}


def rms(values):
    return np.sqrt(np.mean(values**2))


def noise(size, count=150):
    return np.random.default_rng(0).normal(0, size, count)


@pytest.mark.parametrize("f", SIGNALS.values(), ids=SIGNALS)
@pytest.mark.parametrize(("digits", "size"), [(17, 0), (6, 0), (2, 0), (1, 0), (17, 1e-3), (17, 0.05)])
def test_it_keeps_up_with_the_best_of_three_peers(f, digits, size):
    y, slope = (f(X) + noise(size)).round(digits), f(X + 1e-30j).imag * 1e30
    peers = np.gradient(y, X), savgol_filter(y, 11, 3, 1, X[1]), make_smoothing_spline(X, y)(X, 1)
    assert rms(data.derivative(y, X) - slope) <= 1.5 * min(rms(peer - slope) for peer in peers)


def test_a_noisy_line_gets_about_its_regression():
    y = 2 * X + noise(0.1)
    deviation = 0.1 / np.sqrt(len(X) * X.var())
    found, error = data.derivative(y, X, return_error=True)
    assert np.abs(found - np.polyfit(X, y, 1)[0]).max() < deviation
    assert deviation / 2 < np.median(error) < 2 * deviation


@pytest.mark.parametrize("rows", [400, 100_000])
def test_the_stairs_of_a_slow_signal_give_its_slope(rows):
    x = np.linspace(0, 10, rows)
    assert rms(data.derivative((3 * np.exp(-x / 3)).round(1), x) + np.exp(-x / 3)) < 0.02


@pytest.mark.parametrize("rows", [300, 20_000])
@pytest.mark.parametrize("event", ["pause", "jump", "gap"])
def test_an_event_in_noise_stays_local(rows, event):
    x = np.linspace(0, 10, rows)
    x += 1000 * (x > 4) * (event == "pause")
    y = np.sin(x) + noise(0.01, rows) + (x > 4) * (event == "jump")
    y[rows // 3] += np.nan if event == "gap" else 0
    found, error = data.derivative(y, x, return_error=True)
    assert (np.isnan(found) == np.isnan(y)).all()
    assert np.nanmax(abs(found - np.cos(x))) < 0.15
    assert np.mean(abs(found - np.cos(x)) < 3 * error) > 0.9


def test_a_long_series_keeps_a_short_event_and_a_fast_wave():
    x = np.linspace(0, 10, 20_000)
    front = np.tanh(200 * (x - 5))
    assert rms(data.derivative(front + noise(0.01, len(x)), x) - 200 * (1 - front**2)) < 0.5
    assert rms(data.derivative(np.sin(300 * x) + noise(0.01, len(x)), x) - 300 * np.cos(300 * x)) < 3


@pytest.mark.parametrize("rows", [60, 10_000])
def test_straight_pieces_are_exact_and_not_smoothed(rows):
    k = np.arange(rows)
    inner = k % 10 > 0
    assert_close(data.derivative(abs(k % 20 - 10), k)[inner], np.sign(k % 20 - 10)[inner], 1e-9)


def test_the_noise_may_be_given_or_denied():
    y = np.sin(X) + noise(0.05)
    errors = [rms(data.derivative(y, X, noise=level) - np.cos(X)) for level in (0.05, 0)]
    assert errors[0] < 0.06 < 0.3 < errors[1]


@pytest.mark.parametrize("rows", [40, 9000])
def test_units_offsets_direction_and_threads_do_not_matter(rows):
    x = np.sort(np.random.default_rng(1).uniform(0, 10, rows))
    y = np.sin(x) + noise(0.02, rows)
    found, threads = data.derivative(y, x), dg.get_threads()
    mirrored = data.derivative(7e20 * y + 1e21, 1e-8 - 3e-9 * x)
    assert_close(-mirrored * 3e-9 / 7e20, found, 1e-6)
    dg.set_threads(1 if threads > 1 else 2)
    try:
        assert data.derivative(y, x).tolist() == found.tolist()
    finally:
        dg.set_threads(threads)


def test_frames_and_periods():
    frame = pd.DataFrame(
        {"a": [0, 31, 60], "b": [0.0, 62, 120]}, pd.period_range("2024-01", periods=3, freq="M")
    )
    pd.testing.assert_frame_equal(data.derivative(frame) * 86400, 0.0 * frame + [1, 2])
    with pytest.raises(TypeError, match="column 'c' does not hold"):
        data.derivative(frame.assign(c="text"))


@pytest.mark.parametrize("fit", [1, 2, 3])
@pytest.mark.parametrize("shape", [(9, 30, 8), (700, 3), (5, 1, 6, 2)])
def test_a_fixed_degree_on_a_grid_is_that_along_each_line(fit, shape):
    rng = np.random.default_rng(0)
    axes = tuple((-1) ** k * np.cumsum(rng.uniform(0.5, 1, n)) for k, n in enumerate(shape[:3]))
    values = rng.normal(size=shape)
    values[(2, 0, 3)[: len(axes)]] = np.nan
    found, error = data.gradient(values, axes, fit=fit, return_error=True)
    np.testing.assert_array_equal(data.gradient(values, axes, fit=fit), found)
    assert error.shape == shape
    for k, axis in enumerate(axes):
        lines = np.moveaxis(values, k, 0)
        expected = data.derivative(lines, axis, fit=fit) if len(axis) > 1 else 0 * lines
        np.testing.assert_allclose(np.moveaxis(found[..., k], k, 0), expected, atol=1e-10)


def test_a_grid_is_exact_for_cubics():
    axes = (np.linspace(0, 1, 8) ** 2, np.linspace(1, 2, 6))
    x, y = np.meshgrid(*axes, indexing="ij")
    assert_close(
        data.gradient(x**3 * y**2, axes, fit=3), np.stack([3 * x**2 * y**2, 2 * x**3 * y], -1), 1e-10
    )
    assert_close(data.hessian(x**3 * y**2, axes, fit=3)[..., 0, 1], 6 * x**2 * y, 1e-9)


@pytest.mark.parametrize("turned", [False, True])
def test_a_mesh_of_lines_is_a_series(turned):
    y, direction = np.sin(X).round(1), np.array([0.6, 0, -0.8]) if turned else np.ones(1)
    mesh = dg.Mesh(X[:, None] * direction, dg.Mesh.interval(X).cells)
    assert_close(data.gradient(y, mesh), data.derivative(y, X)[:, None] * direction, 1e-6)
    assert_close(data.laplacian(y, mesh), data.laplacian(y, X), 1e-5)
