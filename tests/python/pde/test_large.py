"""The solvers for large systems: the multifrontal factorisation, old factors, and Newton's multigrid."""

import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse import linalg

import dgcalculus as dg
from dgcalculus import _core, pde
from dgcalculus._base._sparse import from_csr
from dgcalculus.pde import _direct, _multigrid, _two_level
from support import any_cells, systems
from support.meshes import assert_close, box, of_kind, unruly


def count_calls(monkeypatch, owner, name, counts=lambda *arguments: True):
    calls, function = [], getattr(owner, name)

    def counted(*arguments, **options):
        calls.extend([0] * counts(*arguments))
        return function(*arguments, **options)

    monkeypatch.setattr(owner, name, counted)
    return calls


@given(st.integers(1, 150), st.integers(1, 7), st.floats(0, 0.2), st.integers(0, 99))
def test_the_factors_solve_for_any_pattern_groups_and_order(size, members, density, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(size, size)) * (rng.uniform(size=(size, size)) < density) + 20 * np.eye(size)
    groups = np.unique(rng.integers(size // members + 1, size=size), return_inverse=True)[1].astype(np.int32)
    rows, load = from_csr(sparse.csr_array(matrix)), rng.normal(size=size)
    order = rng.permutation(groups.max() + 1).astype(np.int32)
    factors = _core.SparseLu(rows, _core.Groups(rows, groups), order, _direct.lapack())
    assert_close(factors.solve(load), np.linalg.solve(matrix, load))


def test_the_incomplete_factors_are_complete_where_nothing_fills_in():
    rng, groups = np.random.default_rng(0), np.repeat(np.arange(6, dtype=np.int32), [2, 3, 1, 4, 2, 2])
    groups = rng.permutation(groups)
    matrix, load = rng.normal(size=(14, 14)) * (abs(groups - groups[:, None]) < 3), rng.normal(size=14)
    factors = _core.IncompleteLu(from_csr(sparse.csr_array(matrix)), groups, _direct.lapack())
    assert_close(factors.solve(load), np.linalg.solve(matrix, load), 1e-9)


@pytest.mark.parametrize("diagonal", [0, 1e-14, 1e-6])
def test_pivots_from_beyond_a_front(diagonal):
    """A path whose diagonal is empty has no pivot in its first front."""
    matrix = sparse.csr_array(
        sparse.diags_array([1, diagonal, 1], offsets=[-1, 0, 1], shape=(20_000,) * 2, dtype=float)
    )
    x = np.cos(np.arange(20_000))
    assert_close(_direct.Factoriser(2)(matrix)(matrix @ x), x, 1e-8)


def test_without_metis_scipy_factorises(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)
    u, _ = pde.newton(*systems.flow(box(2, 6)))
    assert u.error(systems.STREAM) < 1e-10


def test_one_order_and_few_factors_serve_all_steps(monkeypatch):
    import pymetis

    orders, factors = (
        count_calls(monkeypatch, pymetis, "nested_dissection"),
        count_calls(monkeypatch, _core, "SparseLu"),
    )
    others = count_calls(monkeypatch, linalg, "splu")
    u, p = pde.newton(*systems.flow(unruly(2, 8)), zero_mean=[1])
    assert (u.error(systems.STREAM), p.error("x + y - 1")) == pytest.approx((0, 0), abs=1e-10)
    assert (len(orders), len(others)) == (1, 0)
    assert len(factors) <= 3  # Newton's plain method needs five steps.


def test_a_users_solver_gets_each_matrix_once_and_no_zeros():
    matrices = []

    def solver(matrix, load):
        matrices.append(matrix)
        return linalg.spsolve(matrix.tocsc(), load)

    u, _ = pde.newton(*systems.flow(box(2, 4)), solver=solver)
    assert u.error(systems.STREAM) < 1e-10
    assert len(set(map(id, matrices))) == len(matrices)
    assert all(matrix.data.all() and matrix.has_canonical_format for matrix in matrices)


def test_a_jacobian_stores_no_rounding_of_a_zero():
    space = dg.Space(box(2, 4, cell="quad"), 3)
    _, matrix = dg.jacobian(lambda u: dg.derivative(u, side="plus"), dg.project(0, space))
    assert abs(matrix.data).min() > 1e-3


@pytest.mark.parametrize("viscosity", [1, 0.01])
def test_the_iterations_for_flow_do_not_grow(viscosity, monkeypatch):
    calls, counts = count_calls(monkeypatch, _two_level.TwoLevel, "__call__"), []
    for steps in (6, 18):
        calls.clear()
        residual, (u, p) = systems.flow(unruly(2, steps, shuffled=False), viscosity=viscosity)
        start = dg.project(systems.STREAM, u.space) * 0.9, p
        assert pde.newton(residual, start, solver="multigrid")[0].error(systems.STREAM) < 1e-9
        counts.append(len(calls))
    assert counts[1] < 1.5 * counts[0]


@pytest.mark.parametrize(
    "mesh",
    [
        lambda: of_kind("mixed", 6),
        lambda: dg.Mesh(*any_cells.KINDS["polygon"]()),
        lambda: dg.Mesh(*any_cells.KINDS["hanging quad"]()),
    ],
)
def test_flow_by_multigrid_on_any_cells(mesh):
    assert pde.newton(*systems.flow(mesh(), viscosity=1), solver="multigrid")[0].error(systems.STREAM) < 1e-8


def test_the_lowest_pair_has_no_coarser_level():
    with pytest.raises(pde.SolverError, match="no coarser level"):
        pde.newton(*systems.flow(box(2, 4), degree=1), solver="multigrid")


@pytest.mark.parametrize(("dim", "degree", "sizes"), [(2, 2, (8, 32)), (3, 1, (3, 8))])
def test_the_iterations_for_elasticity_hardly_grow(dim, degree, sizes, monkeypatch):
    calls, counts = count_calls(monkeypatch, _multigrid.Cycle, "__call__", lambda *own: len(own) == 2), []
    for steps in sizes:
        calls.clear()
        residual, start = systems.elasticity(box(dim, steps), degree)
        assert residual(pde.newton(residual, start, solver="multigrid")).norm() < 1e-6
        counts.append(len(calls))
    assert counts[1] < 2 * counts[0]


def test_multigrid_on_a_steeply_graded_mesh():
    square = box(2, 24)
    mesh = dg.Mesh(square.points**4, square.cells)
    assert pde.newton(*systems.heat(mesh), solver="multigrid").error("x") < 1e-9


def test_without_petsc4py_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "petsc4py", None)
    space, problem = dg.Space(box(1, 4), 1), pde.Elliptic(reaction=1)
    for call in (
        lambda: pde.solve(problem, space, solver="petsc"),
        lambda: pde.eigenpairs(problem, space, 1, solver="petsc -pc_type lu"),
        lambda: pde.newton(np.sin, dg.project(0, space), solver="petsc"),
        lambda: pde.evolve(lambda t, u: u, dg.project(0, space), 1, method="implicit", solver="petsc"),
    ):
        with pytest.raises(ModuleNotFoundError, match=r"conda-forge petsc4py.*dgcalculus\[petsc\]"):
            call()
    with pytest.raises(ValueError, match="the word 'lu'"):
        pde.solve(problem, space, solver="petsc lu")
