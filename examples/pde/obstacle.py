"""A membrane over a hemisphere: min(-Laplacian u, u - obstacle) = 0.

It touches for r < a, where a^2 (1 + log(2 / a)) = 1. Beyond that it is a multiple of log(2 / r).
"""

import numpy as np
from scipy.optimize import brentq

import dgcalculus as dg
from common import draw_error, finish, panels
from dgcalculus import pde

A = brentq(lambda a: a**2 * (1 + np.log(2 / a)) - 1, 0.5, 0.9)
OBSTACLE = "where(hypot(x, y) < 0.9, sqrt(abs(1 - x**2 - y**2)), (1 - 0.9 * hypot(x, y)) / sqrt(0.19))"
EXACT = f"where(hypot(x, y) < {A}, {OBSTACLE}, {A**2 / np.sqrt(1 - A**2)} * log(2 / hypot(x, y)))"


def residual(u: dg.Field) -> dg.Field:
    bend = dg.diffusion(lambda u, g: g, u, values=EXACT)
    return dg.apply(lambda u, bend, floor: np.minimum(-bend, 100 * (u - floor)), u, bend, OBSTACLE)


u = pde.newton(residual, dg.project(0, dg.Space(dg.Mesh.box((-2, -2), (2, 2), 20), 2)))
print(f"L2 error = {u.error(EXACT):.2e}")

left, middle, right = panels(3)
x = np.linspace(-2, 2, 401)
left.plot(x, u(x, 0), label="u")
left.plot(x[100:-100], np.sqrt(abs(1 - x[100:-100] ** 2)), "k:", label="obstacle")
left.set(title="along y = 0", xlabel="x")
left.legend()
(-dg.laplacian(u)).plot(middle).set_title("the force of contact")
draw_error(u, EXACT, right)
finish()
