"""A : D^2 u = f, where A jumps across the axes, so the equation has no weak form.

The problem is Smears and Süli's. The mixed Hessians make the scheme. The moment, the trace of their
difference from the pure ones, steadies it.
"""

import numpy as np

import dgcalculus as dg
from common import draw, draw_error, finish, panels
from dgcalculus import pde

EXACT = "x * (exp(1 - abs(x)) - 1) * y * (exp(1 - abs(y)) - 1)"


def equation(H: np.ndarray, x: np.ndarray) -> np.ndarray:
    e = np.exp(1 - abs(x))
    w, slope, bend = x * (e - 1), (1 - abs(x)) * e - 1, np.sign(x) * (abs(x) - 2) * e
    f = 2 * (bend[0] * w[1] + w[0] * bend[1] + np.sign(x[0] * x[1]) * slope[0] * slope[1])
    return f - 2 * (H[0, 0] + H[1, 1]) - np.sign(x[0] * x[1]) * (H[0, 1] + H[1, 0])


def residual(u: dg.Field) -> dg.Field:
    pp, pm, mp, mm = (
        dg.hessian(u, inner=a, outer=b, boundary=0) for a in ("plus", "minus") for b in ("plus", "minus")
    )
    return dg.apply(equation, (pm + mp) / 2, "x, y") + np.trace(pp - pm - mp + mm)


coarse, fine = (
    pde.newton(residual, dg.project(0, dg.Space(dg.Mesh.box((-1, -1), (1, 1), n, cell="quad"), 3)))
    for n in (6, 12)
)
print(f"L2 error = {fine.error(EXACT):.2e}\norder = {np.log2(coarse.error(EXACT) / fine.error(EXACT)):.2f}")

left, right = panels(2)
draw(coarse, left, "u")
draw_error(coarse, EXACT, right)
finish()
