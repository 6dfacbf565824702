"""The five laws and the degree-0 table of docs/calculus.md."""

import itertools

import numpy as np
import pytest

import dgcalculus as dg
from support import symbolic, weak_form
from support.meshes import (
    OPPOSITE,
    SIDES,
    assert_close,
    box,
    inner,
    random_field,
    random_points,
    shuffle,
    unruly,
)

SIZES = {1: 7, 2: 4, 3: 2}


@pytest.fixture(
    params=itertools.product((1, 2, 3), (False, True)), ids=lambda p: f"{p[0]}D{'-shuffled' * p[1]}"
)
def mesh(request):
    dim, shuffled = request.param
    return unruly(dim, SIZES[dim], shuffled)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("degree", [0, 1, 2, 4])
def test_a_polynomial_of_one_degree_more_is_differentiated_exactly(mesh, degree, side):
    dim = mesh.dim
    v = symbolic.polynomial(dim, degree + 1)
    x = random_points(dim)
    expected = np.stack(
        np.broadcast_arrays(*symbolic.numeric(symbolic.gradient(v, dim), dim)(*x), x[0])[:-1], -1
    )
    space = dg.Space(mesh, degree)
    assert_close(dg.gradient(symbolic.numeric(v, dim), space, side=side)(*x), expected)
    field = dg.project(symbolic.numeric(v, dim), dg.Space(mesh, degree + 1))
    assert_close(dg.gradient(field, space, side=side)(*x), expected)


@pytest.mark.parametrize("side", SIDES)
def test_every_side_is_the_projected_derivative_of_a_continuous_function(mesh, side):
    dim, space = mesh.dim, dg.Space(mesh, 2)
    v = symbolic.smooth(dim)
    projected = dg.project(symbolic.numeric(symbolic.gradient(v, dim), dim), space, accuracy=12)
    assert_close(dg.gradient(symbolic.numeric(v, dim), space, side=side, accuracy=12), projected)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize(("dim", "sizes"), [(1, (16, 32, 64)), (2, (6, 12, 24)), (3, (4, 6, 9))])
def test_functions_converge_at_one_order_more_than_fields(dim, sizes, degree, side):
    v = symbolic.numeric(symbolic.smooth(dim), dim)
    exact = symbolic.numeric(symbolic.gradient(symbolic.smooth(dim), dim), dim)
    errors = []
    for n in sizes:
        space = dg.Space(unruly(dim, n), degree)
        errors.append(
            [dg.gradient(source, space, side=side).error(exact) for source in (v, dg.project(v, space))]
        )
    of_function, of_field = -np.polyfit(np.log(sizes), np.log(errors), 1)[0]
    assert of_function == pytest.approx(degree + 1, abs=0.2)
    assert of_field > degree - 0.2


def boundary_integral(u, w, axis):
    """The integral of u w n_axis over the boundary of the unit box, from values at points."""
    mesh, total = u.space.mesh, 0
    for end, sign in (("min", -1), ("max", 1)):
        for facet in mesh.boundaries["xyz"[axis] + end]:
            x, weights = weak_form.simplex_rule(mesh.points[facet])
            total += sign * weights @ (u(*x.T) * w(*x.T))
    return total


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("degree", [0, 1, 3])
def test_integration_by_parts(mesh, degree, side):
    space = dg.Space(mesh, degree)
    u, w = random_field(space, seed=1), random_field(space, seed=2)
    for axis in range(mesh.dim):
        du, dw = dg.derivative(u, axis=axis, side=side), dg.derivative(w, axis=axis, side=OPPOSITE[side])
        assert_close(inner(du, w) + inner(u, dw), boundary_integral(u, w, axis))


@pytest.mark.parametrize("side", SIDES)
def test_divergence_theorem(mesh, side):
    space = dg.Space(mesh, 2)
    u, one = random_field(space, (mesh.dim,)), dg.project(1, space)
    outflow = sum(boundary_integral(u[axis], one, axis) for axis in range(mesh.dim))
    assert_close(dg.divergence(u, side=side).integral(), outflow)


TABLE = [
    ({"side": "plus"}, [3, 5, 7, 0]),
    ({"side": "minus"}, [0, 3, 5, 7]),
    ({"side": "full"}, [1.5, 4, 6, 3.5]),
    ({"side": "full", "gamma": 0.25}, [2.25, 6, 9, 5.25]),
    ({"side": "plus", "boundary": 0}, [4, 5, 7, -16]),
]


@pytest.mark.parametrize(("options", "expected"), TABLE)
@pytest.mark.parametrize("shuffled", [False, True])
def test_degree_zero_table(options, expected, shuffled):
    mesh = dg.Mesh.interval([0, 1, 2, 3, 4])
    space = dg.Space(shuffle(mesh) if shuffled else mesh, 0)
    centres = np.arange(4) + 0.5

    def steps(x):
        return np.ceil(x) ** 2

    u = dg.project(steps, space)
    assert_close(dg.derivative(u, **options)(centres), expected, 1e-15)
    assert_close(dg.derivative(steps, space, **options)(centres), expected, 1e-15)
    assert_close(
        dg.Field(space, dg.derivative_matrix(space, **options) @ u.coefficients)(centres), expected, 1e-15
    )


def box_means(field, n):
    """The mean of a degree-0 field over each box of a unit grid of equal simplices."""
    mesh = field.space.mesh
    (cells,) = mesh.cells.values()
    sums = np.zeros((n,) * mesh.dim)
    np.add.at(sums, tuple((mesh.points[cells].mean(axis=1) * n).astype(int).T), field.coefficients)
    return sums * n**mesh.dim / mesh.n_cells


@pytest.mark.parametrize(("options", "expected"), TABLE)
@pytest.mark.parametrize(("dim", "axis"), [(2, 0), (2, 1), (3, 0), (3, 1), (3, 2)])
def test_degree_zero_table_holds_for_the_box_means_along_every_axis(dim, axis, options, expected):
    space = dg.Space(shuffle(box(dim, 4)), 0)
    u = dg.project(lambda *x: np.ceil(4 * x[axis]) ** 2, space)
    means = np.moveaxis(box_means(dg.derivative(u, axis=axis, **options), 4), axis, -1)
    assert_close(means / 4, np.broadcast_to(expected, means.shape))


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("shuffled", [False, True])
def test_degree_zero_gives_finite_differences(dim, shuffled):
    n = 5
    space = dg.Space(shuffle(box(dim, n)) if shuffled else box(dim, n), 0)
    grid = np.random.default_rng(0).standard_normal((n,) * dim)
    u = dg.project(lambda *x: grid[tuple((a * n).astype(int) for a in x)], space)
    for axis in range(dim):
        forward = n * np.diff(grid, axis=axis, append=grid.take([-1], axis))
        backward = n * np.diff(grid, axis=axis, prepend=grid.take([0], axis))
        for side, expected in (("plus", forward), ("minus", backward), ("full", (forward + backward) / 2)):
            assert_close(box_means(dg.derivative(u, axis=axis, side=side), n), expected)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("shuffled", [False, True])
def test_the_derivative_of_a_step_is_a_delta(dim, shuffled, side):
    space = dg.Space(shuffle(box(dim, 4)) if shuffled else box(dim, 4), 3)
    phi = symbolic.polynomial(dim, 3)
    for axis, symbol in enumerate(symbolic.SYMBOLS[:dim]):
        expected = phi.subs(symbol, 0.25)
        for other in expected.free_symbols:
            expected = expected.integrate((other, 0, 1))
        delta = dg.derivative(lambda *x, axis=axis: x[axis] > 0.25, space, axis, side=side)
        assert_close(inner(delta, dg.project(symbolic.numeric(phi, dim), space)), float(expected))


DEGREES = [(1, p) for p in (*range(7), 20)] + [(2, p) for p in range(11)] + [(3, p) for p in (*range(7), 8)]


@pytest.mark.parametrize(("dim", "degree"), DEGREES)
def test_matrix_free_equals_the_sparse_matrix(dim, degree):
    """Every kernel. Up to degree 5 the mesh has several patches, and so halos."""
    mesh = unruly(dim, {1: 2500, 2: 33, 3: 6}[dim] if degree <= 5 else 2)
    space = dg.Space(mesh, degree)
    u = random_field(space)
    gamma = np.random.default_rng(1).uniform(-1, 1, mesh.n_facets)
    for options in (
        {},
        {"side": "plus", "gamma": gamma},
        {"side": "minus", "gamma": 0.3, "boundary": {"xmax": 0}},
    ):
        expected = [dg.derivative_matrix(space, axis, **options) @ u.coefficients for axis in range(dim)]
        assert_close(dg.gradient(u, **options), np.array(expected), 1e-13)


@pytest.mark.parametrize(("dim", "n"), [(1, 60_000), (2, 100), (3, 12)])
def test_threads_do_not_change_a_bit(dim, n):
    space = dg.Space(unruly(dim, n), 3)
    u, x = random_field(space), random_points(dim, 5000)
    results = []
    for count in (1, 2, 5):
        dg.set_threads(count)
        of_field = dg.gradient(u, side="plus", boundary="x")
        of_function = dg.gradient("sin(x)", space)
        results.append([of_field.coefficients, of_function.coefficients, u(*x), u.norm(), u.integral()])
    for result in results[1:]:
        for actual, expected in zip(result, results[0], strict=True):
            np.testing.assert_array_equal(actual, expected)
