"""The p-Laplace equation div(|grad u|^(p - 2) grad u) = 0 for p = 5. On [1, 2]^2 its solution is r^(3/4)."""

import math

import dgcalculus as dg
from common import draw, draw_error, finish, panels
from dgcalculus import pde

P, EXACT = 5, "(x**2 + y**2) ** (3 / 8)"


def residual(u: dg.Field) -> dg.Field:
    return dg.diffusion(lambda u, g: (g * g).sum(0) ** (P / 2 - 1) * g, u, values=EXACT)


def solve(steps: int) -> dg.Field:
    space = dg.Space(dg.Mesh.box((1, 1), (2, 2), steps), 2)
    return pde.newton(residual, pde.solve(pde.Elliptic(conditions=[pde.Dirichlet(EXACT)]), space))


coarse, u = solve(8), solve(16)
print(f"L2 error: {u.error(EXACT):.1e}, order = {math.log2(coarse.error(EXACT) / u.error(EXACT)):.2f}")

left, right = panels(2)
draw(u, left, "u")
draw_error(u, EXACT, right)
finish()
