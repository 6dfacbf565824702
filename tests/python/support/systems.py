"""Equations for the tests of the solvers. Each takes a mesh, and gives a residual and a start."""

import numpy as np

import dgcalculus as dg

#: Solves Navier and Stokes' equations in 2D, with the pressure x + y and the force in `flow`.
STREAM = ("x**2 + y", "-2 * x * y")


def heat(mesh, degree=2):
    """The solution is x, since (1 + u^2) u' has the derivative 2 x."""

    def residual(u):
        return dg.diffusion(lambda u, g: (1 + u * u) * g, u, values="x") - (lambda *x: 2 * x[0])

    return residual, dg.project(0, dg.Space(mesh, degree))


def elasticity(mesh, degree=1):
    """A body that is held at one end and sags."""
    identity = np.eye(mesh.dim)[:, :, None]

    def stress(u, g):
        return g + g.swapaxes(0, 1) + 1.5 * np.trace(g) * identity

    def residual(u):
        return dg.diffusion(stress, u, values={"xmin": 0}) + (0, 0, -1)[-mesh.dim :]

    return residual, dg.project((0,) * mesh.dim, dg.Space(mesh, degree))


def flow(mesh, degree=2, viscosity=0.1):
    def force(x, y):
        u, v = x**2 + y, -2 * x * y
        return 2 * x * u + v - 2 * viscosity + 1, -2 * y * u - 2 * x * v + 1

    def residual(u, p):
        carried = dg.flux_divergence(
            lambda u, x: u[:, None] * u, u, speed=lambda u, n, x: (u * n).sum(0), boundary=STREAM
        )
        viscous = dg.diffusion(lambda u, g: viscosity * g, u, values=STREAM)
        pushed = dg.gradient(p, u.space) - dg.project(force, u.space)
        return carried - viscous + pushed, dg.divergence(u, p.space, boundary=STREAM)

    return residual, (dg.project((0, 0), dg.Space(mesh, degree)), dg.project(0, dg.Space(mesh, degree - 1)))
