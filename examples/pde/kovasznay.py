"""Kovasznay's exact flow behind a grid, at Re = 40, with velocities of degree 3 and pressures of degree 2."""

import numpy as np

import dgcalculus as dg
from common import draw_error, finish, panels
from dgcalculus import pde

RE, K = 40, 20 - np.sqrt(400 + 4 * np.pi**2)
EXACT = f"1 - exp({K} * x) * cos(2 * pi * y)", f"{K} / (2 * pi) * exp({K} * x) * sin(2 * pi * y)"


def residual(u: dg.Field, p: dg.Field) -> tuple:
    carried = dg.flux_divergence(
        lambda u, x: u[:, None] * u, u, speed=lambda u, n, x: (u * n).sum(0), boundary=EXACT
    )
    viscous = dg.diffusion(lambda u, g: g / RE, u, values=EXACT)
    return carried - viscous + dg.gradient(p, u.space), dg.divergence(u, p.space, boundary=EXACT)


def solve(steps: int) -> tuple:
    mesh = dg.Mesh.box((-0.5, -0.5), (1, 1.5), steps)
    start = dg.project((1, 0), dg.Space(mesh, 3)), dg.project(0, dg.Space(mesh, 2))
    return pde.newton(residual, start, zero_mean=[1])


(coarse, _), (u, p) = solve(6), solve(12)
print(f"L2 error = {u.error(EXACT):.2e}\norder = {np.log2(coarse.error(EXACT) / u.error(EXACT)):.2f}")

left, middle, right = panels(3)
u.plot(left, kind="stream").set_title("velocity")
p.plot(middle).set_title("pressure")
draw_error(u[0], EXACT[0], right)
finish()
