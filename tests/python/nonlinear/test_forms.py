"""apply, lift and flux_divergence, against the projection of functions and against the linear operators."""

import math

import numpy as np
import pytest

import dgcalculus as dg
from support.meshes import assert_close, box, of_kind, random_field, unruly


def linear(*x):
    return 1 + sum((a + 1) * coordinate for a, coordinate in enumerate(x)) / 4


def burgers(u, x):
    return [(a + 1) * u**2 / 2 for a in range(len(x))]


def burgers_speed(u, n, x):
    return u * sum((a + 1) * n[a] for a in range(len(n)))


def test_apply_projects_the_composed_function(space):
    u = dg.project(linear, space)
    expected = dg.project(lambda *x: (np.sin(linear(*x)) * x[0], 2 + 0 * x[0]), space)
    assert_close(dg.apply(lambda u, x, two: (np.sin(u) * x, two), u, "x", 2), expected, 1e-11)


def test_the_central_derivative_is_the_broken_one_and_a_lift(space):
    u = random_field(space, (2,))
    for boundary in (None, 0, lambda *x: (np.cos(x[0]), x[-1])):
        share = 1 if boundary is None else 2

        def jump(a, b, n, x, share=share):
            is_outer = (np.minimum(x, 1 - x) < 1e-12).any(axis=0)
            return np.where(is_outer, share, 1) * (b - a)[:, None] * n / 2

        lifted = dg.lift(jump, u, boundary=boundary, accuracy=5)
        assert_close(
            dg.gradient(u, side="broken") + lifted, dg.gradient(u, boundary=boundary, accuracy=5), 1e-10
        )


def test_the_broken_derivative_sees_no_jump(space):
    steps = random_field(dg.Space(space.mesh, 0))
    slopes = dg.gradient(dg.project(linear, space) + steps, side="broken")
    assert slopes.error(tuple((a + 1) / 4 for a in range(space.mesh.dim))) < 1e-11


def test_a_linear_flux_gives_the_central_derivative(space):
    u = random_field(space, (2, space.mesh.dim))
    flux = dg.flux_divergence(lambda u, x: u[:, :, None] * np.eye(len(x))[0, :, None], u, speed=0)
    assert_close(flux, dg.derivative(u), 1e-11)


@pytest.mark.parametrize(
    "mesh", [unruly(1, 5), unruly(2, 3), unruly(3, 2), of_kind("mixed"), box(2, 3, periodic=True)]
)
def test_lax_friedrichs_for_a_steady_wind_is_upwind(mesh):
    u = random_field(dg.Space(mesh, 2))
    zeros = [0] * (mesh.dim - 1)
    upwind = dg.flux_divergence(lambda u, x: (u, *zeros), u, speed=lambda u, n, x: n[0])
    assert_close(upwind, dg.derivative(u, side="minus"))


def test_a_smooth_flux_gives_its_divergence(space):
    u = dg.project(linear, space)
    slope = sum((a + 1) ** 2 for a in range(space.mesh.dim)) / 4
    assert_close(dg.flux_divergence(burgers, u, speed=burgers_speed, accuracy=7), slope * u, 1e-10)


def test_only_the_boundary_changes_the_integral(space):
    u = random_field(space)

    def lopsided(a, b, n, x):
        return np.where((np.minimum(x, 1 - x) < 1e-12).any(axis=0), x[0] * n[0], np.exp(a) * n[0] - b**3)

    w = dg.flux_divergence(burgers, u, numerical=lopsided)
    assert abs(w.integral() - 1) < 1e-14 * w.norm()


@pytest.mark.parametrize("kind", ["quad", "mixed-curved", "hexahedron", "tetra10"])
def test_a_periodic_mesh_conserves(kind):
    u = random_field(dg.Space(of_kind(kind, periodic=True), 2), (2,))
    w = dg.flux_divergence(lambda u, x: np.sin(u[::-1, None] * x), u, speed=lambda u, n, x: u * n[0])
    assert np.abs(w.integral()).max() < 1e-15 * w.norm()


def test_each_cell_sees_a_periodic_facet_from_its_own_side():
    space = dg.Space(box(2, 3, periodic=True), 1)
    assert dg.lift(lambda a, b, n, x: (x * n).sum(0), dg.project(0, space)).integral() == pytest.approx(2)


def test_the_larger_of_all_waves_on_both_sides_damps_a_jump():
    u = dg.Field(dg.Space(dg.Mesh.interval([0, 1, 2]), 0), [1, -3])
    w = dg.flux_divergence(lambda u, x: 0, u, speed=lambda u, n, x: (u / 2, u))
    assert_close(w, [3 * 4 / 2, -3 * 4 / 2])


def test_boundary_states_and_data_by_name():
    u = dg.Field(dg.Space(dg.Mesh.interval([0, 1, 2]), 0), [2, 5])
    for boundary, expected in (
        ({"xmin": lambda u, n, x: u * n[0]}, [-2, 5]),
        ({"xmax": "x + 1", "xmin": 0}, [0, 3]),
        (lambda u, n, x: 7, [7, 7]),
        (lambda x: x + 1j, [1j, 2 + 1j]),
    ):
        w = dg.flux_divergence(
            lambda u, x: 0, u, numerical=lambda a, b, n, x: b * (x[0] != 1), boundary=boundary
        )
        assert_close(w, expected)


def test_in_3d_the_names_tell_data_from_a_state():
    u = dg.project(2, dg.Space(box(3, 1), 0))
    for boundary, total in ((lambda x, y, z: x, 3), (lambda u, n, x: 3 * u, 36)):
        assert dg.lift(lambda a, b, n, x: b - a, u, boundary=boundary).integral() == pytest.approx(total - 12)
        w = dg.flux_divergence(lambda u, x: x, u, numerical=lambda a, b, n, x: b, boundary=boundary)
        assert w.integral() == pytest.approx(total)


def test_complex_fields_and_values(plane):
    a, b = random_field(plane), random_field(plane, seed=1)
    u = a + 1j * b
    assert_close(dg.apply(lambda u: abs(u) ** 2, u), a * a + b * b)
    assert not np.iscomplexobj(abs(u))
    assert_close(
        dg.flux_divergence(lambda u, x: (u, 0), u, speed=lambda u, n, x: n[0]), dg.derivative(u, side="minus")
    )
    assert_close(dg.flux_divergence(lambda u, x: (1j * u, 0), a, speed=0), 1j * dg.derivative(a))
    late = dg.apply(np.emath.sqrt, "0.9 - y", space=dg.Space(box(2, 40), 1))
    assert late.integral() == pytest.approx(2 / 3 * (0.9**1.5 + 1j * 0.1**1.5), rel=1e-3)


def test_many_batches_give_what_one_does():
    space = dg.Space(box(2, 50), 2)
    u = random_field(space)
    lifted = dg.lift(lambda a, b, n, x: (b - a) * n / 2, u)
    assert_close(dg.gradient(u, side="broken") + lifted, dg.gradient(u))
    assert_close(dg.flux_divergence(lambda u, x: (0, u), u, speed=0), dg.derivative(u, axis=1))


@pytest.mark.parametrize(
    "f",
    [
        lambda q: math.sqrt(q[0] ** 2 + q[1] ** 2) if q[0] > 0 else np.hypot(*q),
        lambda q: np.sqrt(np.square(q, out=q).sum(0)),
        lambda q: np.where(q[0] > 1e9, np.log(-abs(q[0])), np.linalg.norm(q, axis=0)),
    ],
)
def test_functions_as_people_write_them(f, plane):
    q = random_field(plane, (2,))
    assert_close(dg.apply(f, q), np.hypot(*q))


def test_a_function_may_write_every_result_into_one_array(plane):
    room, u = np.zeros((2, 20_000)), random_field(plane)

    def flux(u, x):
        room[0, : len(u)] = u
        return room[:, : len(u)]

    value, matrix = dg.jacobian(lambda u: dg.flux_divergence(flux, u, speed=0), u)
    assert_close(value, dg.derivative(u))
    assert_close(matrix.toarray(), dg.derivative_matrix(plane).toarray(), 1e-10)


def test_constants_tensors_and_other_degrees(plane):
    u, matrix = dg.project("x, y", dg.Space(plane.mesh, 1)), np.array([[1, 2], [3, 4]])
    assert (
        dg.apply(lambda u, a: np.einsum("ijp,jp->ip", a, u), u, matrix).error("x + 2 * y, 3 * x + 4 * y")
        < 1e-14
    )
    outer = dg.apply(lambda u: ((u[0] ** 2, 0), (1.5, u[0] * u[1])), u, space=plane)
    assert outer.error((("x**2", 0), (1.5, "x * y"))) < 1e-14
    assert dg.apply(
        lambda u: u**6, u[0], space=dg.Space(plane.mesh, 0), accuracy=4
    ).integral() == pytest.approx(1 / 7)


@pytest.mark.parametrize(
    "f",
    [lambda q: q / np.linalg.norm(q), lambda q: abs(q).max(), lambda q: q - q.mean(axis=1, keepdims=True)],
)
@pytest.mark.parametrize("steps", [2, 30])
def test_a_function_that_mixes_points_is_refused(f, steps):
    with pytest.raises(ValueError, match="depends on the other points"):
        dg.apply(f, random_field(dg.Space(box(2, steps), 2), (2,)))


def test_a_random_function_is_not_mistaken_for_that(plane):
    rng = np.random.default_rng(0)
    assert 0.4 < dg.apply(lambda u: rng.random(u.shape), dg.project(0, plane)).integral() < 0.6


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda u: dg.apply(np.log, u), ValueError, r"f is nan at the point \(.*\), where v\[0\] = -"),
        (lambda u: np.sqrt(u), ValueError, r"sqrt is nan .* dgcalculus\.apply"),
        (lambda u: dg.lift(lambda a, b, n, x: np.log(b), u), ValueError, "nan at the point .* outside = -"),
        (lambda u: dg.flux_divergence(burgers, u, speed=lambda u, n, x: u**0.5), ValueError, "speed is nan"),
        (lambda u: dg.flux_divergence(burgers, u), TypeError, "either speed or numerical"),
        (lambda u: dg.flux_divergence(lambda u, x: u, u, speed=1), ValueError, r"must have shape \(2,\)"),
        (
            lambda u: dg.flux_divergence(lambda u, x: (u, u), (u, u, u), speed=1),
            ValueError,
            "other way round",
        ),
        (lambda u: dg.flux_divergence(lambda u: u, u, speed=1), TypeError, r"called as flux\(u, x\)"),
        (lambda u: dg.lift(lambda a, b, n, x: a, u, boundary={"top": 0}), ValueError, "its names are"),
        (lambda u: dg.lift(lambda a, b, n, x: a, "x"), TypeError, "must be a dgcalculus.Field"),
        (lambda u: dg.apply(lambda u: np.c_[u, u], u), ValueError, "last axis must have one value a point"),
        (lambda u: dg.apply(lambda u: (u, (u, u)), u), ValueError, "which differ"),
        (lambda u: dg.apply(lambda u: None, u), TypeError, "must be numbers"),
        (lambda u: dg.apply(np.sin, "x"), TypeError, "space is missing"),
        (lambda u: dg.apply("sin", u), TypeError, "must be a function"),
        (lambda u: dg.gradient(u, side="broken", boundary=0), ValueError, "no facet term"),
    ],
)
def test_bad_calls(call, error, message, plane):
    with pytest.raises(error, match=message):
        call(random_field(plane))
