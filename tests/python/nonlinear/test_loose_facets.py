"""The nonlinear calls where facets are loose."""

import numpy as np
import pytest

import dgcalculus as dg
from support.any_cells import KINDS, SOLID, of_kind
from support.meshes import assert_close, random_field

each_kind = pytest.mark.parametrize("kind", KINDS)


def burgers(u, **options):
    flux = lambda u, x: [u * u / (a + 2) for a in range(len(x))]  # noqa: E731
    return dg.flux_divergence(flux, u, speed=lambda u, n, x: 1 + u * u, **options)


@pytest.mark.parametrize("kind", SOLID)
def test_linear_fluxes_give_the_derivatives(kind):
    u = random_field(dg.Space(of_kind(kind), 2))
    along = np.eye(u.space.mesh.dim)[0][:, None]
    central = dg.flux_divergence(lambda u, x: along * u, u, speed=0)
    assert_close(central, dg.derivative(u), 1e-10)
    lifted = dg.lift(lambda a, b, n, x: (b - a) * np.maximum(n[0], 0), u, accuracy=4)
    assert_close(dg.derivative(u, side="broken") + lifted, dg.derivative(u, side="plus"), 1e-10)


@each_kind
def test_a_flux_is_conserved(kind):
    u = random_field(dg.Space(of_kind(kind), 1))
    closed = dg.flux_divergence(
        lambda u, x: x * u, u, numerical=lambda a, b, n, x: np.where(a == b, 0, a * n[0] + b * b)
    )
    assert_close(closed.integral(), 0, 1e-11)


@each_kind
def test_each_side_has_its_own_normal(kind):
    u = random_field(dg.Space(of_kind(kind), 1))
    lifted = dg.lift(lambda a, b, n, x: n, u)
    # The normals round a flat cell add up to nothing.
    is_flat = kind not in ("warped quad", "curved triangle", "curved quad", "helix")
    assert (np.abs(dg.project(lifted, dg.Space(u.space.mesh, 0)).coefficients).max() < 1e-10) == is_flat


@each_kind
def test_the_jacobian_is_the_limit_of_differences(kind):
    space = dg.Space(of_kind(kind), 1)
    u, step = 0.3 * random_field(space), random_field(space, seed=1)

    def residual(u):
        penalty = dg.lift(lambda a, b, n, x: np.sin(a - 2 * b) * (2 + n[0]), u, boundary=1)
        return burgers(u) + penalty + dg.apply(np.exp, u) + dg.derivative(u, side="plus")

    expected = (residual(u + 1e-5 * step) - residual(u - 1e-5 * step)) / 2e-5
    assert_close(dg.jacobian(residual, u)[1] @ step.coefficients, expected.coefficients, 1e-7)


@each_kind
def test_the_limiter_keeps_the_means_and_the_bounds(kind):
    space = dg.Space(of_kind(kind), 2)
    u = random_field(space)
    means = dg.project(u, dg.Space(space.mesh, 0))
    low, high = means.min() - 0.1, means.max() + 0.1
    assert u.max() >= np.nanmax(u.at_vertices()) - 1e-12 > high
    for limited in (dg.limit(u, bounds=(low, high)), dg.limit(u)):
        assert_close(dg.project(limited, means.space), means)
        assert low - 1e-12 <= limited.min() <= limited.max() <= high + 1e-12
