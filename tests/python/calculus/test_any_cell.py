"""The laws of docs/calculus.md on prisms, pyramids, polytopes, hanging nodes, surfaces and curves."""

import functools

import numpy as np
import pytest

import dgcalculus as dg
from support import any_cells
from support.any_cells import KINDS, SOLID, of_kind
from support.any_form import AnyForm
from support.meshes import OPPOSITE, SIDES, assert_close, random_field

each_kind = pytest.mark.parametrize("kind", KINDS)
each_solid = pytest.mark.parametrize("kind", SOLID)
#: The density of these is a square root, so no rule is exact.
BENT = {"warped quad", "curved triangle", "curved quad", "helix"}
#: These have the polynomials of space.
OF_SPACE = [kind for kind in KINDS if kind not in BENT and "hanging" not in kind]


@functools.cache
def with_form(kind, degree):
    space = dg.Space(of_kind(kind), degree)
    return space, AnyForm(space)


def plane(*x):
    return 1 + sum((a + 2) * coordinate for a, coordinate in enumerate(x))


@each_kind
@pytest.mark.parametrize("degree", [0, 2])
def test_a_field_has_the_derivative_of_the_definition(kind, degree):
    space, form = with_form(kind, degree)
    u, tolerance = random_field(space), 1e-7 if kind in BENT else 1e-10
    assert u.integral() == pytest.approx(form.integral(u.values()), abs=tolerance)
    for options in ({"side": "plus"}, {"side": "minus", "gamma": 0.3, "boundary": plane}, {}):
        assert_close(
            dg.gradient(u, accuracy=degree + 2, **options).values(),
            form.gradient(u.values(), **options),
            tolerance,
        )


@each_kind
@pytest.mark.parametrize("degree", [1, 3])
def test_the_matrix_and_its_transpose_equal_the_operator(kind, degree):
    mesh = of_kind(kind)
    space = dg.Space(mesh, degree)
    u, gamma = random_field(space), np.random.default_rng(1).uniform(-1, 1, mesh.n_facets)
    for axis, options in enumerate([{"side": "plus"}, {"gamma": gamma, "boundary": 0}]):
        matrix = dg.derivative_matrix(space, axis, **options)
        assert_close(matrix @ u.coefficients, dg.derivative(u, axis=axis, **options).coefficients, 1e-11)
        transposed = dg.derivative_operator(space, axis, **options).T @ u.coefficients
        assert_close(transposed, matrix.T @ u.coefficients, 1e-11)


@each_solid
def test_summation_by_parts(kind):
    space = dg.Space(of_kind(kind), 2)
    u, w, mass = random_field(space), random_field(space, seed=1), space.mass_matrix()
    for side in SIDES:
        first = dg.gradient(u, side=side, boundary=0).coefficients @ mass @ w.coefficients
        second = dg.gradient(w, side=OPPOSITE[side]).coefficients @ mass @ u.coefficients
        assert_close(first, -second, 1e-11)


@pytest.mark.parametrize("kind", [kind for kind in OF_SPACE if kind in SOLID])
def test_a_polynomial_of_one_degree_more_is_differentiated_exactly(kind):
    space = dg.Space(of_kind(kind), 2)
    x = space.points.T
    expected = np.outer(3 * plane(*x) ** 2, np.arange(len(x)) + 2)
    for side in SIDES:
        assert_close(dg.gradient(lambda *x: plane(*x) ** 3, space, side=side).values(), expected, 1e-10)
    u = dg.project(lambda *x: plane(*x) ** 2, space)
    assert_close(
        dg.laplacian(u).values(), np.full(space.size, 2 * sum((a + 2) ** 2 for a in range(len(x)))), 1e-9
    )


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "solid hooks"])
def test_a_function_with_jumps_has_the_derivative_of_its_field(kind):
    mesh = of_kind(kind)

    def by_cell(*x):
        return plane(*x) * levels[mesh.locate(*x)]

    levels = np.random.default_rng(0).normal(size=mesh.n_cells)
    space = dg.Space(mesh, 2)
    u = dg.project(plane, space) * dg.Field(dg.Space(mesh, 0), levels)
    found = dg.gradient(by_cell, dg.Space(mesh, 0), side="plus", gamma=0.2, accuracy=4 if kind in BENT else 2)
    assert_close(
        found, dg.gradient(u, dg.Space(mesh, 0), side="plus", gamma=0.2), 1e-6 if kind in BENT else 1e-9
    )


@each_kind
def test_values_at_points(kind):
    mesh = of_kind(kind)
    space = dg.Space(mesh, 2)
    u, x = random_field(space), space.points
    assert_close(u(*x.T), u.values(), 1e-10)
    assert_close(dg.evaluation_matrix(space, *x.T) @ u.coefficients, u.values(), 1e-10)
    assert (np.diff(mesh.locate(*x.T)) >= 0).all()
    assert_close(dg.Field.from_values(space, u.values()), u, 1e-10)

    smooth = dg.project(plane, space)
    used = np.isfinite(smooth.at_vertices())
    assert_close(smooth.at_vertices()[used], plane(*mesh.points[used].T), 1e-7 if kind in BENT else 1e-11)
    assert_close(smooth(*mesh.points[used].T), smooth.at_vertices()[used], 1e-7)
    far = mesh.points[used].max(axis=0) + 0.01
    assert np.isnan(smooth(*far, outside="nan"))
    assert np.isfinite(smooth(*far, outside="extrapolate"))


@pytest.mark.parametrize("dim", [2, 3])
def test_limits_on_a_polytopes_face(dim):
    points, cells = any_cells.hooks()
    mesh = dg.Mesh(*any_cells.extruded(points, cells) if dim == 3 else (points, cells))
    u = dg.Field(dg.Space(mesh, 0), np.arange(mesh.n_cells))
    x = (1 / 3, 0.5, 0.2)[:dim]
    assert [u(*x, side=side) for side in SIDES] == [0, 0.5, 1]
    assert u(*x, side="plus", axis=1) == 0.5


@pytest.mark.parametrize(
    ("make", "sizes"),
    [
        (lambda n: any_cells.voronoi(2, n), (8, 16)),
        (lambda n: any_cells.voronoi(3, n), (3, 6)),
        (any_cells.hybrid, (2, 4)),
    ],
)
@pytest.mark.parametrize("degree", [1, 2])
def test_the_order_is_one_above_the_degree(make, sizes, degree):
    errors = []
    for n in sizes:
        found = dg.derivative("sin(x + 2 * y)", dg.Space(dg.Mesh(*make(n)), degree), side="plus")
        errors.append(found.error("cos(x + 2 * y)"))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(degree + 1, abs=0.25)


def test_the_gradient_on_the_sphere():
    errors = []
    for levels in (2, 3):
        space = dg.Space(dg.Mesh(*any_cells.sphere(levels, "triangle6")), 2)
        errors.append(dg.gradient("z", space).error("-z * x, -z * y, 1 - z * z"))
        assert_close(dg.gradient("z", space), dg.gradient(dg.project("z", space)), 1e-6)
    assert errors[1] < errors[0] / 3.5 < 0.01


@pytest.mark.parametrize("kind", ["polygon", "hanging quad"])
def test_a_flat_sheet_has_the_derivative_of_the_plane(kind):
    points, cells = SOLID[kind]()
    plain, sheet = (dg.Space(dg.Mesh(x, cells), 2) for x in (points, np.insert(points, 1, 7, axis=1)))
    u = random_field(plain)
    v = dg.project(lambda x, y, z: u(x, z), sheet)
    for side in SIDES:
        found = dg.gradient(v, side=side)(*np.insert(plain.points, 1, 7, axis=1).T)
        assert_close(found, np.insert(dg.gradient(u, side=side).values(), 1, 0, axis=1), 1e-9)


@pytest.mark.parametrize(("kind", "degree"), [("polygon", 12), ("hooks", 12), ("wedge", 7)])
def test_a_high_degree_on_thin_cells(kind, degree):
    points, cells = SOLID[kind]() if kind != "wedge" else any_cells.prisms(1)
    space = dg.Space(dg.Mesh(any_cells.turned(points * [1, 1e-4, 1][: points.shape[1]]), cells), degree)
    u = dg.project("exp(x / 8)", space)
    assert u.error("exp(x / 8)") < 1e-12
    assert dg.derivative("exp(x / 8)", space).error("exp(x / 8) / 8") < 1e-7


@pytest.mark.parametrize("make", [lambda: any_cells.prisms(2), lambda: any_cells.prisms(1)])
def test_periodic_prisms(make):
    space = dg.Space(dg.Mesh(*make(), periodic=True), 2)
    u, w, mass = random_field(space), random_field(space, seed=1), space.mass_matrix()
    first = dg.gradient(u, side="plus").coefficients @ mass @ w.coefficients
    assert_close(first, -dg.gradient(w, side="minus").coefficients @ mass @ u.coefficients, 1e-11)
    assert_close(dg.derivative("x * (1 - x)", space, side="plus"), dg.project("1 - 2 * x", space), 1e-11)


@pytest.mark.parametrize("kind", ["wedge", "hybrid", "polygon", "polyhedron", "hanging quad"])
def test_reconstruction_reproduces_polynomials(kind):
    make = {
        "wedge": any_cells.prisms,
        "hybrid": any_cells.hybrid,
        "hanging quad": lambda n: any_cells.hanging(2, n),
    }
    mesh = dg.Mesh(*make.get(kind, lambda n: any_cells.voronoi(2 + (kind != "polygon"), n))(4))
    formula = "1 + x * y - y * y"
    x, y = mesh.points.T[:2]
    assert dg.reconstruct(1 + x * y - y * y, mesh).error(formula) < 1e-9
    assert dg.reconstruct(2 * x - y, mesh, degree=1).error("2 * x - y") < 1e-12
    means = dg.project(formula, dg.Space(mesh, 0), accuracy=4).coefficients
    assert dg.reconstruct(means, mesh, at="cells").error(formula) < 1e-8


@pytest.mark.parametrize("kind", ["wedge", "pyramid"])
def test_reconstruction_passes_through_rough_values(kind):
    mesh = of_kind(kind)
    values = np.random.default_rng(0).normal(size=mesh.n_points)
    assert_close(dg.reconstruct(values, mesh).at_vertices(), values)


def test_threads_do_not_change_a_bit():
    space = dg.Space(dg.Mesh(*any_cells.prisms(9, warped=False)), 2)
    u, results = random_field(space), []
    for count in (1, 2):
        dg.set_threads(count)
        results.append(dg.derivative(u, side="plus").coefficients)
    np.testing.assert_array_equal(*results)
    assert_close(results[0], dg.derivative_matrix(space, side="plus") @ u.coefficients)
