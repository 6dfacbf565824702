"""`solver="petsc"` in one process, and the tests on parts under mpiexec. `make test-petsc` runs them."""

from pathlib import Path

import numpy as np
import pytest
from petsc4py import PETSc

import dgcalculus as dg
from dgcalculus import pde
from support import systems
from support.launching import launch, run_on_ranks
from support.manual import code, promised_output
from support.meshes import assert_close, box, unruly

POISSON = pde.Elliptic(source=-2, conditions=pde.Dirichlet("x**2"))


@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_on_ranks(ranks, tmp_path):
    run_on_ranks(ranks, [Path(__file__).with_name("ranks_petsc.py")], tmp_path)


def test_the_manuals_solve(tmp_path):
    program = code("docs/large.md", "python")
    (tmp_path / "solve.py").write_text(program)
    (expected,) = promised_output(program)
    assert launch(code("docs/large.md", "sh"), tmp_path).count(expected) == 2


@pytest.mark.parametrize("method", ["continuous", "dwdg", "ldg"])
@pytest.mark.parametrize(("dim", "n"), [(1, 30), (2, 16), (3, 4)])
def test_poissons_equation(dim, n, method):
    u = pde.solve(POISSON, dg.Space(unruly(dim, n), 2), method=method, solver="petsc", max_iterations=60)
    assert u.error("x**2") < 1e-9


@pytest.mark.parametrize(
    "problem",
    [
        pde.Elliptic(1e-3, (1, 0.5), source=1, conditions=pde.Dirichlet("x")),
        pde.Elliptic(reaction=-3000, source="-3000 * x", conditions=pde.Dirichlet("x")),
        pde.Elliptic(1 + 1j, reaction=3j, source="3j * x", conditions=pde.Dirichlet("x")),
        pde.Elliptic(conditions=[pde.Neumann(1, where="xmax"), pde.Neumann(-1, where="xmin")]),
    ],
)
@pytest.mark.parametrize(("method", "degree"), [("continuous", 1), ("continuous", 2), ("dwdg", 2)])
def test_advection_waves_complex_numbers_and_a_free_level(problem, method, degree):
    u = pde.solve(problem, dg.Space(box(2, 20), degree), method=method, solver="petsc")
    assert (u - u(0, 0)).error("x") < 1e-8


def test_a_beam():
    beam, space = pde.Beam(load=1, supports=[pde.Clamped(where="xmin")]), dg.Space(box(1, 8), 3)
    assert pde.solve(beam, space, solver="petsc")(1) == pytest.approx(1 / 8)


def test_eigenpairs():
    values, _ = pde.eigenpairs(POISSON, dg.Space(box(2, 8), 4), 3, solver="petsc")
    assert values == pytest.approx(np.pi**2 * np.array([2, 5, 5]), rel=1e-6)


def test_flow_and_implicit_steps():
    u, _ = pde.newton(*systems.flow(unruly(2, 8)), solver="petsc")
    assert u.error(systems.STREAM) < 1e-9
    start = dg.project("cos(pi * x)", dg.Space(box(2, 8), 3))
    u = pde.evolve(
        lambda t, u: dg.diffusion(lambda u, g: g, u), start, 0.1, 0.01, method="implicit", solver="petsc"
    )
    assert u.error("exp(-pi**2 / 10) * cos(pi * x)") < 1e-4


def test_options_come_from_the_call_or_from_the_database_which_stays_as_it_was(capfd):
    space, database = dg.Space(box(2, 8), 2), PETSc.Options()
    expected = pde.solve(POISSON, space)
    assert_close(
        pde.solve(POISSON, space, solver="petsc -ksp_type bcgs -pc_type jacobi -ksp_view"), expected, 1e-8
    )
    assert "type: bcgs" in capfd.readouterr().out
    assert database.getAll() == {}
    database["ksp_max_it"] = 1
    try:
        with pytest.raises(pde.SolverError, match="after 1 iterations"):
            pde.solve(POISSON, space, solver="petsc")
        assert_close(pde.solve(POISSON, space, solver="petsc -ksp_max_it 50"), expected, 1e-8)
        assert database.getAll() == {"ksp_max_it": "1"}
    finally:
        del database["ksp_max_it"]


def test_bad_options_are_named():
    space = dg.Space(box(2, 4), 1)
    with pytest.raises(pde.SolverError, match="nonsense"):
        pde.solve(POISSON, space, solver="petsc -pc_type nonsense")
    with pytest.warns(UserWarning, match="did not use the option -ksp_tpye"):
        pde.solve(POISSON, space, solver="petsc -ksp_tpye cg")
