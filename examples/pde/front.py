"""A mesh follows a front of the viscous Burgers equation, which crosses the square at a slant.

Cells are refined where u is steep, and coarsened behind. Moving the field keeps its integral to rounding.
"""

import numpy as np

import dgcalculus as dg
from common import draw, finish, panels
from dgcalculus import pde

NU, FINEST, END = 0.01, 1 / 32, 0.6


def exact(t: float) -> str:
    return f"(1 - tanh((0.8 * x + 0.6 * y - 0.4 - {t} / 2) / {4 * NU})) / 2"


def rate(t: float, u: dg.Field) -> dg.Field:
    return -dg.flux_divergence(lambda u, x: (0.4 * u**2, 0.3 * u**2), u, speed=0.5, boundary=exact(t))


def viscous(t: float, u: dg.Field) -> dg.Field:
    return dg.diffusion(lambda u, g: NU * g, u, values=exact(t))


def remesh(t: float, u: dg.Field) -> dg.Field:
    def rise(u: dg.Field) -> np.ndarray:
        slopes = dg.apply(lambda g: np.hypot(*g), dg.gradient(u), space=dg.Space(u.space.mesh, 0))
        return slopes.coefficients * u.space.mesh.cell_sizes

    u = dg.project(u, dg.Space(u.space.mesh.coarsen(rise(u) < 0.002), 2))
    mesh = u.space.mesh
    return dg.project(u, dg.Space(mesh.refine((rise(u) > 0.02) & (mesh.cell_sizes > 1.5 * FINEST)), 2))


start = dg.project(
    exact(0), dg.Space(dg.Mesh.box((0, 0), (1, 1), 4, cell="quad").refine().refine().refine(), 2)
)
u = pde.evolve(rate, start, END, 0.01, stiff=viscous, remesh=remesh)
print(f"L2 error = {u.error(exact(END)):.1e}\nshare of the cells kept = {u.space.mesh.n_cells / 1024:.2f}")

left, right = panels(2)
draw(start, left, "t = 0")
draw(u, right, f"t = {END}")
finish()
