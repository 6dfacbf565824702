"""Polynomials, on every kind of place and for every operator."""

import meshio
import numpy as np
import pytest
import pyvista

import dgcalculus as dg
from dgcalculus import data
from support.fields import (
    centroids_of,
    cubic,
    in_3d,
    linear,
    means_of,
    rms,
    rotation,
    slope_of,
    solid,
    vtk_grid,
    wave,
)
from support.instruction_sets import on_the_others
from support.meshes import KINDS, assert_close, box, jitter, of_kind, unruly


@pytest.mark.parametrize("kind", [*KINDS, "line", "triangle", "tetra"])
def test_cubics_at_points_and_as_cell_means(kind):
    mesh = of_kind(kind, 4)
    for fit in ("auto", 3):
        assert_close(data.gradient(cubic(mesh.points), mesh, fit=fit), slope_of(cubic, mesh.points), 1e-10)
    x = centroids_of(mesh)
    curved = kind[-1].isdigit() or "curved" in kind  # Its moments are those of a rule that is not exact.
    assert_close(
        data.gradient(means_of(cubic, mesh), mesh, at="cells"), slope_of(cubic, x), 1e-5 if curved else 1e-9
    )
    assert_close(data.gradient(cubic(x), mesh, at="centroids"), slope_of(cubic, x), 1e-5 if curved else 1e-9)


@pytest.mark.parametrize("kind", ["triangle", "quad", "mixed", "tetra", "hexahedron", "triangle6", "line"])
@pytest.mark.parametrize("fit", [1, 2])
def test_a_fixed_degree_is_exact_for_it_and_linear_in_the_values(kind, fit):
    mesh = of_kind(kind, 4)

    def f(x):
        return linear(x) ** fit

    assert_close(data.gradient(f(mesh.points), mesh, fit=fit), slope_of(f, mesh.points), 1e-10)
    if kind != "triangle6":
        assert_close(
            data.gradient(means_of(f, mesh), mesh, at="cells", fit=fit),
            slope_of(f, centroids_of(mesh)),
            1e-10,
        )
    a, b = np.random.default_rng(0).normal(size=(2, mesh.n_points))
    found = data.gradient(np.c_[a, b, a - 3 * b], mesh, fit=fit)
    assert_close(found[:, 0] - 3 * found[:, 1], found[:, 2], 1e-10)


@pytest.mark.parametrize("kind", ["wedge", "collapsed", "pyramid", "polygon", "polyhedron"])
def test_cells_that_no_mesh_has(kind):
    grid, centroids = solid(kind)
    flat = [1, 1, kind != "polygon"]
    x = np.array(grid.points)
    assert_close(data.gradient(cubic(x), grid), flat * slope_of(cubic, x), 1e-8)
    assert_close(
        data.gradient(cubic(centroids), grid, at="centroids"), flat * slope_of(cubic, centroids), 1e-8
    )
    for places in (x, centroids):
        assert_close(data.gradient(linear(places), grid, fit=1), flat * slope_of(linear, places), 1e-9)
    assert_close(data.gradient(linear(centroids), grid), flat * slope_of(linear, centroids), 1e-9)


def test_tangled_cells_and_hanging_nodes():
    grid = vtk_grid(box(2, 8, cell="quad"))
    grid.points[40] += [0.2, 0.2, 0]
    coarse, fine = (vtk_grid(dg.Mesh.box((x, 0), (x + 1, 1), n, cell="quad")) for x, n in ((0, 4), (1, 8)))
    for each in (grid, coarse.merge(fine, merge_points=True)):
        x = np.array(each.points)
        assert_close(data.gradient(cubic(x), each)[:, :2], slope_of(cubic, x)[:, :2], 1e-10)


@pytest.mark.parametrize("dim", [2, 3])
def test_scattered_points_however_they_are_spaced(dim):
    rng = np.random.default_rng(0)
    rows = box(dim, 6).points * [1, 50, 0.1][:dim]
    clusters = np.concatenate([rng.normal(centre, 0.05, (60, dim)) for centre in (0, 1)])
    for x in (rng.random((200, dim)), rows, clusters):
        assert_close(data.gradient(cubic(x), x), slope_of(cubic, x), 1e-8)


@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize("where", ["points", "cells", "scattered"])
def test_planes_and_lines_at_any_angle(dim, where):
    mesh, turn = unruly(dim, 7), rotation(3)
    grid = vtk_grid(mesh)
    grid.points = grid.points @ turn + 5
    x = centroids_of(mesh) if where == "cells" else mesh.points
    values = means_of(cubic, mesh) if where == "cells" else cubic(x)
    found = data.gradient(values, np.array(grid.points) if where == "scattered" else grid)
    assert_close(found, in_3d(slope_of(cubic, x)) @ turn, 1e-9)


def test_a_sphere_and_a_helix():
    errors = []
    for level in (2, 3):
        sphere = pyvista.Icosphere(nsub=level).points_to_double()
        x = np.array(sphere.points) / np.linalg.norm(sphere.points, axis=1, keepdims=True)
        sphere.points, slope, f = x, slope_of(wave, x), x[:, 0] * x[:, 1]
        along = slope - x * (slope * x).sum(axis=1, keepdims=True)
        errors.append([rms(data.gradient(wave(x), sphere) - along), rms(data.laplacian(f, sphere) + 6 * f)])
    assert (np.log2(np.divide(*errors)) > 3).all()
    t = np.linspace(0, 12, 200)
    x, tangent = np.c_[np.cos(t), np.sin(t), t], np.c_[-np.sin(t), np.cos(t), 1 + 0 * t]
    helix = meshio.Mesh(x, {"line": np.arange(199)[:, None] + [0, 1]})
    assert_close(data.gradient(np.sin(t), helix), np.cos(t)[:, None] * tangent / 2, 1e-4)


def test_the_faces_of_a_box_keep_their_own_planes():
    skin = vtk_grid(box(3, 10, cell="hexahedron")).extract_surface(algorithm=None)
    x = np.array(skin.points)
    across = (x == 0) | (x == 1)
    inside = across.sum(axis=1) == 1
    assert_close(data.gradient(linear(x), skin)[inside], (~across * [2, -3, 0.5])[inside], 1e-3)


@pytest.mark.parametrize("turned", [False, True])
def test_one_layer_of_cells(turned):
    plane, turn = jitter(box(2, 8, cell="quad"), 1 / 8), rotation(3) if turned else np.eye(3)
    quads, n = plane.cells["quad"], plane.n_points
    x = np.r_[in_3d(plane.points), in_3d(plane.points) + np.array([0, 0, 0.1])]
    mesh = dg.Mesh(x @ turn, {"hexahedron": np.c_[quads, quads + n]})
    expected = np.c_[slope_of(cubic, x[:, :2]), np.full(2 * n, 2)]
    assert_close(data.gradient(cubic(x[:, :2]) + 2 * x[:, 2], mesh), expected @ turn, 1e-9)
    expected = in_3d(slope_of(cubic, centroids_of(plane)))
    assert_close(data.gradient(means_of(cubic, plane), mesh), expected @ turn, 1e-9)


def test_one_curved_layer_of_cells_has_no_slope_across():
    grid = dg.Mesh.box((0, 0, 1), (2, 1, 1.05), (30, 8, 1), cell="hexahedron")
    angle, y, r = grid.points.T
    mesh = dg.Mesh(np.c_[r * np.cos(angle), y, r * np.sin(angle)], grid.cells)
    x = centroids_of(mesh)
    assert_close(data.gradient(x[:, 1] ** 2, mesh, at="centroids"), x * [0, 2, 0], 1e-6)


@pytest.mark.parametrize("at", ["points", "cells"])
def test_a_periodic_mesh_has_no_boundary(at):
    def f(x):
        return np.sin(2 * np.pi * x[..., 0] + 1) * np.cos(2 * np.pi * x[..., 1])

    mesh, copies = box(2, 12, cell="quad", periodic=True), dg.Mesh.box((-1, -1), (2, 2), 36, cell="quad")
    found, wide = (
        data.gradient(f(m.points) if at == "points" else means_of(f, m), m) for m in (mesh, copies)
    )
    n = 12 + (at == "points")
    assert_close(found, wide.reshape(n + 24, n + 24, 2)[12 : 12 + n, 12 : 12 + n].reshape(-1, 2), 1e-9)
    assert_close(data.gradient(cubic(mesh.points), mesh), slope_of(cubic, mesh.points), 1e-10)


@pytest.mark.parametrize("at", ["points", "cells"])
def test_every_operator(at):
    mesh = unruly(3, 4)
    x, y, z = (mesh.points if at == "points" else centroids_of(mesh)).T
    parts = [lambda p: p[..., 0] ** 2 * p[..., 1], lambda p: p[..., 1] * p[..., 2], lambda p: p[..., 0] ** 3]
    u = (1 + 2j) * np.column_stack([f(mesh.points) if at == "points" else means_of(f, mesh) for f in parts])
    o = 0 * x
    g = (1 + 2j) * np.moveaxis([[2 * x * y, x**2, o], [o, z, y], [3 * x**2, o, o]], -1, 0)
    strain, spin = (g + g.mT) / 2, (g - g.mT) / 2
    for found, expected in [
        (data.gradient(u, mesh), g),
        (data.derivative(u, mesh, 1), g[..., 1]),
        (data.divergence(u, mesh), (1 + 2j) * (2 * x * y + z)),
        (data.curl(u, mesh), (1 + 2j) * np.c_[-y, -3 * x**2, -(x**2)]),
        (data.strain(u, mesh), strain),
        (data.q_criterion(u, mesh), (spin**2 - strain**2).sum(axis=(1, 2)) / 2),
        (data.hessian(u.real[:, 0], mesh), np.moveaxis([[2 * y, 2 * x, o], [2 * x, o, o], [o, o, o]], -1, 0)),
        (data.laplacian(u, mesh), (1 + 2j) * np.c_[2 * y, o, 6 * x]),
        (
            data.divergence(np.stack([u, 2 * u], axis=1), mesh),
            np.trace(g, axis1=1, axis2=2)[:, None] * [1, 2],
        ),
    ]:
        assert_close(found, expected, 1e-9)


def test_vectors_in_a_plane_and_tensors_of_six_components():
    mesh = unruly(2, 4)
    x, y = mesh.points.T
    assert_close(data.curl(x * y, mesh), np.c_[x, -y], 1e-10)
    assert_close(data.curl(np.c_[x * y, x**2], mesh), x, 1e-10)
    assert_close(data.curl(np.c_[x * y, x**2, y], mesh), np.c_[1 + 0 * x, 0 * x, x], 1e-10)
    assert_close(data.divergence(np.c_[x * y, x**2, y], mesh), y, 1e-10)
    assert_close(
        data.divergence(np.c_[x, y**2, x, x * y, 3 * y, x], mesh), np.c_[1 + x, 3 * y, 4 + 0 * x], 1e-10
    )


@pytest.mark.parametrize("at", ["points", "cells"])
@pytest.mark.parametrize(("dim", "n"), [(1, 40), (2, 9), (3, 4)])
def test_every_instruction_set_agrees(dim, n, at):
    mesh = unruly(dim, n)
    values = wave(mesh.points if at == "points" else centroids_of(mesh))
    values = np.c_[values, np.abs(values) + 0.01 * np.random.default_rng(0).normal(size=len(values))]
    expected = data.gradient(values, mesh)
    for _, found in list(on_the_others(lambda: data.gradient(values, mesh))):
        assert_close(found, expected, 1e-9)
    assert np.isfinite(expected).all()
