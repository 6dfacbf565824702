"""Linear solvers, problems with no fixed level, and eigenvalues."""

import sys

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.sparse.linalg import spsolve

import dgcalculus as dg
from dgcalculus import pde
from support.meshes import assert_close, box, of_kind, unruly
from support.problems import manufactured

METHODS = ["continuous", "dwdg", "ldg"]
POISSON = pde.Elliptic(source=1, conditions=[pde.Dirichlet(0)])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("degree", [1, 3])
@pytest.mark.parametrize(("dim", "n"), [(1, 300), (2, 18), (3, 3)])
def test_the_solvers_agree(dim, n, degree, method):
    space = dg.Space(unruly(dim, n), degree)
    for problem in (POISSON, manufactured(dim)[0]):
        direct = pde.solve(problem, space, method=method, solver="direct")
        assert_close(pde.solve(problem, space, method=method, solver="multigrid"), direct, 1e-8)
    assert_close(pde.solve(problem, space, method=method, solver=spsolve), direct, 1e-8)


@pytest.mark.parametrize(("mesh", "degree"), [((2, 150), 1), ((2, 80), 2), ((3, 16), 2)])
def test_multigrid_needs_few_iterations(mesh, degree):
    problem = pde.Elliptic(conditions=pde.Dirichlet("x + y"))
    u = pde.solve(
        problem, dg.Space(unruly(*mesh, shuffled=False), degree), solver="multigrid", max_iterations=25
    )
    assert u.error("x + y") < 1e-9


@pytest.mark.parametrize("method", ["dwdg", "ldg"])
@pytest.mark.parametrize(("mesh", "degree"), [((2, 16), 3), ((3, 4), 2)])
def test_multigrid_needs_few_iterations_with_jumps(mesh, degree, method):
    problem, space = pde.Elliptic(conditions=pde.Dirichlet("x * y")), dg.Space(unruly(*mesh), degree)
    u = pde.solve(problem, space, method=method, solver="multigrid", max_iterations=35)
    assert u.error("x * y") < 1e-9


@pytest.mark.parametrize(
    ("kind", "degree"), [("mixed-curved", 2), ("tetra10", 1), ("square", 4), ("quad", 4)]
)
def test_the_dwdg_matrix_is_the_product_of_the_derivatives(kind, degree):
    space = dg.Space(of_kind(kind), degree)
    dim, mass = space.mesh.dim, space.mass_matrix()
    root = np.random.default_rng(0).normal(size=(dim, dim))
    diffusion = root @ root.T + np.eye(dim)
    expected = 0
    for side in ("plus", "minus"):
        slopes = [dg.derivative_matrix(space, a, side=side, boundary=0) for a in range(dim)]
        expected += sum(diffusion[a, b] / 2 * slopes[a].T @ mass @ slopes[b] for a, b in np.ndindex(dim, dim))
    matrices = []
    for count in (1, 3):
        dg.set_threads(count)
        problem = pde.Elliptic(diffusion, conditions=pde.Dirichlet(0))
        matrices.append(pde.assemble(problem, space, method="dwdg", accuracy=8).matrix.toarray())
    assert_close(matrices[0], expected.toarray())
    np.testing.assert_array_equal(*matrices)


def test_multigrid_takes_complex_systems():
    problem = pde.Elliptic(reaction=3j, source="3j*x", conditions=pde.Dirichlet("x"))
    assert pde.solve(problem, dg.Space(box(2, 20), 2), solver="multigrid").error("x") < 1e-9


@pytest.mark.parametrize("advection", [None, (1, 1)])
def test_a_solver_that_does_not_converge_raises(advection):
    problem = pde.Elliptic(advection=advection, source=1, conditions=pde.Dirichlet(0))
    with pytest.raises(pde.SolverError, match="after 2 iterations"):
        pde.solve(problem, dg.Space(box(2, 30), 2), solver="multigrid", max_iterations=2)
    with pytest.raises(pde.SolverError, match="left a residual"):
        pde.solve(problem, dg.Space(box(2, 3), 2), solver=lambda matrix, load: load)


def test_the_automatic_choice_falls_back_on_a_factorisation(monkeypatch):
    problem = pde.Elliptic(reaction=-3000, source="-3000*x", conditions=pde.Dirichlet("x"))
    space = dg.Space(box(2, 90), 2)
    assert pde.solve(problem, space, max_iterations=10).error("x") < 1e-9
    monkeypatch.setitem(sys.modules, "pyamg", None)
    assert pde.solve(problem, space).error("x") < 1e-9
    with pytest.raises(ModuleNotFoundError, match="pip install pyamg"):
        pde.solve(problem, space, solver="multigrid")


def test_a_singular_matrix_raises():
    space = dg.Space(box(1, 8), 1)
    with pytest.raises(pde.SolverError, match="singular"):
        pde.solve(pde.Elliptic(0, source=1), space)
    resonance = pde.eigenpairs(POISSON, space, 1)[0][0]
    with pytest.raises(pde.SolverError, match="singular"):
        pde.solve(pde.Elliptic(reaction=-resonance, source=1, conditions=pde.Dirichlet(0)), space)


@pytest.mark.parametrize("solver", ["direct", "multigrid"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("wind", [0, 2])
def test_a_pure_neumann_problem_has_mean_zero(wind, method, solver):
    problem = pde.Elliptic(1, (wind, 0), source=f"-2 + {wind}*2*x", conditions=pde.Neumann(2, where="xmax"))
    u = pde.solve(problem, dg.Space(of_kind("mixed", 8), 2), method=method, solver=solver)
    assert u.error("x**2 - 1/3") < 1e-9


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("advection", [None, (1, 0)])
def test_incompatible_data_are_refused(advection, method):
    with pytest.raises(ValueError, match=r"incompatible.*Subtract 3 from"):
        pde.solve(pde.Elliptic(1, advection, source=3), dg.Space(unruly(2, 3), 1), method=method)


def test_a_small_mismatch_is_reported_but_quadrature_error_is_not():
    space = dg.Space(unruly(2, 3), 1)
    exact = pde.solve(pde.Elliptic(source="cos(3*pi*x)"), space)
    with pytest.warns(UserWarning, match="incompatible.*0.001"):
        assert_close(pde.solve(pde.Elliptic(source="cos(3*pi*x) + 1e-3"), space), exact)


@pytest.mark.parametrize("method", METHODS)
def test_each_part_of_a_mesh_floats_by_itself(method):
    mesh = dg.Mesh(np.arange(9.0), [(0, 1), (1, 2), (3, 4), (4, 5), (6, 7), (7, 8)])
    flux = pde.Neumann(lambda x: np.where(x % 3 == 0, -1, 1))
    u = pde.solve(
        pde.Elliptic(conditions=[pde.Dirichlet(5, vertices=[0]), flux]), dg.Space(mesh, 1), method=method
    )
    assert_close(u.at_vertices(), [5, 6, 7, -1, 0, 1, -1, 0, 1])
    with pytest.raises(ValueError, match="incompatible"):
        pde.solve(pde.Elliptic(source=1, conditions=pde.Dirichlet(5, vertices=[0])), u.space, method=method)


@pytest.mark.parametrize("solver", ["direct", "multigrid"])
@pytest.mark.parametrize("method", METHODS)
def test_eigenpairs_of_the_square(method, solver):
    space = dg.Space(box(2, 6, cell="quad"), 4)
    values, modes = pde.eigenpairs(
        pde.Elliptic(source=1, conditions=pde.Dirichlet(1)), space, 6, method=method, solver=solver
    )
    np.testing.assert_allclose(values / np.pi**2, [2, 5, 5, 8, 10, 10], rtol=1e-5)
    assert modes[0].error("2 * sin(pi*x) * sin(pi*y)") < 1e-5
    vectors = np.array([mode.coefficients for mode in modes])
    assert_close(vectors @ space.mass_matrix() @ vectors.T, np.eye(6), 1e-8)


@pytest.mark.parametrize("length", [1, 0.3, 7])
def test_every_copy_of_a_twelvefold_eigenvalue(length):
    mesh = dg.Mesh.box((0, 0, 0), (length,) * 3, 3, cell="hexahedron", periodic=True)
    values, _ = pde.eigenpairs(pde.Elliptic(), dg.Space(mesh, 3), 19)
    assert_close(values * (length / (2 * np.pi)) ** 2, [0] + [1] * 6 + [2] * 12, 1e-2)


def test_multiple_eigenvalues_of_a_torus():
    values, _ = pde.eigenpairs(pde.Elliptic(), dg.Space(box(3, 3, cell="hexahedron", periodic=True), 4), 8)
    assert_close(values / (2 * np.pi) ** 2, [0, 1, 1, 1, 1, 1, 1, 2], 1e-4)


@pytest.mark.parametrize("cells", [20, 100])
def test_negative_eigenvalues_come_first(cells):
    oscillator = pde.Elliptic(reaction="x**2 - 100", conditions=pde.Dirichlet(0))
    values, _ = pde.eigenpairs(oscillator, dg.Space(dg.Mesh.box(-8, 8, cells), 7), 4)
    assert_close(values, [-99, -97, -95, -93], 1e-9)


@pytest.mark.parametrize("cells", [10, 100])
def test_eigenvalues_with_advection(cells):
    values, modes = pde.eigenpairs(
        pde.Elliptic(advection=4, conditions=pde.Dirichlet(0)), dg.Space(box(1, cells), 6), 3
    )
    assert_close(values, 4 + (np.pi * np.arange(1, 4)) ** 2, 1e-9)
    assert modes[0].coefficients.dtype == float
    values, _ = pde.eigenpairs(pde.Elliptic(advection=1), dg.Space(box(1, cells, periodic=True), 6), 3)
    assert_close(sorted(values, key=np.imag), 2 * np.pi * np.array([2 * np.pi - 1j, 0, 2 * np.pi + 1j]), 1e-9)


def test_modes_are_drawn_and_counted():
    values, modes = pde.eigenpairs(POISSON, dg.Space(box(2, 3), 1), 4)
    assert [ax.get_title() for ax in modes.plot().axes] == [f"λ = {value:.7g}" for value in values]
    pyplot.close("all")
    with pytest.raises(ValueError, match="count is 5, but with 4 free unknowns"):
        pde.eigenpairs(POISSON, dg.Space(box(2, 3), 1), 5)
