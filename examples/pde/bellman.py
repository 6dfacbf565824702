"""A Bellman equation: at each point, the better of two diffusions, max(-A_k : D^2 u - f_k) = 0.

The sources are made so that u = sin(pi x) sin(pi y), with one control inside a circle and the other outside.
"""

import numpy as np

import dgcalculus as dg
from common import draw, finish, panels
from dgcalculus import pde

EXACT = "sin(pi * x) * sin(pi * y)"
CONTROLS = np.array([[[1, 0], [0, 1]], [[3, 1], [1, 1]]])


def costs(H: np.ndarray, x: np.ndarray) -> np.ndarray:
    s, c, outside = np.sin(np.pi * x).prod(0), np.cos(np.pi * x).prod(0), ((x - 0.5) ** 2).sum(0) - 0.1
    exact = np.pi**2 * np.array([[-s, c], [c, -s]])
    return np.einsum("kij,ijp->kp", CONTROLS, exact - H) - 50 * np.maximum([outside, -outside], 0)


def residual(u: dg.Field) -> dg.Field:
    pp, pm, mp, mm = (
        dg.hessian(u, inner=a, outer=b, boundary=0) for a in ("plus", "minus") for b in ("plus", "minus")
    )
    return dg.apply(lambda H, x: costs(H, x).max(0), (pm + mp) / 2, "x, y") + np.trace(pp - pm - mp + mm)


coarse, fine = (
    pde.newton(residual, dg.project(0, dg.Space(dg.Mesh.box((0, 0), (1, 1), n, cell="quad"), 3)))
    for n in (8, 16)
)
print(f"L2 error = {fine.error(EXACT):.2e}\norder = {np.log2(coarse.error(EXACT) / fine.error(EXACT)):.2f}")

left, right = panels(2)
draw(fine, left, "u")
choice = dg.apply(
    lambda H, x: costs(H, x).argmax(0), dg.hessian(fine), "x, y", space=dg.Space(fine.space.mesh, 0)
)
choice.plot(right).set_title("the share of the second control")
finish()
