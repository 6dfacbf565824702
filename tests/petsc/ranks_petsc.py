"""PETSc on parts gives the serial result."""

import re

import pytest

import dgcalculus as dg
from dgcalculus import pde
from support import systems
from support.meshes import box
from support.parts import COMM, pair, split
from support.solves_on_parts import *  # noqa: F403

POISSON = pde.Elliptic(source="-6 * x", conditions=pde.Dirichlet("x**3"))


@pytest.fixture
def solver():
    return "auto" if COMM.size > 1 else "petsc"


@pytest.mark.parametrize("dim", [2, 3])
def test_diffusion_needs_few_iterations(dim):
    space = dg.Space(split(box(dim, {2: 40, 3: 6}[dim])), 3)
    assert pde.solve(POISSON, space, method="dwdg", solver="petsc", max_iterations=45).error("x**3") < 1e-9


def test_the_multigrid_of_newtons_method_needs_no_factorisation():
    residual, start = systems.elasticity(split(box(3, 6)))
    u = pde.newton(residual, start, solver="petsc -ksp_max_it 25")
    assert residual(u).norm() < 1e-7


def test_a_failure_has_the_reason_on_every_rank():
    space = dg.Space(split(box(2, 12)), 2)
    with pytest.raises(pde.SolverError, match=r"DIVERGED_(MAX_)?ITS? after 2 iterations"):
        pde.solve(POISSON, space, method="ldg", solver="petsc", max_iterations=2)
    with pytest.raises(pde.SolverError, match=re.escape("could not solve a linear system. PETSc stopped")):
        pde.newton(*systems.heat(space.mesh), solver="petsc -pc_type none -ksp_max_it 3")
    with pytest.raises(pde.SolverError, match=r"(?s)PETSc.*singular"):
        pde.solve(pde.Elliptic(0, source=1), space, method="dwdg", solver="petsc")
    assert pde.solve(POISSON, dg.Space(space.mesh, 3), method="ldg", solver="direct").error("x**3") < 1e-9


@pytest.mark.skipif(COMM.size == 1, reason="One rank cannot disagree.")
def test_ranks_must_choose_the_same_solver():
    with pytest.raises(ValueError, match="same on all ranks"):
        pde.newton(*systems.heat(pair("triangles")[1]), solver="direct" if COMM.rank else "petsc")
