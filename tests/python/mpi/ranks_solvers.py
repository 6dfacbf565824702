"""Jacobians and solves on parts, with a user's solver in the place of PETSc."""

import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import dgcalculus as dg
from dgcalculus import pde
from support import systems
from support.meshes import random_field
from support.parts import COMM, LAST, RANK, any_pair, assert_gathers_to, each_kind, on_first, pair, restrict
from support.solves_on_parts import *  # noqa: F403


@pytest.fixture
def solver():
    def solve_everywhere(rows, load):
        matrix, loads = sparse.vstack(COMM.allgather(rows), "csc"), COMM.allgather(load)
        return np.split(spsolve(matrix, np.concatenate(loads)), np.cumsum(list(map(len, loads))))[RANK]

    return solve_everywhere


def residual(u, p):
    carried = dg.flux_divergence(lambda u, x: np.sin(u[::-1, None] * (1 + x)), u, speed=2)
    spread = dg.diffusion(lambda u, g, p: (2 + np.sin(p)) * g, u, given=p, values=0, penalty=1)
    return carried + spread, dg.lift(lambda a, b, n, x: a * b * n[0], p) + dg.derivative(
        u[0], p.space, side="plus", gamma=0.3
    )


@each_kind
def test_each_rank_has_its_rows_of_the_jacobian(name):
    mesh, part = any_pair(name)
    state = random_field(dg.Space(mesh, 1), (2,)), random_field(dg.Space(mesh, 0))
    step = [dg.Field(own.space, np.cos(9 * own.coefficients)) for own in state]

    def changes(state, step, gathered):
        values, rows = dg.jacobian(residual, state)
        change = rows @ gathered(np.concatenate([own.coefficients.ravel() for own in step]))
        parts = np.split(change, [values[0].coefficients.size])
        return [
            dg.Field(own.space, x.reshape(own.coefficients.shape))
            for own, x in zip(values, parts, strict=True)
        ]

    found = changes(
        *(tuple(restrict(own, part) for own in fields) for fields in (state, step)),
        lambda x: np.concatenate(COMM.allgather(x)),
    )
    expected = on_first(changes, state, step, lambda x: x)
    for k, change in enumerate(found):
        assert_gathers_to(change, expected and expected[k], 1e-7)


def test_a_users_solver_may_fail_on_one_rank():
    with pytest.raises(ZeroDivisionError):
        pde.newton(*systems.heat(pair("triangles")[1]), solver=lambda rows, load: load * (1 / (RANK - LAST)))


@pytest.mark.skipif(COMM.size == 1, reason="One rank has the serial solvers.")
def test_the_default_asks_for_petsc(monkeypatch):
    monkeypatch.setitem(sys.modules, "petsc4py", None)
    with pytest.raises(ModuleNotFoundError, match=r"parts needs petsc4py.*conda-forge"):
        pde.newton(*systems.heat(pair("triangles")[1]))
