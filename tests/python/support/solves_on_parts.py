"""Solves on parts that must give the serial result. The file that takes them has a fixture `solver`."""

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus import pde
from support import systems
from support.meshes import box, unruly
from support.parts import LAST, RANK, any_pair, assert_gathers_to, each_kind, on_first, pair, split


def wave(*x):
    return np.sin(sum((a + 1) * coordinate for a, coordinate in enumerate(x)))


def assert_solves_alike(run, mesh, part, solver, tolerance=1e-8):
    assert_gathers_to(run(part, solver), on_first(run, mesh, "direct"), tolerance)


@each_kind
@pytest.mark.parametrize("method", ["dwdg", "ldg"])
def test_an_elliptic_problem(name, method, solver):
    def run(mesh, solver):
        wind = None if method == "dwdg" else (lambda *x: tuple(0.3 + own for own in x[::-1]))
        problem = pde.Elliptic("2 + sin(x)", wind, 1, source=wave, conditions=pde.Dirichlet(wave))
        return pde.solve(problem, dg.Space(mesh, 1), method=method, penalty=1, solver=solver)

    assert_solves_alike(run, *any_pair(name), solver)


def regions():
    grid = box(2, 6, cell="quad")
    return dg.Mesh(grid.points, grid.cells, boundaries=grid.boundaries, regions={"a": [0], "b": range(1, 36)})


PROBLEMS = {
    "free level": lambda mesh: pde.Elliptic(source=-1, conditions=pde.Neumann(1, where="xmax")),
    "free level and wind": lambda mesh: pde.Elliptic(
        1, (1, 0), source="2 * x - 2", conditions=pde.Neumann(2, where="xmax")
    ),
    "tensor": lambda mesh: pde.Elliptic(
        [[2, 1], [1, 3]], conditions=[pde.Robin(1, "y", where="xmin"), pde.Dirichlet("x")]
    ),
    "predicate": lambda mesh: pde.Elliptic(
        source=1, conditions=pde.Dirichlet(0, where=lambda x, y: x + y < 0.2)
    ),
    "complex on one cell": lambda mesh: pde.Elliptic(
        {"a": 1 + 1j, "b": 1}, source=1, conditions=pde.Dirichlet(1)
    ),
    "complex data at a corner": lambda mesh: pde.Elliptic(
        reaction=1, conditions=pde.Dirichlet(1j, where=lambda x, y: x + y < 0.2)
    ),
    "transport": lambda mesh: pde.Elliptic(
        0, dg.project("1 + y, 0.5", dg.Space(mesh, 1)), 1, conditions=pde.Dirichlet("y")
    ),
    "wind by region": lambda mesh: pde.Elliptic(1, {"a": (0, 0), "b": "1, x"}, conditions=pde.Dirichlet("y")),
    "waves": lambda mesh: pde.Elliptic(reaction=-150, source=1, conditions=pde.Dirichlet(0)),
}


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("degree", [2, 4])
def test_coefficients_and_conditions_that_some_ranks_lack(problem, degree, solver):
    def run(mesh, solver):
        return pde.solve(PROBLEMS[problem](mesh), dg.Space(mesh, degree), method="dwdg", solver=solver)

    assert_solves_alike(run, mesh := regions(), split(mesh), solver)


def test_each_connected_part_floats_by_itself(solver):
    def run(mesh, solver):
        space, flux = dg.Space(mesh, 2), lambda u, n, x: n[0]
        return pde.newton(
            lambda u: dg.diffusion(lambda u, g: g, u, fluxes=flux), dg.project(0, space), solver=solver
        )

    mesh = dg.Mesh(np.arange(20.0), [(i, i + 1) for i in range(19) if i != 6])
    assert_solves_alike(run, mesh, split(mesh), solver)


@pytest.mark.parametrize("name", ["intervals", "tetrahedra", "mixed and curved", "two cells"])
def test_nonlinear_heat(name, solver):
    assert_solves_alike(
        lambda mesh, solver: pde.newton(*systems.heat(mesh), solver=solver), *pair(name), solver
    )


def test_elasticity(solver):
    mesh = box(3, 3)
    assert_solves_alike(
        lambda mesh, solver: pde.newton(*systems.elasticity(mesh), solver=solver), mesh, split(mesh), solver
    )


def test_flow_with_a_free_pressure(solver):
    u, p = pde.newton(*systems.flow(split(unruly(2, 5))), zero_mean=[1], solver=solver)
    assert (u.error(systems.STREAM), p.error("x + y - 1")) == pytest.approx((0, 0), abs=1e-8)


@pytest.mark.parametrize("options", [{"dt": 0.02, "method": "implicit"}, {"tolerance": 1e-3}])
def test_implicit_and_split_steps(options, solver):
    def run(mesh, solver):
        start = dg.project("sin(2 * pi * x) * cos(2 * pi * y)", dg.Space(mesh, 1))
        stiff = {"stiff": lambda t, u: dg.diffusion(lambda u, g: g / 20, u)}
        return pde.evolve(lambda t, u: u - u**3, start, 0.06, solver=solver, **stiff, **options)

    assert_solves_alike(run, *pair("periodic triangles"), solver, 1e-6)


def test_a_failure_of_newtons_method_reaches_all_ranks(solver):
    residual, start = systems.heat(pair("triangles")[1])
    with pytest.raises(pde.SolverError, match="did not converge in 1 steps") as caught:
        pde.newton(lambda u: residual(u) + 100, start, max_iterations=1, solver=solver)
    assert caught.value.last.space == start.space
    with pytest.raises(ZeroDivisionError):
        pde.newton(residual, start, solver=solver, progress=lambda *_: 1 / (RANK - LAST))
    with pytest.raises(ValueError, match="incompatible"):
        pde.solve(pde.Elliptic(source=1), start.space, method="dwdg", solver=solver)
