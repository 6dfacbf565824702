"""Further fields in `lift` and `flux_divergence`, the facets of a lift, values by region, and transposes."""

import numpy as np
import pytest

import dgcalculus as dg
from support.meshes import assert_close, assert_jacobian, box, random_field, unruly


def test_a_given_field_is_like_a_further_component(space):
    u, k = random_field(space), random_field(space, seed=1)
    expected = dg.lift(lambda a, b, n, x: a[0] * b[1] - b[0] * a[1] ** 2 * n[0], (u, k))
    assert_close(dg.lift(lambda a, b, n, x, c, d: a * d - b * c**2 * n[0], u, given=k), expected)
    assert_close(dg.lift(lambda a, b, n, x, c: a * c[1] - b * c[0] ** 2 * n[0], u, given=[k]), expected)

    both = dg.flux_divergence(lambda v, x: (v[0] * v[1] * x, 0 * x), (u, k), speed=lambda v, n, x: v[1])
    alone = dg.flux_divergence(lambda u, x, k: u * k * x, u, given=k, speed=lambda u, n, x, k: k)
    assert_close(alone, both[0])


def test_each_side_has_its_own_material():
    mesh = dg.Mesh([0, 1, 2], [(0, 1), (1, 2)], regions={"a": [0], "b": [1]})
    u = dg.project(1, dg.Space(mesh, 0))
    jumps = dg.lift(lambda a, b, n, x, c, d, e, f: (d - c) * e, u, given=({"a": 2, "b": 7}, 10), boundary=5)
    assert jumps.coefficients == pytest.approx([50, -50])
    upwind = dg.flux_divergence(
        lambda u, x: u,
        u,
        given={"a": 2, "b": 7},
        numerical=lambda a, b, n, x, c, d: np.where(n[0] > 0, c, -d),
    )
    assert upwind.coefficients == pytest.approx([0, 5])
    with pytest.raises(TypeError, match="no function takes them"):
        dg.flux_divergence(lambda u, x: u, u, given=u, speed=1)


@pytest.mark.parametrize("degrees", [(1, 1), (2, 1), (1, 2)])
def test_the_jacobians_by_u_and_by_what_is_given(plane, degrees):
    u, k = (
        random_field(dg.Space(plane.mesh, p), shape, p) for p, shape in zip(degrees, [(2,), ()], strict=True)
    )
    wall = {"xmin": lambda a, n, x: -(a**2), "ymax": "x, y"}

    def residual(u, k):
        return (
            dg.lift(lambda a, b, n, x, c, d: a * d + np.sin(b * c), u, given=k, boundary=wall),
            dg.lift(lambda a, b, n, x, c, d: b * d**2, u, given=k, boundary=wall, where=["xmin", "ymin"]),
            dg.flux_divergence(lambda u, x, k: k * u[:, None] * u, u, given=k, speed=2, boundary=wall),
            dg.flux_divergence(
                lambda u, x: u * x, k, given=u, numerical=lambda a, b, n, x, c, d: a * (c * d * n).sum(0)
            ),
            dg.gradient(u).T @ u,
        )

    assert_jacobian(residual, u, k)


def test_a_lift_is_evaluated_only_where_it_counts():
    u = dg.project("x + y", dg.Space(unruly(2, 3), 1))
    for where in ("xmax", lambda x, y: np.isclose(x, 1)):
        traction = dg.lift(lambda a, b, n, x: a * n / np.sqrt(2 * x[0] - 1), u, where=where)
        assert_close(traction.integral(), [1.5, 0])
    with pytest.raises(ValueError, match="where has the name 'top'"):
        dg.lift(lambda a, b, n, x: a, u, where="top")


@pytest.fixture
def halves():
    mesh = box(2, 2, cell="quad")
    left = dg.project("x", dg.Space(mesh, 0)).coefficients < 0.5
    return dg.Space(dg.Mesh(mesh.points, mesh.cells, regions={"steel": left, 7: ~left}), 2)


def test_values_by_region(halves):
    assert set(dg.project({"steel": 2e11, 7: 1e6}, dg.Space(halves.mesh, 0)).coefficients) == {2e11, 1e6}
    mixed = dg.project({"steel": (1, 2j), "7": lambda x, y: (x * y, np.sqrt(x - 0.5) ** 2)}, halves)
    assert_close(mixed([0.25, 0.75], 0.4), [(1, 2j), (0.3, 0.25)])
    assert_close(dg.project({"steel": 0, 7: mixed}, halves)([0.25, 0.75], 0.4), [(0, 0), (0.3, 0.25)])
    assert dg.apply(lambda a: a * a, {"steel": 3, 7: "x"}, space=halves).integral() == pytest.approx(
        4.5 + 7 / 24
    )


def test_bad_values_by_region(halves):
    with pytest.warns(UserWarning, match="no value on 2 of the cells"):
        assert dg.project({"steel": 4}, halves).integral() == pytest.approx(2)
    with pytest.raises(ValueError, match="region 'rubber', but the mesh has not"):
        dg.project({"rubber": 1}, halves)
    with pytest.raises(ValueError, match="which differ"):
        dg.project({"steel": 1, 7: (1, 2)}, halves)


def test_the_transpose(plane):
    slopes = dg.gradient("y, 2 * x, 3 * y", plane)
    assert_close(slopes.T(0.3, 0.4), [(0, 2, 0), (1, 0, 3)])
    assert_close(dg.divergence(dg.project(lambda x, y: ((x, 2 * x), (0, 0)), plane).T)(0.3, 0.4), [1, 2])


def test_a_function_that_is_nothing_but_rounding_has_no_slope():
    u = dg.project("2 - x / 7", dg.Space(box(1, 30), 2))
    _, matrix = dg.jacobian(lambda u: dg.apply(lambda a, z: a**2 - (a + z - z) ** 2, u, "0.3 * x"), u)
    assert abs(matrix).max() < 1e-9
