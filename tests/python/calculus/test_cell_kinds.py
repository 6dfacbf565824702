"""The definition and the laws on quadrilaterals, hexahedra, mixed meshes and curved cells."""

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus._mesh import domain_of
from support import cells, mapped_form, symbolic
from support.meshes import (
    KINDS,
    OPPOSITE,
    SIDES,
    assert_close,
    box,
    inner,
    of_kind,
    random_field,
    random_points,
    second_order,
    shuffle,
)

every_kind = pytest.mark.parametrize("kind", KINDS)


def small(kind):
    return of_kind(kind, 2 if kind == "tetra10" else 3)


def assert_follows_the_definition(u, axis, side, **options):
    mesh, degree = u.space.mesh, u.space.degree
    # Where the normal's component changes sign on a facet, a one-sided flux depends on the rule.
    points = 8 if "tetra10" in mesh.cells else degree + 2
    pieces = mapped_form.derivative(
        mesh, mapped_form.pieces_of(u), degree, axis, side, facet_points=points, **options
    )
    x, expected = mapped_form.sample(mesh, pieces)
    assert_close(dg.derivative(u, axis=axis, side=side, **options)(*x), expected, 1e-11)
    assert_close(
        dg.derivative(lambda *x: u(*x), u.space, axis, side=side, accuracy=degree + 2, **options)(*x),
        expected,
        1e-9,
    )


@every_kind
@pytest.mark.parametrize(("degree", "side"), [(0, "minus"), (1, "full"), (2, "plus")])
def test_the_derivative_follows_the_definition(kind, degree, side):
    u = random_field(dg.Space(small(kind), degree))
    side = "full" if kind == "tetra10" else side  # The rule on a triangle is not unique.
    options = {"gamma": 0.3, "boundary": lambda *x: 1.5 + 0 * x[0]} if degree == 1 else {}
    assert_follows_the_definition(u, degree % u.space.mesh.dim, side, **options)


def test_two_hexahedra_meet_in_every_orientation():
    mesh = dg.Mesh.box((0, 0, 0), (2, 1, 1), (2, 1, 1), cell="hexahedron")
    first, second = mesh.cells["hexahedron"]
    x = random_points(3) * [[2], [1], [1]]
    for distortion in (0, 0.1):
        points = mesh.points + distortion * np.random.default_rng(0).uniform(-1, 1, (12, 3)) * [1, 0, 0] * (
            mesh.points[:, :1] == 1
        )
        plain = random_field(dg.Space(dg.Mesh(points, [first, second]), 2))
        expected = dg.gradient(plain, side="plus")(*x)
        for order in cells.symmetries("hexahedron"):
            u = dg.project(plain, dg.Space(dg.Mesh(points, [first, second[order]]), 2))
            assert_close(dg.gradient(u, side="plus")(*x), expected, 1e-11)


@every_kind
@pytest.mark.parametrize("side", SIDES)
def test_every_side_is_the_projected_derivative_of_a_continuous_function(kind, side):
    space = dg.Space(small(kind), 2)
    dim = space.mesh.dim
    v = symbolic.smooth(dim)
    projected = dg.project(symbolic.numeric(symbolic.gradient(v, dim), dim), space, accuracy=12)
    assert_close(dg.gradient(symbolic.numeric(v, dim), space, side=side, accuracy=12), projected, 2e-12)


@every_kind
@pytest.mark.parametrize("degree", [0, 1, 2, 5])
def test_constants_and_linear_functions(kind, degree):
    space = dg.Space(small(kind), degree)
    dim = space.mesh.dim
    for side in SIDES:
        assert_close(dg.gradient(7.3, space, side=side), 0, 1e-15)
        assert_close(dg.gradient(lambda *x: 7.3 + 0 * x[0], space, side=side), 0, 1e-15)
        slope = dg.gradient(lambda *x: sum((a + 1) * x[a] for a in range(dim)), space, side=side)
        assert_close(slope(*random_points(dim)), np.tile(np.arange(dim) + 1, (50, 1)), 1e-11)
    assert_close(dg.derivative_matrix(space, side="plus") @ dg.project(1, space).coefficients, 0)


@every_kind
@pytest.mark.parametrize("degree", [1, 2])
def test_functions_converge_at_one_order_more_than_the_degree(kind, degree):
    dim = small(kind).dim
    sizes = {1: (24, 48), 2: (12, 24), 3: (4, 8)}[dim]
    v = symbolic.smooth(dim)
    gradients = [
        dg.gradient(symbolic.numeric(v, dim), dg.Space(of_kind(kind, n), degree), side="plus") for n in sizes
    ]
    coarse, fine = (
        gradient.error(symbolic.numeric(symbolic.gradient(v, dim), dim)) for gradient in gradients
    )
    assert np.log2(coarse / fine) == pytest.approx(degree + 1, abs=0.25)


@every_kind
@pytest.mark.parametrize("degree", [0, 1, 3])
def test_integration_by_parts(kind, degree):
    space = dg.Space(small(kind), degree)
    u, w = random_field(space, seed=1), random_field(space, seed=2)
    x, normals = mapped_form.boundary_rule(space.mesh, degree + 3)
    around = u(*x.T) * w(*x.T) @ normals
    for side in SIDES:
        du, dw = dg.gradient(u, side=side), dg.gradient(w, side=OPPOSITE[side])
        assert_close([inner(a, w) + inner(u, b) for a, b in zip(du, dw, strict=True)], around)
    assert_close((u * w).integral(), inner(u, w))


@pytest.mark.parametrize("kind", ["square", "cube"])
def test_degree_zero_gives_finite_differences(kind):
    space, n = dg.Space(of_kind(kind, 4), 0), 4
    dim = space.mesh.dim
    grid = np.random.default_rng(0).standard_normal((n,) * dim)
    u = dg.project(lambda *x: grid[tuple((a * n).astype(int) for a in x)], space)
    centres = (np.indices(grid.shape) + 0.5) / n
    for axis in range(dim):
        forward = n * np.diff(grid, axis=axis, append=grid.take([-1], axis))
        backward = n * np.diff(grid, axis=axis, prepend=grid.take([0], axis))
        for side, expected in (("plus", forward), ("minus", backward), ("full", (forward + backward) / 2)):
            assert_close(dg.derivative(u, axis=axis, side=side)(*centres), expected)


@pytest.mark.parametrize("name", [name for name in cells.NODES if cells.is_cube(name) or name[-1].isdigit()])
@pytest.mark.parametrize("side", SIDES)
def test_the_derivative_of_a_step_is_a_delta(name, side):
    dim = cells.NODES[name].shape[1]
    mesh = box(dim, 4, cell=cells.first_order(name))

    def move(x):  # It keeps the plane x = 1/2, and the sides.
        return x + 0.03 * np.sin(np.pi * x * [2, 1, 1][:dim]) * np.cos(5 * x.sum(axis=1, keepdims=True))

    mesh = (
        second_order(mesh, name, move=move) if name[-1].isdigit() else dg.Mesh(move(mesh.points), mesh.cells)
    )
    space = dg.Space(shuffle(mesh), 2)
    phi = dg.project(lambda *x: 1 + sum(x), space)
    assert_close(inner(dg.derivative("x > 0.5", space, side=side), phi), 1 + dim / 2)


def assert_equals_the_matrix(space):
    u = random_field(space)
    gamma = np.random.default_rng(1).uniform(-1, 1, space.mesh.n_facets)
    for options in ({}, {"side": "plus", "gamma": gamma, "boundary": {"xmax": 0}}):
        expected = [
            dg.derivative_matrix(space, axis, **options) @ u.coefficients for axis in range(space.mesh.dim)
        ]
        assert_close(dg.gradient(u, **options), np.array(expected), 1e-13)


@pytest.mark.parametrize(
    ("kind", "n", "degree"),
    [(kind, 3, p) for kind in ("square", "quad") for p in (*range(8), 10, 20)]
    + [(kind, 2, p) for kind in ("cube", "hexahedron") for p in range(8)]
    + [(kind, 3, 2) for kind in KINDS]
    + [(kind, 2, p) for kind in ("triangle6", "quad9", "tetra10", "hexahedron27") for p in (0, 1, 3)]
    + [
        ("triangle6", 2, 9),
        ("triangle6", 2, 10),
        ("quad9", 2, 7),
        ("quad9", 2, 8),
        ("hexahedron27", 1, 4),
    ]  # on either side of 64 modes
    + [("tetra10", 1, 5), ("tetra10", 1, 6), ("tetra10", 5, 1)]
    + [(kind, 48, 2) for kind in ("partly-quad", "mixed", "mixed-curved")]
    + [(kind, 11, 1) for kind in ("cube", "partly-hexahedron")]
    + [("partly-hexahedron", 3, 5)],  # 216 modes: more than one panel of columns
)
def test_matrix_free_equals_the_sparse_matrix(kind, n, degree):
    """Every kernel, and meshes with several patches and blocks."""
    assert_equals_the_matrix(dg.Space(of_kind(kind, n), degree))


@pytest.mark.parametrize(("kind", "n"), [("mixed-curved", 48), ("tetra10", 6)])
def test_threads_do_not_change_a_bit_on_curved_cells(kind, n):
    given, results = of_kind(kind, n), []
    for count in (1, 3):
        dg.set_threads(count)
        u = random_field(dg.Space(dg.Mesh(given.points, given.cells), 2))  # A new mesh has kept nothing.
        results.append(dg.gradient(u, side="plus").coefficients)
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize(("twist", "geometry"), [(0.7, "multilinear"), (1.6, "curved")])
def test_twisted_hexahedra(twist, geometry):
    mesh = dg.Mesh.box((-1, -1, 0), (1, 1, 2), (1, 1, 2), cell="hexahedron")
    turned = (mesh.points[:, :2] @ [1, 1j]) * np.exp(1j * twist * mesh.points[:, 2])
    mesh = dg.Mesh(np.c_[turned.real, turned.imag, mesh.points[:, 2]], mesh.cells, boundaries=mesh.boundaries)
    assert [block[0] for block in domain_of(mesh).core.blocks()] == [geometry]
    for degree in (0, 1, 3):
        assert_equals_the_matrix(dg.Space(mesh, degree))
    assert_follows_the_definition(random_field(dg.Space(mesh, 1)), 0, "plus")


@every_kind
def test_the_transpose_the_divergence_and_other_degrees(kind):
    space = dg.Space(small(kind), 2)
    dim, u = space.mesh.dim, random_field(space)
    options = {"side": "minus", "gamma": 0.2, "boundary": {"xmin": 0}}
    expected = dg.derivative_matrix(space, **options).T @ u.coefficients
    assert_close(dg.derivative_operator(space, **options).T @ u.coefficients, expected)
    v = random_field(space, (dim,))
    assert_close(
        dg.divergence(v, side="plus"), sum(dg.derivative(v[a], axis=a, side="plus") for a in range(dim))
    )
    for degree in (0, 1, 3):
        other = dg.Space(space.mesh, degree)
        assert_close(dg.project(u, other), dg.project(lambda *x: u(*x), other, accuracy=7))
        assert_close(dg.gradient(u, other), dg.gradient(lambda *x: u(*x), other, accuracy=7), 1e-9)


@pytest.mark.parametrize(("kind", "n"), [("mixed-curved", 48), ("partly-hexahedron", 11)])
def test_threads_do_not_change_a_bit(kind, n):
    u = random_field(dg.Space(of_kind(kind, n), 3))
    results = []
    for count in (1, 3):
        dg.set_threads(count)
        results.append(np.r_[dg.gradient(u, side="plus").coefficients.ravel(), u.norm()])
    np.testing.assert_array_equal(*results)
