"""Locating points and evaluating fields there."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

import dgcalculus as dg
from dgcalculus._mesh import Domain, as_mesh
from support.meshes import SIDES, assert_close, box, of_kind, random_field, random_points, shuffle, unruly


def linear(mesh):
    return dg.project(lambda *x: x, dg.Space(mesh, 1))


def test_coordinates_broadcast_and_components_come_last():
    u = linear(unruly(2, 3))
    values = u(np.linspace(0, 1, 4)[:, None], [0, 0.5, 1])
    assert values.shape == (4, 3, 2)
    assert_close(values[3, 1], [1, 0.5])
    assert isinstance(u[0](0.5, 0.5), float)
    assert u([], []).shape == (0, 2)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_vertices_edges_and_the_boundary_are_found_whatever_the_batch(dim):
    mesh = shuffle(box(dim, 10 if dim < 3 else 4))
    u = random_field(dg.Space(mesh, 2))
    assert_close(u(*mesh.points.T), u.at_vertices())
    round_numbers = np.round(random_points(dim, 200) * 20) / 20
    outside = np.where(
        round_numbers == 1, np.nextafter(1, 2), np.where(round_numbers == 0, -1e-16, round_numbers)
    )
    assert_close(u(*outside), u(*round_numbers))
    np.testing.assert_array_equal(u(*round_numbers), [u(*point) for point in round_numbers.T])


def test_limits_where_cells_meet():
    space = dg.Space(shuffle(box(2, 2)), 0)
    u = dg.project("(x > 0.5) + 10 * (y > 0.5)", space)
    assert_close([u(0.5, 0.35, side=side) for side in ("minus", "full", "plus")], [0, 0.5, 1])
    assert_close([u(0.2, 0.5, side=side, axis=1) for side in ("minus", "full", "plus")], [0, 5, 10])
    assert_close(u(0.2, 0.5, side="plus", axis=0), 5)  # Along the edge, both cells count.
    assert_close(u(0.5, 0.5, side="plus"), 6)
    assert_close(u(0.5, 0.5), (2 * 0 + 1 + 10 + 2 * 11) / 6)
    assert_close(u(1, 0.5, side="plus"), u(1, 0.5))  # There is no cell on that side.


def test_locate_gives_the_users_cell_numbers():
    mesh = unruly(3, 3)
    centres = mesh.points[mesh.cells["tetra"]].mean(axis=1)
    np.testing.assert_array_equal(mesh.locate(*centres.T), np.arange(mesh.n_cells))
    np.testing.assert_array_equal(
        dg.Mesh.interval([3, 2, 0]).locate([-1, 1, 2, 2.5, np.nan]), [-1, 1, 0, 0, -1]
    )


def test_points_outside():
    u = linear(unruly(2, 3))[0]
    x = np.array([[0.5, 0.25], [1 + 1e-9, np.nan]])
    with pytest.raises(
        ValueError, match=r"2 of 4 points are outside.*\(1.000000001, 0.5\), at index \[1, 0\]"
    ):
        u(x, 0.5)
    np.testing.assert_allclose(u(x, 0.5, outside="nan"), [[0.5, 0.25], [np.nan, np.nan]])
    with pytest.raises(ValueError, match="1 of 4 points is not finite"):
        u(x, 0.5, outside="extrapolate")
    np.testing.assert_allclose(u(np.ma.masked_equal([0.5, 0.25], 0.25), 0, outside="nan"), [0.5, np.nan])


def test_the_first_point_outside_is_named_in_a_large_batch():
    x = np.full(50_000, 0.5)
    x[[30_000, 7_000, 49_999]] = 2
    with pytest.raises(ValueError, match=r"3 of 50000 .* index \[7000\]"):
        linear(unruly(1, 3))(x)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_extrapolation_uses_the_nearest_cell(dim):
    mesh = unruly(dim, 4)
    near = random_points(dim, 200)
    near[0] = np.round(near[0])
    far = near.copy()
    far[0] += (2 * near[0] - 1) * np.linspace(1e-6, 5, 200)
    u = random_field(dg.Space(mesh, 0))
    assert_close(u(*far, outside="extrapolate"), u(*near))
    assert_close(linear(mesh)(*far, outside="extrapolate"), far.T)


@pytest.mark.parametrize("dim", [2, 3])
def test_every_point_among_delaunay_slivers_is_found(dim):
    points = random_points(dim, 3000).T
    cells = Delaunay(points).simplices
    mesh = dg.Mesh(points, cells)
    weights = np.random.default_rng(0).dirichlet(np.full(dim + 1, 0.1), len(cells))
    x = np.r_[np.einsum("ck,ckd->cd", weights, points[cells]), points]
    assert_close(linear(mesh)(*x.T), x)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_mesh_of_one_cell(dim):
    mesh = dg.Mesh(np.r_[np.zeros((1, dim)), np.eye(dim)], [range(dim + 1)])
    x = random_points(dim, 500)
    np.testing.assert_array_equal(mesh.locate(*x), np.where(x.sum(axis=0) <= 1, 0, -1))
    assert dg.gradient("x**2", dg.Space(mesh, 1))[0].error("2*x") < 1e-14


def test_a_domain_with_a_notch():
    square = box(2, 8)
    cells = square.cells["triangle"]
    mesh = dg.Mesh(square.points, cells[(square.points[cells].mean(axis=1) < 0.5).any(axis=1)])
    x = random_points(2, 2000)
    np.testing.assert_array_equal(mesh.locate(*x) >= 0, (x <= 0.5).any(axis=0))


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize(("offset", "width"), [(5e6, 1), (0, 1e-9), (0, 1e9), (-5e6, 100)])
def test_tolerances_are_relative(dim, offset, width):
    unit = shuffle(box(dim, 4))
    mesh = dg.Mesh(offset + width * unit.points, unit.cells)
    x = offset + width * np.c_[random_points(dim), unit.points.T]
    rounding = 1e-13 * (1 + abs(offset) / width)
    space = dg.Space(mesh, 1)
    slope = dg.derivative(lambda *x: ((x[0] - offset) / width) ** 2, space, side="plus")
    assert_close(width * slope(*x), 2 * (x[0] - offset) / width, rounding)
    assert_close(
        dg.derivative(lambda *x: x[0] > offset + width / 2, space) * width,
        dg.derivative("x > 0.5", dg.Space(unit, 1)),
        rounding,
    )
    assert mesh.locate(*[offset + width * (1 + 1e-5)] * dim) == -1


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_cell_sizes_that_span_a_million(dim):
    unit = box(dim, 8)
    mesh = dg.Mesh(unit.points**8, unit.cells)
    x = random_points(dim, 2000) ** 8
    assert_close(linear(mesh)(*x), x.T)
    cells = mesh.points[next(iter(mesh.cells.values()))][mesh.locate(*x)]
    assert ((cells.min(axis=1) <= x.T + 1e-13) & (cells.max(axis=1) >= x.T - 1e-13)).all()


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        ((0.5,), {}, TypeError, r"takes the coordinates \(x, y\)"),
        ((0, 0, 0), {}, TypeError, r"but got \(x, y, z\)"),
        (([0, 1], [0, 1, 1]), {}, ValueError, "do not broadcast"),
        (("a", 0), {}, TypeError, "x is 'a'"),
        ((0, 1j), {}, TypeError, "real numbers"),
        ((0, 0), {"outside": "clip"}, ValueError, "outside is 'clip'"),
        ((0, 0), {"axis": 2}, ValueError, "axis is 2"),
    ],
)
def test_bad_arguments_are_named(arguments, options, error, message):
    with pytest.raises(error, match=message):
        linear(unruly(2, 3))(*arguments, **options)


@pytest.mark.parametrize(
    "kind", ["triangles", "tetrahedra", "holes", "periodic", "hexahedron", "mixed-curved"]
)
def test_walking_to_many_points_finds_what_the_tree_finds(kind):
    """A field walks from point to point, and `evaluation_matrix` searches for each."""
    if kind in ("triangles", "tetrahedra", "holes"):
        mesh = unruly(3, 4) if kind == "tetrahedra" else unruly(2, 12)
    else:
        mesh = of_kind("quad", 9, periodic=True) if kind == "periodic" else of_kind(kind, 5)
    if kind == "holes":
        mesh = as_mesh(Domain.from_arrays(mesh.points, mesh.cells["triangle"][::2]), dg.Mesh)
    x = np.hstack([1.2 * random_points(mesh.dim, 20_000) - 0.1, mesh.points.T])
    u = random_field(dg.Space(mesh, 1))
    for side in SIDES:
        expected = dg.evaluation_matrix(u.space, *x, side=side, outside="nan") @ u.coefficients
        np.testing.assert_allclose(u(*x, side=side, outside="nan"), expected, rtol=0, atol=1e-11)
    np.testing.assert_array_equal(mesh.locate(*x) < 0, np.isnan(expected))
