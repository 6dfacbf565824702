import numpy as np
import pytest
import scipy.special

import dgcalculus as dg
from support.meshes import assert_close, random_field, random_points, unruly


@pytest.fixture
def space():
    return dg.Space(unruly(2, 3), 2)


def documented_basis(dim, degree, xi):
    """The formula in docs/calculus.md. Saved coefficients depend on it."""
    modes = [m for m in np.ndindex((degree + 1,) * dim) if sum(m) <= degree]
    for mode in sorted(modes, key=lambda m: (sum(m), m[::-1])):
        value = 1
        for r, n in enumerate(mode):
            t, alpha = 1 - xi[r + 1 :].sum(axis=0), 2 * sum(mode[:r]) + r
            value *= (
                np.sqrt((2 * n + alpha + 1) / (r + 1))
                * t**n
                * scipy.special.eval_jacobi(n, alpha, 0, 2 * xi[r] / t - 1)
            )
        yield value


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_coefficients_are_in_the_documented_basis_and_the_users_cell_order(dim):
    mesh = unruly(dim, 2)
    u = random_field(dg.Space(mesh, 4))
    xi = random_points(dim, 5) / dim
    basis = np.array(list(documented_basis(dim, 4, xi)))
    (cells,) = mesh.cells.values()
    for corners, coefficients in zip(cells, u.coefficients.reshape(mesh.n_cells, -1), strict=True):
        origin, *others = mesh.points[np.sort(corners)]
        assert_close(u(*(origin + xi.T @ (others - origin)).T), coefficients @ basis)


def test_integral_norm_and_error(space):
    u = dg.project(("x*y", "1j*x"), space)
    assert_close(u.integral(), [1 / 4, 0.5j])
    assert_close(u.norm(), np.sqrt(1 / 9 + 1 / 3))
    assert_close(u[0].error("x*y + x**4"), 1 / 3)
    assert_close(u.error(0), u.norm())
    assert_close(u[0].error(dg.project("x*y + 2", dg.Space(space.mesh, 3))), 2)
    assert_close(u[0].error(dg.project("x*y + 2", dg.Space(unruly(2, 2), 2))), 2)
    with pytest.raises(ValueError, match=r"exact has shape \(\), but the field has shape \(2,\)"):
        u.error("x")


def test_arithmetic(space):
    x, y = dg.project("x", dg.Space(space.mesh, 1)), dg.project("y", space)
    assert (2 - x * y / 4 + np.float64(3) * y - -x + 1j).error("2 - x*y/4 + 3*y + x + 1j") < 1e-14
    assert (x * dg.project(("y", 2j), space)).error("x*y, 2j*x") < 1e-14
    assert (((1 + x) * y) / (1 + x)).error("y") < 1e-14
    assert_close((1 / (1 + y)).integral(), np.log(2), 1e-12)


def test_a_product_is_projected_exactly(space):
    assert_close(dg.project("x*x", space) * dg.project("x*y", space), dg.project("x**3 * y", space))


def test_bad_arithmetic(space):
    u = random_field(space)
    with pytest.raises(ZeroDivisionError):
        u / 0
    with pytest.raises(ValueError, match="divisor zero"):
        u / (0 * u)
    with pytest.raises(ValueError, match="different meshes"):
        u + random_field(dg.Space(unruly(2, 2), 2))
    with pytest.raises(ValueError, match=r"\(2,\) and \(3,\)"):
        random_field(space, (2,)) * random_field(space, (3,))
    with pytest.raises(TypeError):
        u + "x"


def test_components_share_memory(space):
    u = random_field(space, (2, 3))
    first, second = u
    assert (first.shape, u[1, 2].shape, u[..., 0].shape, len(u)) == ((3,), (), (2,), 2)
    second[2].coefficients[:] = 0
    assert not u.coefficients[1, 2].any()
    with pytest.raises(IndexError):
        u[0, 0, 0]
    with pytest.raises(TypeError, match="scalar"):
        list(u[0, 0])


def test_at_vertices_is_the_mean_and_nan_at_unused_points():
    mesh = dg.Mesh([0, 9, 1, 2], [[0, 2], [3, 2]])
    values = dg.Field(dg.Space(mesh, 0), [[1, 5], [2j, 4j]]).at_vertices()
    np.testing.assert_array_equal(values[[0, 2, 3]], [[1, 2j], [3, 3j], [5, 4j]])
    assert np.isnan(values[1]).all()


def test_projection_between_degrees_and_meshes(space):
    u = dg.project("x*x - y", space)
    assert dg.project(u, dg.Space(space.mesh, 4)).error("x*x - y") < 1e-14
    assert_close(dg.project(u, dg.Space(space.mesh, 1)), dg.project("x*x - y", dg.Space(space.mesh, 1)))
    assert dg.project(u, dg.Space(unruly(2, 4), 2)).error("x*x - y") < 1e-14
    assert not np.shares_memory(dg.project(u, space).coefficients, u.coefficients)


def test_reprs(space):
    assert (
        repr(dg.project((3, 4j), space))
        == "<Field: complex vector (2,) of degree 2 on 18 cells in 2D, norm 5>"
    )
    assert repr(space) == "<Space of degree 2 on 18 cells in 2D: 108 coefficients>"


@pytest.mark.parametrize(
    "call",
    [
        *(
            np.mean,
            np.max,
            np.median,
            np.linalg.norm,
            np.cumsum,
            np.zeros_like,
            np.round,
            np.any,
            np.size,
            np.copy,
        ),
        lambda u: np.where(u, 1, 0),
        lambda u: np.where(True, u, 0),
        lambda u: np.allclose(u, 0),
        lambda u: np.clip(u, 0, 1),
    ],
)
@pytest.mark.parametrize("v", ["x", "x, y"])
def test_numpy_refuses_a_field(call, v):
    with pytest.raises(TypeError, match="does not understand a field"):
        call(dg.project(v, dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2)))


def test_numpy_still_works_on_a_fields_components():
    u = dg.project("x * x + 3 * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
    g = dg.gradient(u)
    assert (np.shape(g), np.ndim(g), np.iscomplexobj(1j * u), np.iscomplexobj(u)) == ((2,), 1, True, False)
    for found, exact in (
        (np.sum(g), "2*x + 3"),
        (np.dot(g, g), "4*x*x + 9"),
        (np.trace(dg.hessian(u)), 2),
        (np.imag(2j * g[1]), 6),
    ):
        assert found.error(exact) < 1e-11
    with pytest.raises(TypeError, match=r"Use u\.integral\(\)"):
        np.sum(u)
