"""Noise, kinks, thin layers and gaps, against the true gradient and beside VTK's."""

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus import data
from support.fields import (
    centroids_of,
    cubic,
    curved_wall,
    linear,
    means_of,
    rms,
    slope_of,
    vtk_gradient,
    vtk_grid,
    wave,
)
from support.meshes import assert_close, box, jitter, unruly


def noisy(mesh, level, seed=0):
    return wave(mesh.points) + level * np.random.default_rng(seed).normal(size=mesh.n_points)


@pytest.mark.parametrize(
    ("dim", "sizes", "order"), [(1, (20, 40), 4.5), (2, (12, 24), 4.5), (3, (12, 24), 3.8)]
)
def test_smooth_data_converge_at_the_high_degree(dim, sizes, order):
    meshes = [unruly(dim, n) for n in sizes]
    coarse, fine = (rms(data.gradient(wave(m.points), m) - slope_of(wave, m.points)) for m in meshes)
    assert np.log2(coarse / fine) > order


@pytest.mark.parametrize(("dim", "n", "gain"), [(1, 400, 10), (2, 30, 3), (3, 9, 2)])
@pytest.mark.parametrize("noise", [None, 0.03])
def test_noise_is_smoothed_and_its_error_known(dim, n, gain, noise):
    mesh = unruly(dim, n)
    values, exact = noisy(mesh, 0.03), slope_of(wave, mesh.points)
    found, error = data.gradient(values, mesh, noise=noise, return_error=True)
    assert rms(found - exact) < rms(vtk_gradient(values, mesh) - exact) / gain
    assert 1 / 3 < rms(error) / rms(found - exact) < 3


def test_no_noise_forbids_smoothing_and_each_component_has_its_own():
    mesh = unruly(2, 24)
    values, exact = np.c_[noisy(mesh, 0.03), cubic(mesh.points)], slope_of(wave, mesh.points)
    values = np.tile(values, 2)  # Two components would be a vector, whose parts share every choice.
    smoothed, raw = data.gradient(values, mesh), data.gradient(values, mesh, noise=[0] * 4)
    assert rms(raw[:, 0] - exact) > 2 * rms(smoothed[:, 0] - exact)
    assert_close(smoothed[:, 1], slope_of(cubic, mesh.points), 1e-10)
    assert_close(smoothed[:, 0], data.gradient(values[:, 0], mesh))


@pytest.mark.parametrize("level", [0, 0.01])
@pytest.mark.parametrize("fit", ["auto", 2, 3])
def test_the_error_of_second_derivatives_is_known(level, fit):
    mesh = unruly(2, 30)
    x = mesh.points
    exact = np.stack(
        [(slope_of(wave, x + 1e-5 * e) - slope_of(wave, x - 1e-5 * e)) / 2e-5 for e in np.eye(2)], 1
    )
    found, error = data.hessian(noisy(mesh, level), mesh, fit=fit, return_error=True)
    assert 1 / 5 < rms(error) / rms(found - exact) < 5


@pytest.mark.parametrize("cell", ["line", "triangle", "quad", "tetra", "hexahedron"])
def test_a_kink_is_not_smeared(cell):
    dim = {"line": 1, "triangle": 2, "quad": 2}.get(cell, 3)
    mesh = box(dim, 12 if dim == 3 else 20, cell=cell)
    x = mesh.points[:, 0]
    found = data.derivative(np.abs(x - 0.5) + linear(mesh.points), mesh)
    assert_close(found[x != 0.5], 2 + np.sign(x - 0.5)[x != 0.5], 1e-4)
    assert (np.abs(found - 2) < 1.001).all()


@pytest.mark.parametrize("cell", ["triangle", "quad"])
def test_a_jump_between_cells_is_not_smeared(cell):
    mesh = box(2, 24, cell=cell)
    x = centroids_of(mesh)
    assert_close(
        data.gradient(means_of(wave, mesh) + 5 * (x[:, 0] > 0.5), mesh), slope_of(wave, x), (4 / 24) ** 3
    )


def test_a_sheet_two_cells_thick():
    mesh = box(2, 30, cell="quad")
    i = np.rint(30 * mesh.points[:, 0])
    found = data.derivative(np.clip(i, 14, 16) / 3, mesh)
    inner = (i != 14) & (i != 16)
    assert_close(found[inner], 10.0 * (i == 15)[inner], 1e-3)


@pytest.mark.parametrize("at", ["points", "cells"])
def test_no_fit_crosses_a_border_between_regions(at):
    mesh = box(2, 12)
    names = np.where(centroids_of(mesh)[:, 0] < 0.5, "steel", "foam")
    mesh.cell_data["material"] = names
    x = mesh.points if at == "points" else centroids_of(mesh)

    def f(p):
        return cubic(p) + (p[..., 0] - 0.5) * (1 + p[..., 1] ** 2) * (p[..., 0].real > 0.5)

    values = f(x) if at == "points" else means_of(f, mesh)
    sides = [slope_of(f, x + np.array([shift, 0])) for shift in (-1e-13, 1e-13)]
    for regions in (names, "material"):
        assert_close(data.gradient(values, mesh, regions=regions, fit=3), np.mean(sides, axis=0), 1e-9)
    assert np.isfinite(data.laplacian(values, mesh, regions=names)).all()


@pytest.mark.parametrize("cell", ["triangle", "quad"])
def test_a_boundary_layer_on_a_curved_wall(cell):
    mesh, distance = curved_wall(cell)
    values, normals = np.tanh(distance / 5e-4), mesh.points / (1 + distance)[:, None]
    exact = (1 - values**2)[:, None] / 5e-4 * normals
    found = data.gradient(values, mesh)
    assert rms(found - exact) < rms(vtk_gradient(values, mesh) - exact)
    assert_close((found * normals).sum(axis=1)[distance == 0], np.full(41, 2000), 1e-3)


@pytest.mark.parametrize(("dim", "n"), [(1, 60), (2, 14), (3, 7)])
@pytest.mark.parametrize("at", ["points", "cells"])
def test_a_missing_value_spoils_only_its_own_place(dim, n, at):
    mesh = unruly(dim, n)
    x = mesh.points if at == "points" else centroids_of(mesh)
    values = np.repeat((cubic(x) if at == "points" else means_of(cubic, mesh))[:, None], 2, axis=1)
    missing = np.c_[np.random.default_rng(0).random(len(x)) < 0.15, np.linalg.norm(x - 0.5, axis=1) < 0.2]
    expected = np.where(missing[..., None], np.nan, slope_of(cubic, x)[:, None])
    for given in (np.where(missing, np.nan, values), np.ma.array(values, mask=missing)):
        found, error = data.gradient(given, mesh, return_error=True)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)
        np.testing.assert_array_equal(np.isnan(error), missing)
    np.testing.assert_array_equal(np.isnan(data.laplacian(given, mesh)), missing)


def test_hidden_points_and_cells_are_left_out():
    grid = vtk_grid(jitter(box(2, 8, cell="quad"), 1 / 8))
    x, hidden = np.array(grid.points), np.isin(np.arange(81), (1, 40))
    grid.point_data["vtkGhostType"] = 2 * hidden.astype(np.uint8)
    found = data.derivative(np.where(hidden, 1e9, cubic(x)), grid)
    np.testing.assert_allclose(found, np.where(hidden, np.nan, slope_of(cubic, x)[:, 0]), atol=1e-9)


def test_a_value_with_no_neighbours_gets_a_warning():
    mesh = box(2, 3)
    with pytest.warns(UserWarning, match="4 of the 16 places have a value, but too few neighbours"):
        assert np.isnan(data.gradient(np.where(mesh.points[:, 1] == 0, 1, np.nan), mesh)).all()
    with pytest.warns(UserWarning, match="1 of the 1 places"):
        assert np.isnan(data.gradient([1], dg.Mesh.interval([0, 1]))).all()
