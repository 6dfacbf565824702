"""The problems of `systems` in NGSolve: continuous elements, Newton's method and UMFPACK."""

from typing import Any

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh

from systems import DECAY, VISCOSITY


def newton(form: Any, state: Any) -> None:
    ng.solvers.Newton(form, state, printing=False, inverse="umfpack", maxerr=1e-9)


def flow(mesh: Any, degree: int, viscosity: float, fixed: str, data: Any) -> tuple[Any, Any]:
    """The form and its solution, by Taylor and Hood's elements. A tiny term fixes the pressure's level."""
    space = ng.VectorH1(mesh, order=degree, dirichlet=fixed) * ng.H1(mesh, order=degree - 1)
    (u, p), (v, q) = space.TnT()
    momentum = viscosity * ng.InnerProduct(ng.Grad(u), ng.Grad(v)) + ng.Grad(u) * u * v - p * ng.div(v)
    form = ng.BilinearForm(space)
    form += (momentum - q * ng.div(u) - 1e-10 * p * q).Compile() * ng.dx(bonus_intorder=2)
    state = ng.GridFunction(space)
    state.components[0].Set(data, definedon=mesh.Boundaries(fixed))
    newton(form, state)
    return form, state


def kovasznay(steps: int) -> float:
    """The L2 error of the velocity."""
    mesh = MakeStructured2DMesh(False, steps, steps, mapping=lambda x, y: (1.5 * x - 0.5, 2 * y - 0.5))
    wave = ng.exp(DECAY * ng.x)
    exact = ng.CF(
        (1 - wave * ng.cos(2 * np.pi * ng.y), DECAY / (2 * np.pi) * wave * ng.sin(2 * np.pi * ng.y))
    )
    _, state = flow(mesh, 3, 1 / 40, ".*", exact)
    return float(np.sqrt(ng.Integrate((state.components[0] - exact) ** 2, mesh, order=12)))


def cylinder(size: float) -> float:
    """The drag, from the residual at the cylinder, which is more accurate than the stress there."""
    geometry = SplineGeometry()
    geometry.AddRectangle((0, 0), (2.2, 0.41), bcs=("wall", "outlet", "wall", "inlet"))
    geometry.AddCircle((0.2, 0.2), 0.05, leftdomain=0, rightdomain=1, bc="cylinder", maxh=size / 5)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size))
    mesh.Curve(4)
    inflow = mesh.BoundaryCF({"inlet": (1.2 * ng.y * (0.41 - ng.y) / 0.41**2, 0)}, default=(0, 0))
    form, state = flow(mesh, 4, VISCOSITY, "wall|inlet|cylinder", inflow)
    along, residual = ng.GridFunction(state.space), state.vec.CreateVector()
    along.components[0].Set((1, 0), definedon=mesh.Boundaries("cylinder"))
    form.Apply(state.vec, residual)
    return float(-500 * ng.InnerProduct(residual, along.vec))


def heat(steps: int, degree: int = 2) -> Any:
    """A function of the coordinates."""
    mesh = MakeStructured3DMesh(False, steps)
    space = ng.H1(mesh, order=degree, dirichlet=".*")
    u, v = space.TnT()
    form, state = ng.BilinearForm(space), ng.GridFunction(space)
    form += ((1 + u * u) * ng.grad(u) * ng.grad(v) - 10 * v).Compile() * ng.dx
    newton(form, state)
    return lambda *x: state(mesh(*x)).ravel()
