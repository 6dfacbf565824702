"""Points with no cells: on curved surfaces, and with axes in different units."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgcalculus import data
from support.fields import rotation
from support.measurements import rms, told

K = np.array([1.0, 2.0, -1.5])


def torus(u, v):
    u, v = 2 * np.pi * u, 2 * np.pi * v
    normals = np.c_[np.cos(v) * np.cos(u), np.cos(v) * np.sin(u), np.sin(v)]
    return np.c_[np.cos(u), np.sin(u), 0 * u] + 0.4 * normals, normals


def pipe(u, v):
    normals = np.c_[np.cos(2 * np.pi * u), np.sin(2 * np.pi * u), 0 * u]
    return normals / 2 + np.outer(v, [0, 0, 3]), normals


def hill(u, v):
    normals = np.c_[-0.6 * np.cos(3 * u) * v, -0.2 * np.sin(3 * u), 1 + 0 * u]
    return np.c_[u, v, 0.2 * np.sin(3 * u) * v], normals / np.linalg.norm(normals, axis=1)[:, None]


def along(vectors, normals):
    return vectors - (vectors * normals).sum(axis=1)[:, None] * normals


@pytest.mark.parametrize("surface", [torus, pipe, hill])
@pytest.mark.parametrize("rows", [None, (60, 50), (150, 20)], ids=["random", "even", "stretched"])
def test_the_gradient_along_a_surface(surface, rows):
    u, v = (
        np.indices(rows).reshape(2, -1) / np.c_[list(rows)]
        if rows
        else np.random.default_rng(0).random((2, 3000))
    )
    points, normals = surface(u, v)
    truth = along(np.outer(np.cos(points @ K), K), normals)
    found, _ = told(data.gradient, np.sin(points @ K), points)
    assert rms(found - truth) < 0.02 * rms(truth)


def test_the_faces_of_a_box():
    points = np.indices((21, 21, 21)).reshape(3, -1).T / 10 - 1
    points = points[abs(points).max(axis=1) == 1]
    is_inner = np.sort(abs(points), axis=1)[:, 1] < 0.85
    found, _ = told(data.gradient, points @ K, points)
    assert abs(found - along(np.tile(K, (len(points), 1)), np.trunc(points)))[is_inner].max() < 0.01


@pytest.mark.parametrize("dim", [2, 3])
def test_the_gradient_along_a_curve(dim):
    s = np.random.default_rng(0).permutation(400) / 70
    points, tangents = (
        np.c_[np.cos(s), np.sin(s), s][:, :dim],
        np.c_[-np.sin(s), np.cos(s), 1 + 0 * s][:, :dim],
    )
    found, _ = told(data.gradient, np.sin(s), points)
    assert abs(found - np.cos(s)[:, None] * tangents / (dim - 1)).max() < 1e-3


def test_the_laplacian_on_a_sphere():
    points = np.random.default_rng(0).normal(size=(4000, 3))
    points /= np.linalg.norm(points, axis=1)[:, None]
    harmonic = points[:, 0] * points[:, 1]
    assert rms(told(data.laplacian, harmonic, points)[0] + 6 * harmonic) < 0.02


def test_the_thin_layers_at_a_curved_wall_are_no_surface():
    turn, layer = np.indices((80, 20)).reshape(2, -1)
    points = (1 + 1e-3 * 1.4**layer)[:, None] * np.c_[np.cos(turn * np.pi / 40), np.sin(turn * np.pi / 40)]
    assert abs(data.gradient(points @ K[:2], points) - K[:2]).max() < 1e-6


@settings(max_examples=10)
@given(seed=st.integers(0, 999), dim=st.integers(2, 3), power=st.integers(2, 8))
def test_axes_in_different_units(seed, dim, power):
    points, units = np.random.default_rng(seed).random((1500, dim)), 10.0 ** (power * np.eye(dim)[seed % dim])
    found = data.gradient(np.sin(points @ K[:dim]), points * units) * units
    assert rms(found - np.outer(np.cos(points @ K[:dim]), K[:dim])) < 1e-3


def test_a_long_strip_keeps_its_units():
    turn = rotation(2, 1)
    points = np.random.default_rng(0).random((4000, 2)) * [20, 1] @ turn
    assert rms(data.gradient(np.sin(points @ K[:2]), points) - np.outer(np.cos(points @ K[:2]), K[:2])) < 1e-3
