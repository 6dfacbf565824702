"""The limiter at the boundary, and for states that must stay positive."""

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus import pde
from support import any_cells
from support.meshes import assert_close, box, random_field


def pressure(u):
    return 0.4 * (u[2] - u[1] ** 2 / u[0] / 2)


def assert_keeps_a_plane(space):
    u = dg.project(lambda *x: (x[0] - 2 * x[-1], 3 + x[-1]), space)
    assert_close(dg.limit(u), u, 1e-11)


def test_a_linear_field_stays_as_it_is(space):
    assert_keeps_a_plane(space)


@pytest.mark.parametrize("kind", any_cells.SOLID)
def test_it_does_on_any_cell(kind):
    assert_keeps_a_plane(dg.Space(any_cells.of_kind(kind), 2))


@pytest.mark.parametrize("place", [0.03, 0.13, 0.5, 0.94])
@pytest.mark.parametrize("cell", ["triangle", "quad"])
def test_a_step_near_the_boundary_gets_no_overshoot(place, cell):
    u = dg.limit(dg.project(f"1.0 * (x + y / 9 < {place} + 0.05)", dg.Space(box(2, 10, cell=cell), 2)))
    assert -1e-12 <= u.min() <= u.max() <= 1 + 1e-12


def assert_stays_positive(space, accuracy=None):
    wild = random_field(space, (3,))
    means = dg.project((1, 0.5, 1), dg.Space(space.mesh, 0))
    u = wild - dg.project(wild, means.space) + means
    limited = dg.limit(u, bounds=(None, None), positive=[0, pressure], accuracy=accuracy)
    least = []

    def flux(u, x):
        least.append(min(u[0].min(), pressure(u).min()))
        return u[:, None] * x

    dg.flux_divergence(flux, limited, speed=1, accuracy=accuracy)
    assert u[0].min() < 0 < min(least)
    assert_close(*(dg.project(field, means.space) for field in (limited, u)))
    assert (limited - means).norm() > 1e-3
    gentle = means + (limited - means) / 2
    assert_close(dg.limit(gentle, bounds=(None, None), positive=lambda u: (u[0], pressure(u))), gentle, 0)


@pytest.mark.parametrize("accuracy", [None, 7])
def test_density_and_pressure_are_positive_wherever_a_flux_sees_them(space, accuracy):
    assert_stays_positive(space, accuracy)


@pytest.mark.parametrize("degree", [1, 3])
@pytest.mark.parametrize("kind", any_cells.KINDS)
def test_they_are_on_any_cell(kind, degree):
    assert_stays_positive(dg.Space(any_cells.of_kind(kind), degree))


def euler(t, u):
    def flux(u, x):
        return u[1], u[1] ** 2 / u[0] + pressure(u), (u[2] + pressure(u)) * u[1] / u[0]

    return -dg.flux_divergence(
        flux, u, speed=lambda u, n, x: abs(u[1] / u[0]) + np.sqrt(1.4 * pressure(u) / u[0])
    )


#: Two streams that part and leave a vacuum between them.
PARTING = dg.project("7, 7 * sign(x), 4", dg.Space(dg.Mesh.box(-1, 1, 100), 2))


def test_a_vacuum_opens():
    def limiter(u):
        return dg.limit(u, bounds=(None, None), positive=[0, pressure])

    u = pde.evolve(euler, PARTING, 0.4, 0.001, method="ssp3", limiter=limiter)
    # In the fan, the speed of sound is 0.2 + (x / t - 1.2) / 6, and the density goes with its fifth power.
    assert u(0.35)[0] == pytest.approx(7 * (1 + (0.35 / 0.4 - 1.2) / 1.2) ** 5, rel=0.1)
    assert 0 < u(0)[0] < 0.02
    assert u[0].integral() == pytest.approx(14 - 14 * 0.4, rel=1e-9)


def test_an_error_says_what_has_turned_negative_and_where():
    with pytest.raises(
        pde.SolverError, match=r"speed is nan at the point \(-?0\.0.*Component . of u has turned neg"
    ):
        pde.evolve(euler, PARTING, 0.4, 0.005, method="ssp3")
    with pytest.raises(
        pde.SolverError, match=r"stopped being positive.*Component 0 of u is -.* cell at \(-?0\.01"
    ):
        pde.evolve(
            euler, PARTING, 0.4, 0.1, method="ssp3", limiter=lambda u: dg.limit(u, positive=[0, pressure])
        )
    with pytest.raises(pde.SolverError, match="state at the start has no finite rate") as caught:
        pde.evolve(euler, PARTING - (0, 0, 1), 0.4, 0.001)
    assert "dt" not in str(caught.value)
    with pytest.raises(ValueError, match=r"positive\[1\], pressure, is -0.2 for the mean"):
        dg.limit(PARTING - (0, 0, 1), positive=[0, pressure])
    with pytest.raises(ValueError, match=r"positive\[0\] is 3"):
        dg.limit(PARTING, positive=3)
