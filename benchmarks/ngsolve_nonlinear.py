"""Conservation laws and the Monge-Ampère equation in NGSolve."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import ngsolve
import numpy as np
from ngsolve import CF, Cof, IfPos, dx, solvers

import dgcalculus as dg
from ngsolve_peer import convert

FUNCTIONS = SimpleNamespace(sqrt=ngsolve.sqrt, abs=lambda a: IfPos(a, a, -a))


def with_boundary(mesh: dg.Mesh) -> ngsolve.Mesh:
    sides = np.isin(mesh.points[mesh.facets], (0, 1)).all(axis=1).any(axis=1)
    return convert(mesh, mesh.facets[sides])


def compiled(expression: CF) -> CF:
    return expression.Compile(realcompile=True, wait=True, maxderiv=0)


class Divergence:
    """That of a flux, with the local Lax-Friedrichs flux and NGSolve's default rule. Calling it is timed."""

    FORMS = ("by facets", "by cells", "at stored points")

    def __init__(
        self, field: dg.Field, flux: Callable[..., Any], speed: Callable[..., Any], form: str
    ) -> None:
        self.form, count = form, len(field)
        self.mesh = with_boundary(field.space.mesh)
        scalar = ngsolve.L2(self.mesh, order=field.space.degree, all_dofs_together=True)
        is_stored = form == "at stored points"
        self.space = (
            scalar**count
            if is_stored
            else ngsolve.L2(self.mesh, order=field.space.degree, dim=count, all_dofs_together=True)
        )
        self.field, self.result = ngsolve.GridFunction(self.space), ngsolve.GridFunction(self.space)
        self._take(field, scalar)
        n = ngsolve.specialcf.normal(2)

        def parts(u: CF) -> list[CF]:
            return [u[i] for i in range(count)] if u.dims else [u]

        def matrix(u: CF) -> CF:
            return CF(tuple(entry for row in flux(parts(u)) for entry in row), dims=(count, 2))

        def numerical(a: CF, b: CF) -> CF:
            first, second = (speed(parts(u), n, FUNCTIONS) for u in (a, b))
            jump = CF(tuple(parts(a - b)))
            return (matrix(a) * n + matrix(b) * n + IfPos(first - second, first, second) * jump) / 2

        u, v = self.space.TnT()
        inside = -ngsolve.InnerProduct(matrix(u), ngsolve.Grad(v).Reshape((count, 2)))
        if is_stored:
            self._store(scalar, count, inside, numerical)
            return
        weak = self.weak = ngsolve.BilinearForm(self.space, nonassemble=True)
        weak += compiled(inside) * dx
        if form == "by cells":
            weak += compiled(numerical(u, u.Other(bnd=u)) * v) * dx(element_boundary=True)
        else:
            weak += compiled(numerical(u, u.Other()) * (v - v.Other())) * dx(skeleton=True)
            weak += compiled(matrix(u) * n * v) * ngsolve.ds(skeleton=True)
        self.operator = self.space.Mass(1).Inverse() @ weak.mat

    def _store(
        self, scalar: ngsolve.FESpace, count: int, inside: CF, numerical: Callable[[CF, CF], CF]
    ) -> None:
        """With `nonlinear_matrix_free_bdb`. The neighbour's trace is twice the mean less the cell's."""
        skeleton = ngsolve.FacetFESpace(self.mesh, order=scalar.globalorder)
        both = self.space * skeleton**count
        (u, mean), (v, _) = both.TnT()
        cells = ngsolve.BilinearForm(self.space, nonlinear_matrix_free_bdb=True)
        cells += inside * dx
        facets = ngsolve.BilinearForm(both, nonlinear_matrix_free_bdb=True)
        facets += numerical(u, 2 * mean - u) * v * dx(element_boundary=True)
        trace, own = scalar.TraceOperator(skeleton, True), both.embeddings[0]
        join = own
        for i in range(count):
            join = (
                join
                + both.embeddings[1] @ both.components[1].embeddings[i] @ trace @ self.space.restrictions[i]
            )
        self.weak = cells.Assemble(), facets.Assemble()
        self.operator = self.space.Mass(1).Inverse() @ (cells.mat + own.T @ facets.mat @ join)

    def _take(self, field: dg.Field, scalar: ngsolve.FESpace) -> None:
        """The same polynomials, through their values at a rule's points."""
        rule = ngsolve.IntegrationRule(ngsolve.TRIG, 2 * scalar.globalorder)
        points = self.mesh.MapToAllElements(rule, ngsolve.VOL)
        cell = scalar.GetFE(ngsolve.ElementId(0))
        values = field(*CF((ngsolve.x, ngsolve.y))(points).T).reshape(self.mesh.ne, len(rule), -1)
        unit, basis = ngsolve.GridFunction(scalar), []
        for mode in range(cell.ndof):
            unit.vec.FV().NumPy()[:] = np.arange(scalar.ndof) % cell.ndof == mode
            basis.append(unit(points).reshape(self.mesh.ne, -1))
        modes = np.linalg.pinv(np.stack(basis, axis=2)) @ values
        self.field.vec.FV().NumPy()[:] = (
            np.moveaxis(modes, 2, 0) if self.form == "at stored points" else modes
        ).ravel()

    def __call__(self) -> None:
        self.result.vec.data = self.operator * self.field.vec

    def values(self, points: np.ndarray) -> np.ndarray:
        return self.result(self.mesh(*points))


class MongeAmpere:
    """det D^2 u = f by the continuous interior penalty scheme of Brenner, Gudi, Neilan and Sung.

    NGSolve's own linearisation of the nonlinear facet term is not its derivative, so the Jacobian is written
    out. Calling it solves from the start for which the Laplacian is twice the root of f.
    """

    def __init__(self, mesh: dg.Mesh, degree: int) -> None:
        self.mesh = with_boundary(mesh)
        squares = ngsolve.x**2 + ngsolve.y**2
        self.exact, f = ngsolve.exp(squares / 2), (1 + squares) * ngsolve.exp(squares)
        self.space = ngsolve.H1(self.mesh, order=degree, dirichlet="boundary", dgjumps=True)
        self.start, self.solution = ngsolve.GridFunction(self.space), ngsolve.GridFunction(self.space)
        u, v = self.space.TnT()
        w, n = self.solution, ngsolve.specialcf.normal(2)
        hessian = u.Operator("hesse").Reshape((2, 2))
        mean = (hessian + u.Other().Operator("hesse").Reshape((2, 2))) / 2
        jump = ngsolve.grad(u) - ngsolve.grad(u.Other())
        known = w.Operator("hesse").Reshape((2, 2))
        known_mean, known_jump = (known + known.Other()) / 2, ngsolve.grad(w) - ngsolve.grad(w).Other()
        residual = ngsolve.BilinearForm(self.space, nonassemble=True)
        residual += compiled((f - ngsolve.Det(hessian)) * v) * dx
        residual += compiled(Cof(mean) * jump * n * v) * dx(skeleton=True)
        slope = ngsolve.BilinearForm(self.space)
        slope += compiled(-ngsolve.InnerProduct(Cof(known), hessian) * v) * dx
        slope += ((Cof(known_mean) * jump + Cof(mean) * known_jump) * n * v).Compile() * dx(skeleton=True)
        self.form = SimpleNamespace(
            Apply=residual.Apply,
            AssembleLinearization=lambda _: slope.Assemble(),
            mat=slope.Assemble().mat,
            condense=False,
            space=self.space,
        )
        self.start.Set(self.exact, ngsolve.BND, bonus_intorder=4)
        stiffness = ngsolve.BilinearForm(ngsolve.grad(u) * ngsolve.grad(v) * dx).Assemble().mat
        load = ngsolve.LinearForm(-2 * ngsolve.sqrt(f) * v * dx).Assemble().vec
        self.start.vec.data += stiffness.Inverse(self.space.FreeDofs()) * (load - stiffness * self.start.vec)

    def __call__(self) -> None:
        self.solution.vec.data = self.start.vec
        status, _ = solvers.Newton(self.form, self.solution, inverse="umfpack", maxerr=1e-9, printing=False)
        assert status == 0

    def error(self) -> float:
        return ngsolve.Integrate((self.solution - self.exact) ** 2, self.mesh, order=12) ** 0.5
