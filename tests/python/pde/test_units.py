"""No result depends on the unit of length, or on that of the coefficients."""

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus import pde
from support.meshes import assert_close

every_scale = pytest.mark.parametrize(
    ("length", "size"), [(1e-15, 1e-15), (1e-15, 1e15), (1e15, 1e-15), (1e15, 1e15), (0.01, 9e16)]
)
METHODS = ["continuous", "dwdg", "ldg"]


def cube(dim, n, degree, length):
    return dg.Space(dg.Mesh.box([0] * dim, [length] * dim, n), degree)


def quadratic(length, size, natural):
    """Every term and condition, with the solution (x / length)^2."""
    ends = [pde.Neumann(0, where="xmin") if natural else pde.Dirichlet(0, where="xmin")]
    ends.append(pde.Robin(size / length, 3 * size / length, where="xmax"))
    return pde.Elliptic(
        diffusion=size,
        reaction=size / length**2,
        source=lambda x, *_: size / length**2 * ((x / length) ** 2 - 2),
        conditions=ends,
    )


@every_scale
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("dim", "n", "solver"), [(1, 5, "direct"), (2, 15, "multigrid"), (3, 2, "direct")])
def test_solve(length, size, method, dim, n, solver, capfd):
    space = cube(dim, n, 2, length)
    u = pde.solve(quadratic(length, size, dim == 2), space, method=method, solver=solver)
    assert_close(u.at_vertices(), (space.mesh.points[:, 0] / length) ** 2, 1e-9)
    assert capfd.readouterr() == ("", "")


@every_scale
def test_multigrid_in_3d_leaves_the_random_state_alone(length, size):
    space, state = cube(3, 8, 1, length), np.random.get_bit_generator().state
    problem = pde.Elliptic(diffusion=size, conditions=[pde.Dirichlet(lambda x, y, z: x / length)])
    u = pde.solve(problem, space, solver="multigrid", max_iterations=25)
    assert_close(u.at_vertices(), space.mesh.points[:, 0] / length, 1e-9)
    np.testing.assert_equal(np.random.get_bit_generator().state, state)


@every_scale
@pytest.mark.parametrize("method", METHODS)
def test_advection_with_no_condition_that_fixes_the_level(length, size, method):
    space = cube(1, 4, 2, length)
    conditions = [pde.Neumann(2 * size / length, where="xmax")]
    problem = pde.Elliptic(
        size, [size / length], 0, lambda x: 2 * size / length**2 * (x / length - 1), conditions
    )
    assert_close(
        pde.solve(problem, space, method=method).at_vertices(), np.linspace(0, 1, 5) ** 2 - 1 / 3, 1e-9
    )


@every_scale
@pytest.mark.parametrize(
    ("n", "degree", "options"),
    [
        (2, 6, {}),
        (6, 4, {}),
        (6, 4, {"solver": "multigrid"}),
        (5, 4, {"method": "dwdg"}),
        (5, 4, {"method": "ldg"}),
    ],
)
def test_eigenvalues_of_a_square(length, size, n, degree, options):
    problem = pde.Elliptic(diffusion=size, conditions=[pde.Dirichlet(0)])
    values, modes = pde.eigenpairs(problem, cube(2, n, degree, length), 6, **options)
    np.testing.assert_allclose(values * length**2 / size / np.pi**2, [2, 5, 5, 8, 10, 10], rtol=1e-3)
    assert modes[0](length / 2, length / 2) * length == pytest.approx(2, rel=1e-3)


@every_scale
def test_eigenvalues_with_advection_and_a_negative_reaction(length, size):
    problem = pde.Elliptic(size, [2 * size / length], -50 * size / length**2, 0, [pde.Dirichlet(0)])
    values, _ = pde.eigenpairs(problem, cube(1, 60, 4, length), 3)
    np.testing.assert_allclose(values * length**2 / size, (np.pi * np.arange(1, 4)) ** 2 + 1 - 50, rtol=1e-9)


@every_scale
@pytest.mark.parametrize("n", [16, 100])
def test_a_beam(length, size, n):
    space = cube(1, n, 5, length)
    beam = pde.Beam(size, 384 * size / length**4, [pde.Pinned()])
    assert pde.solve(beam, space)(length / 2) == pytest.approx(5, rel=1e-9)
    values, _ = pde.eigenpairs(beam, space, 3)
    np.testing.assert_allclose(values * length**4 / size, (np.pi * np.arange(1, 4)) ** 4, rtol=1e-7)


@pytest.mark.parametrize(("length", "size"), [(1e-15, 1e15), (1e15, 1e-15), (0.3, 7)])
def test_a_free_beam_of_many_cells(length, size):
    values, _ = pde.eigenpairs(pde.Beam(size), cube(1, 3001, 3, length), 3)
    assert_close(values * length**4 / size, [0, 0, 4.730040744862704**4], 1e-9)


@every_scale
def test_the_estimate_adaptivity_and_orders(length, size):
    problem, space = quadratic(length, size, False), cube(1, 4, 1, length)
    unit = np.sqrt(size / length)  # of the energy norm
    run = pde.adapt(problem, space, tolerance=0.02 * unit, theta=1)
    # The energy error of the interpolant of x^2 is h / sqrt(3).
    assert (run.field.space.mesh.n_cells, run.estimate / unit) == (
        32,
        pytest.approx(1 / 32 / np.sqrt(3), rel=1e-3),
    )
    table = pde.convergence(problem, space, 3, exact=lambda x: (x / length) ** 2)
    assert_close([table.orders["L2"], table.orders["H1"]], [[2, 2], [1, 1]], 0.01)
