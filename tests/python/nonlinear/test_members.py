"""Ufuncs, integrals over pieces, extremes, nodal values and the limiter."""

import numpy as np
import pytest

import dgcalculus as dg
from support.meshes import assert_close, ball, box, random_field, random_points, unruly


def test_ufuncs_and_operators_are_projections(plane):
    x, y = dg.project("x, y", plane)
    for field, formula in (
        (np.sin(x), "sin(x)"),
        (np.arctan2(x, 1 + y), "arctan2(x, 1 + y)"),
        (np.maximum(x, 0.5), "maximum(x, 0.5)"),
        (x**2, "x**2"),
        ((1 + x) ** y, "(1 + x)**y"),
        (2**x, "2**x"),
        (abs(x - y), "abs(x - y)"),
        (x * (lambda x, y: np.exp(y)), "x * exp(y)"),
        ((lambda x, y: np.exp(y)) - x, "exp(y) - x"),
        (np.float64(2) * x - np.negative(y), "2 * x + y"),
        (np.array([1, 2]) * x, "x, 2 * x"),
    ):
        assert_close(field, dg.project(formula, plane))


def test_products_over_components(plane):
    v, m = dg.project("x, y", plane), dg.project((("x", 1), (0, "y")), plane)
    a = np.array([[1, 2], [3, 4], [5, 6]])
    for field, exact in (
        (v @ v, "x**2 + y**2"),
        (m @ v, "x**2 + y, y**2"),
        (v @ m, "x**2, x + y**2"),
        (m @ m, (("x**2", "x + y"), (0, "y**2"))),
        (a @ v, "x + 2 * y, 3 * x + 4 * y, 5 * x + 6 * y"),
        (v @ (2, -1), "2 * x - y"),
    ):
        assert field.error(exact) < 1e-14


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda u: u @ u, ValueError, "do not fit for @"),
        (lambda u: np.isfinite(u), TypeError, "inside dgcalculus.apply"),
        (lambda u: np.sin(u, out=np.empty(3)), TypeError, "with 'out'"),
        (lambda u: np.add.reduce(u), TypeError, "add.reduce"),
        (lambda u: u * u.coefficients, TypeError, "not that of a constant"),
        (lambda u: (1j * u).max(), TypeError, "complex"),
        (lambda u: u.flux(), ValueError, "last axis of 2"),
        (lambda u: u.integral("top"), ValueError, "its names are"),
        (lambda u: u.integral(lambda x, y: x > 2), ValueError, "in no cell and on no boundary facet"),
        (lambda u: dg.Field.from_values(u.space, [1, 2]), ValueError, "a row for each"),
        (lambda u: dg.limit(u, bounds=(1, 0)), ValueError, "lower end"),
        (lambda u: dg.limit(u, bounds=1), ValueError, r"must be \(low, high\)"),
        (lambda u: dg.limit(u, slack=-1), ValueError, "slack"),
    ],
)
def test_bad_calls(call, error, message, plane):
    with pytest.raises(error, match=message):
        call(random_field(plane))


def test_a_field_equals_no_number(plane):
    u = dg.project(1, plane)
    assert (np.float64(1) == u, np.float64(1) != u) == (False, True)


def test_the_flux_is_the_integral_of_the_divergence(space):
    v = random_field(space, (2, space.mesh.dim)) * (1 + 2j)
    assert_close(v.flux(), dg.divergence(v).integral(), 1e-11)
    x = dg.project(lambda *x: x, space)
    assert (x.flux("xmax"), x.flux(["xmin"])) == pytest.approx((1, 0), abs=1e-12)
    assert (1 + x[0]).integral(lambda *x: np.isclose(x[0], 1)) == pytest.approx(2)


def test_a_curved_boundary_has_the_length_of_its_parabolas():
    mesh = ball("triangle6", 8)
    assert dg.project(1, dg.Space(mesh, 0)).integral("boundary") == pytest.approx(2 * np.pi, rel=1e-5)


def test_regions_and_inner_facets():
    grid = box(2, 2, cell="quad")
    middle = grid.facets[(grid.points[grid.facets, 0] == 0.5).all(axis=1)]
    mesh = dg.Mesh(
        grid.points,
        grid.cells,
        regions={"a": [0], 7: [3]},
        boundaries={"cut": middle, 7: grid.boundaries["xmax"]},
    )
    u = dg.project("where(x > 0.5, 3, 1), y", dg.Space(mesh, 1))
    assert_close(u.integral("a"), [1 / 4, 1 / 16])
    assert_close(u.integral(lambda x, y: x > 0.5), [3 / 2, 1 / 4])
    assert_close(u.integral("cut"), [2, 1 / 2])
    assert_close(u.integral(mesh.regions[7]), [3 / 4, 3 / 16])
    assert_close(u.integral(mesh.boundaries[7]), [3, 1 / 2])
    for call, message in (
        (lambda: u.integral(7), "both a region and a boundary"),
        (lambda: u.integral(["a", "cut"]), "either regions or boundaries"),
        (lambda: u.flux("cut"), "no outward normal"),
        (lambda: u.flux("a"), "is a region"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_nodal_values_there_and_back(space):
    u = random_field(space, (2,)) * (1 + 1j)
    assert_close(u.values(), u(*space.points.T), 1e-10)
    assert_close(dg.Field.from_values(space, u.values()), u)


def test_extremes(space):
    u = dg.project(lambda *x: (sum(x), -x[0]), space)
    assert_close([u.min(), u.max()], [[0, -1], [space.mesh.dim, 0]])


def test_a_peak_inside_a_cell_is_seen():
    assert dg.project("1 - x**2", dg.Space(dg.Mesh.interval([-1, 2]), 2)).max() == pytest.approx(1, abs=0.01)


def means(u):
    return dg.project(u, dg.Space(u.space.mesh, 0))


def test_the_limiter_keeps_means_and_bounds(space):
    u = random_field(space, (2,))
    u = u - means(u) + 0.5
    limited = dg.limit(u, bounds=(0, [1, None]))
    assert_close(means(limited), means(u))
    assert (limited.min() > -1e-14).all()
    assert 0.7 < limited.max()[0] < 1 + 1e-14 < limited.max()[1]
    assert_close(dg.limit(limited, bounds=(-1e-9, None)), limited, 0)


@pytest.mark.parametrize("mesh", [unruly(1, 6), unruly(2, 3), unruly(3, 2), box(2, 4, cell="quad")])
@pytest.mark.parametrize("slack", [0, 0.2])
def test_each_cell_is_scaled_just_into_its_neighbours_means(mesh, slack):
    u = random_field(dg.Space(mesh, 1))
    (cells,) = mesh.cells.values()
    level, x = means(u).coefficients, random_points(mesh.dim)
    corners = mesh.points[cells]
    at_corners = u(*(corners + 1e-9 * (corners.mean(axis=1, keepdims=True) - corners)).T).T - level[:, None]
    factors = np.empty(len(cells))
    for k, cell in enumerate(cells):
        around = level[np.isin(cells, cell).any(axis=1)] - level[k]
        factors[k] = min(
            1, (around.max() + slack) / at_corners[k].max(), (around.min() - slack) / at_corners[k].min()
        )
    found = mesh.locate(*x)
    assert_close(dg.limit(u, slack=slack)(*x), level[found] + factors[found] * (u(*x) - level[found]), 1e-7)


def test_neighbours_reach_across_a_periodic_side():
    u = dg.project("sin(2 * pi * x)", dg.Space(box(1, 16, periodic=True), 1))
    assert_close(dg.limit(u).coefficients[:2], u.coefficients[:2])


def test_a_mean_outside_the_bounds_is_kept_with_a_warning():
    u = dg.project("2 + x", dg.Space(box(1, 1), 1))
    with pytest.warns(UserWarning, match="outside the bounds"):
        assert dg.limit(u, bounds=(0, 1)).error(2.5) < 1e-14
