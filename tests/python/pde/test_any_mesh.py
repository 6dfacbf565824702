"""The solvers on prisms, polytopes, hanging nodes, surfaces and networks."""

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus import pde
from support import any_cells
from support.any_cells import SOLID, of_kind
from support.files import gmsh_session
from support.meshes import box, unruly

SMOOTH = "sin(x + 2 * y)"
POISSON = pde.Elliptic(source=f"5 * {SMOOTH}", conditions=[pde.Dirichlet(SMOOTH)])


@pytest.mark.parametrize("kind", [kind for kind in SOLID if kind != "solid hooks"])
@pytest.mark.parametrize("method", ["dwdg", "ldg"])
def test_a_quadratic_is_exact(kind, method):
    mesh = of_kind(kind)
    wind, tensor = np.arange(1, mesh.dim + 1), np.eye(mesh.dim) + 0.25
    problem = pde.Elliptic(
        diffusion=tensor,
        advection=wind,
        reaction="1 + x",
        source="-0.5 + y + 2 * x + (1 + x) * x * y",
        conditions=[pde.Dirichlet("x * y")],
    )
    u = pde.solve(problem, dg.Space(mesh, 2), method=method)
    assert u.error("x * y") < 1e-10
    assert np.linalg.norm(pde.estimate(problem, u, method=method)) < 1e-8


@pytest.mark.parametrize("make", [lambda: any_cells.voronoi(2, 3), lambda: any_cells.prisms(2)])
def test_natural_conditions_and_the_energy(make):
    conditions = [
        pde.Robin(2, "2 + 2", where=lambda *x: x[0] == 1),
        pde.Dirichlet(0, where=lambda *x: x[0] == 0),
    ]
    problem = pde.Elliptic(source=-2, conditions=conditions)
    u = pde.solve(problem, dg.Space(dg.Mesh(*make()), 2), method="dwdg")
    assert u.error("x * x") < 1e-11
    assert pde.energy_norm(problem, u) ** 2 == pytest.approx(4 / 3 + 2)


def halves(n):
    mesh = box(2, n, cell="quad")
    mesh = mesh.refine(np.arange(mesh.n_cells) % n < n // 2)
    return mesh.refine(np.isclose(mesh.points[mesh.cells["quad"], 0].max(axis=1), 0.5))


@pytest.mark.parametrize("make", [lambda n: dg.Mesh(*any_cells.voronoi(2, n)), halves])
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_order_of_dwdg(make, degree):
    coarse, fine = (
        pde.solve(POISSON, dg.Space(make(n), degree), method="dwdg").error(SMOOTH) for n in (8, 16)
    )
    assert np.log2(coarse / fine) == pytest.approx(degree + 1, abs=0.2)


def gmsh_layers(path, n, order=1):
    """Prisms on the floor of a box, tetrahedra above them, and pyramids on the prisms' open side."""
    with gmsh_session(Mesh_MeshSizeMax=1 / n) as gmsh:
        add_layers(gmsh.model.geo, n)
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(order)
        gmsh.write(str(path))
    return dg.Mesh.read(path)


def add_layers(geo, n):
    corners = [geo.addPoint(x, y, 0, 1 / n) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    floor = geo.addPlaneSurface(
        [geo.addCurveLoop([geo.addLine(corners[k - 1], corners[k]) for k in range(4)])]
    )
    made = geo.extrude([(2, floor)], 0, 0, 0.5, [n // 2], recombine=True)
    geo.extrude([made[0]], 0, 0, 0.5)
    geo.extrude([made[2]], -0.5, 0, 0)
    geo.synchronize()


def test_the_order_on_a_gmsh_mesh_with_prisms_and_pyramids(tmp_path):
    meshes = [gmsh_layers(tmp_path / "a.msh", n) for n in (4, 8)]
    assert set(meshes[1].cells) == {"wedge", "pyramid", "tetra"}
    levels = np.log2(meshes[1].n_cells / meshes[0].n_cells) / 3
    for degree in (1, 2):
        errors = [dg.derivative(SMOOTH, dg.Space(mesh, degree)).error("cos(x + 2 * y)") for mesh in meshes]
        assert np.log2(errors[0] / errors[1]) / levels == pytest.approx(degree + 1, abs=0.3)
    curved = gmsh_layers(tmp_path / "b.msh", 2, order=2)
    assert set(curved.cells) == {"wedge18", "pyramid13", "tetra10"}
    assert dg.project(1, dg.Space(curved, 0)).integral("boundary") == pytest.approx(7.5)


@pytest.mark.parametrize("method", ["continuous", "dwdg", "ldg"])
def test_the_first_16_eigenvalues_of_the_sphere(method):
    space = dg.Space(dg.Mesh(*any_cells.sphere(3, "triangle6")), 2)
    values, _ = pde.eigenpairs(pde.Elliptic(), space, 16, method=method)
    expected = [order * (order + 1) for order in range(4) for _ in range(2 * order + 1)]
    assert values == pytest.approx(expected, rel=2e-3, abs=1e-9)


@pytest.mark.parametrize("method", ["continuous", "dwdg", "ldg"])
def test_flows_add_up_at_a_junction(method):
    """Pipes of the lengths 1, 2 and 4, with the values 7, 0 and 0 at their ends."""
    mesh = dg.Mesh([(0, 0, 0), (1, 0, 0), (0, 2, 0), (0, 0, 4)], [(0, 1), (2, 0), (0, 3)]).refine()
    u = pde.solve(pde.Elliptic(conditions=[pde.Dirichlet("7 * x")]), dg.Space(mesh, 2), method=method)
    assert u(0, 0, 0) == pytest.approx(7 / (1 + 1 / 2 + 1 / 4))


def test_adaptivity_on_quadrilaterals_has_the_best_rate():
    problem = pde.Elliptic(conditions=[pde.Dirichlet(lambda x, y: ((x + 1j * y) ** 0.5).real)])
    history = pde.adapt(problem, dg.Space(box(2, 2, cell="quad"), 1), tolerance=0.02, method="dwdg").history
    assert np.polyfit(np.log(history.unknowns[-5:]), np.log(history.estimate[-5:]), 1)[0] < -0.45


@pytest.mark.parametrize(
    "kind", ["hanging quad", "hanging polygon", "polygon", "hybrid", "sphere", "book", "periodic", "shuffled"]
)
def test_the_matrix_has_every_cell_s_part_on_any_threads(kind):
    """At this degree, rows leave the assembly while most cells are still to come."""
    regular = {"periodic": box(2, 4, periodic=True), "shuffled": unruly(2, 4)}
    mesh = regular[kind] if kind in regular else of_kind(kind)
    space = dg.Space(mesh, 7 if mesh.cell_dim == 2 else 3)
    slopes = [dg.derivative_matrix(space, a, side=s) for a in range(mesh.dim) for s in ("plus", "minus")]
    expected = sum(d.T @ space.mass_matrix() @ d for d in slopes) / 2
    found = []
    for threads in (1, 3):
        dg.set_threads(threads)
        found.append(pde.assemble(pde.Elliptic(), space, method="dwdg", penalty=0).matrix)
    assert abs(found[0] - expected).max() < 1e-12 * abs(expected).max()
    assert (found[0] != found[1]).nnz == 0


def test_adaptivity_on_hexahedra():
    problem = pde.Elliptic(source="exp(-30 * (x + y + z))", conditions=[pde.Neumann(0)], reaction=1)
    run = pde.adapt(problem, dg.Space(box(3, 2, cell="hexahedron"), 1), tolerance=2.5e-5, method="ldg")
    assert run.converged
    assert 8 < run.field.space.mesh.n_cells < 100


def test_multigrid_on_polygons():
    space = dg.Space(dg.Mesh(*any_cells.voronoi(2, 16)), 1)
    first, second = (
        pde.solve(POISSON, space, method="dwdg", solver=kind) for kind in ("direct", "multigrid")
    )
    assert (first - second).norm() < 1e-9


@pytest.mark.parametrize("kind", ["polyhedron", "hybrid", "hanging quad", "tetra and hexahedron"])
def test_continuous_elements_name_the_methods_that_work(kind):
    with pytest.raises(ValueError, match='Use method="dwdg" or "ldg"'):
        pde.solve(POISSON, dg.Space(of_kind(kind), 1))
