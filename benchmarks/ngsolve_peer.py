"""The central DG gradient in NGSolve, in the fastest forms that we know."""

import itertools

import netgen.meshing
import ngsolve
import numpy as np

import dgcalculus as dg

SMOOTH = ngsolve.sin(3 * ngsolve.x) * ngsolve.cos(2 * ngsolve.y) * ngsolve.exp(ngsolve.z)


def from_arrays(points: np.ndarray, cells: np.ndarray) -> netgen.meshing.Mesh:
    dim = points.shape[1]
    result = netgen.meshing.Mesh(dim=dim)
    result.AddPoints(np.pad(points, ((0, 0), (0, 3 - dim))))
    add_cells(result, cells, dim, "all")
    return result


def add_cells(mesh: netgen.meshing.Mesh, cells: np.ndarray, dim: int, name: str) -> None:
    region = mesh.AddRegion(name, dim=dim)
    if cells.shape[1] == dim + 1:
        mesh.AddElements(dim=dim, index=region, data=np.ascontiguousarray(cells, dtype=np.int32), base=0)
        return
    for cell in (cells + 1).tolist():  # Arrays will do for simplices only.
        mesh.Add((netgen.meshing.Element2D if dim == 2 else netgen.meshing.Element3D)(region, cell))


def convert(mesh: dg.Mesh, boundary: np.ndarray | None = None, bend: bool = False) -> ngsolve.Mesh:
    """The same mesh, or with `bend` that of `common.bent`. The facets in `boundary` get that name."""
    dim = mesh.dim
    (cells,) = mesh.cells.values()
    if cells.shape[1] == dim + 1:
        corners = mesh.points[cells]
        # The Piola map keeps its sign only on cells that turn Netgen's way, which in 3D is left-handed.
        turn = np.linalg.det(corners[:, 1:] - corners[:, :1]) * (1 if dim == 2 else -1)
        cells = np.where(turn[:, None] > 0, cells, cells[:, [1, 0, *range(2, dim + 1)]])
    result = from_arrays(mesh.points, cells)
    if boundary is not None:
        is_short = boundary[:, -1] == boundary[:, -2]  # the triangles among quadrilaterals
        for rows in (boundary[~is_short], boundary[is_short, :-1]):
            if len(rows):
                add_cells(result, rows, dim - 1, "boundary")
    converted = ngsolve.Mesh(result)
    if bend:
        x = (ngsolve.x, ngsolve.y, ngsolve.z)
        shift = ngsolve.GridFunction(ngsolve.VectorH1(converted, order=2))
        interpolate(shift, [0.05 * ngsolve.sin(3 * x[(axis + 1) % dim]) for axis in range(dim)])
        converted.SetDeformation(shift)
    return converted


def interpolate(field: ngsolve.GridFunction, functions: list[ngsolve.CF]) -> None:
    """Gives a quadratic field the functions' values at the nodes, which `Set` only comes near."""
    mesh = field.space.mesh
    kind = mesh[ngsolve.ElementId(ngsolve.VOL, 0)].type
    nodes = list(itertools.product((0, 0.5, 1), repeat=mesh.dim))
    if kind in (ngsolve.TRIG, ngsolve.TET):
        nodes = [node for node in nodes if sum(node) <= 1]
    dx = ngsolve.dx(intrules={kind: ngsolve.IntegrationRule(nodes, [1] * len(nodes))})
    for part, function in zip(field.components, functions, strict=True):
        u, v = part.space.TnT()
        matrix = ngsolve.BilinearForm(u * v * dx, symmetric=True).Assemble().mat
        load = ngsolve.LinearForm(function * v * dx).Assemble().vec
        solver = ngsolve.CGSolver(matrix, matrix.CreateSmoother(), printrates=False, tol=1e-15, maxiter=2000)
        part.vec.data = solver * load


def positions(mesh: ngsolve.Mesh, points: np.ndarray) -> np.ndarray:
    """Where the bend takes these points. NGSolve looks for points in the straight mesh."""
    return ngsolve.CF((ngsolve.x, ngsolve.y, ngsolve.z)[: mesh.dim])(mesh(*points)).T


def projection(space: ngsolve.FESpace) -> ngsolve.GridFunction:
    field = ngsolve.GridFunction(space)
    field.Set(SMOOTH, bonus_intorder=4)  # The default rule is too low for the L2 projection.
    return field


class Gradient:
    """On simplices, the gradient of the L2 projection of `common.smooth`. Calling it is what is timed.

    With a Piola-mapped test space neither integral depends on the geometry, so NGSolve applies one reference
    matrix to all cells (`geom_free`) and the geometry enters through the mass solve alone.
    """

    form = "geometry-free"

    def __init__(self, mesh: dg.Mesh, degree: int, bend: bool = False) -> None:
        self.mesh = convert(mesh, bend=bend)
        source = ngsolve.L2(self.mesh, order=degree, all_dofs_together=True)
        target = ngsolve.VectorL2(self.mesh, order=degree, piola=True)
        skeleton = ngsolve.FacetFESpace(self.mesh, order=degree)
        w, n = target.TestFunction(), ngsolve.specialcf.normal(mesh.dim)

        def matrix(space: ngsolve.FESpace, integral: object) -> ngsolve.BaseMatrix:
            form = ngsolve.BilinearForm(trialspace=space, testspace=target, geom_free=True)
            form += integral
            return form.Assemble().mat

        inside = matrix(source, -source.TrialFunction() * ngsolve.div(w) * ngsolve.dx)
        around = matrix(skeleton, skeleton.TrialFunction() * (w * n) * ngsolve.dx(element_boundary=True))
        mean_trace = source.TraceOperator(skeleton, True)
        self.operator = target.Mass(1).Inverse() @ (inside + around @ mean_trace)
        self.field, self.result = projection(source), ngsolve.GridFunction(target)

    def __call__(self) -> None:
        self.result.vec.data = self.operator * self.field.vec

    def values(self, points: np.ndarray) -> np.ndarray:
        return self.result(self.mesh(*points))


class CubeGradient:
    """The same on quadrilaterals, hexahedra and prisms, for which NGSolve has no trace operator."""

    FORMS = ("matrix-free", "assembled", "assembled with the mass solve")

    def __init__(self, mesh: dg.Mesh, degree: int, form: str, bend: bool = False) -> None:
        self.form = form
        sides = np.isin(mesh.points[mesh.facets], (0, 1)).all(axis=1).any(axis=1)
        self.mesh = convert(mesh, mesh.facets[sides], bend)
        free = form == "matrix-free"
        self.space = ngsolve.L2(self.mesh, order=degree, dgjumps=True, all_dofs_together=True, tp=free)
        self.field = projection(self.space)
        self.results = [ngsolve.GridFunction(self.space) for _ in range(mesh.dim)]
        u, v = self.space.TnT()
        n = ngsolve.specialcf.normal(mesh.dim)
        self.operators = []
        for axis in range(mesh.dim):
            weak = ngsolve.BilinearForm(self.space, nonassemble=free)
            weak += ngsolve.grad(u)[axis] * v * ngsolve.dx
            weak += (u.Other() - u) / 2 * (v + v.Other()) * n[axis] * ngsolve.dx(skeleton=True)
            self.operators.append(self._solved(weak.Assemble().mat, degree))

    def _solved(self, matrix: ngsolve.BaseMatrix, degree: int) -> ngsolve.BaseMatrix:
        if self.form == "matrix-free":
            return self.space.Mass(1).Inverse() @ matrix
        if self.form == "assembled":
            return self.space.Mass(1).Inverse() @ matrix.DeleteZeroElements(1e-16)
        u, v = ngsolve.L2(self.mesh, order=degree, all_dofs_together=True).TnT()
        modes = self.space.ndof // self.mesh.ne
        mass = ngsolve.BilinearForm(u * v * ngsolve.dx).Assemble().mat
        inverses = np.linalg.inv(mass.AsVector().FV().NumPy().reshape(-1, modes, modes))
        entries, starts = matrix.AsVector().FV().NumPy(), np.array(matrix.CSR()[2], dtype=int)[::modes]
        for inverse, first, last in zip(inverses, starts[:-1], starts[1:], strict=True):
            entries[first:last] = (inverse @ entries[first:last].reshape(modes, -1)).ravel()
        return matrix.DeleteZeroElements(1e-11)

    def __call__(self) -> None:
        for result, operator in zip(self.results, self.operators, strict=True):
            result.vec.data = operator * self.field.vec

    def values(self, points: np.ndarray) -> np.ndarray:
        return ngsolve.CF(tuple(self.results))(self.mesh(*points))
