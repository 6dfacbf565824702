"""|grad u| = 1 with u = 0 on the boundary of a square: the distance from it, with ridges on the diagonals.

Of the many solutions, a viscosity that falls in stages picks this one. The difference of the forward and the
backward derivatives is the Lax-Friedrichs term, which stays.
"""

import functools

import numpy as np

import dgcalculus as dg
from common import draw_error, finish, panels
from dgcalculus import pde

STEPS, EXACT = 24, "1 - maximum(abs(x), abs(y))"


def residual(viscosity: float, u: dg.Field) -> dg.Field:
    plus, minus = (dg.gradient(u, side=side, boundary=0) for side in ("plus", "minus"))
    laplacian = (dg.divergence(plus, side="minus") + dg.divergence(minus, side="plus")) / 2
    slope = dg.apply(lambda q: np.hypot(*q), (plus + minus) / 2)
    return slope - 1 + dg.lift(lambda a, b, n, x: a - b, u, boundary=0) - viscosity * laplacian


u = dg.project(0, dg.Space(dg.Mesh.box((-1, -1), (1, 1), STEPS), 1))
for viscosity in (1, 2 / STEPS, 0.2 / STEPS, 0):
    u = pde.newton(functools.partial(residual, viscosity), u)
print(f"L2 error = {u.error(EXACT):.2e}\nintegral = {u.integral():.4f}")

left, right = panels(2)
u.plot(left, kind="contour").set_title("u")
draw_error(u, EXACT, right)
finish()
