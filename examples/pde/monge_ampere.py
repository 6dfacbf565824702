"""det D^2 u = f for a convex u: a smooth solution, and one whose second derivatives jump on a circle.

With a root, only the convex solution is left, and Newton's method finds it from zero. The moment and the
penalty on jumps keep false roots away.
"""

import numpy as np

import dgcalculus as dg
from common import draw_error, finish, panels
from dgcalculus import pde

STEPS, DEGREE, R = 16, 3, "hypot(x - 0.5, y - 0.5)"
SMOOTH = "exp((x**2 + y**2) / 2)", "(1 + x**2 + y**2) * exp(x**2 + y**2)"
ROUGH = f"maximum({R} - 0.2, 0) ** 2 / 2", f"maximum(1 - 0.2 / {R}, 0)"


def equation(H: np.ndarray, f: np.ndarray) -> np.ndarray:
    return np.sqrt((H[0, 0] - H[1, 1]) ** 2 + (H[0, 1] + H[1, 0]) ** 2 + 4 * f) - H[0, 0] - H[1, 1]


def solve(g: str, f: str) -> dg.Field:
    def residual(u: dg.Field) -> dg.Field:
        pp, pm, mp, mm = (
            dg.hessian(u, inner=a, outer=b, boundary=g) for a in ("plus", "minus") for b in ("plus", "minus")
        )
        jumps = dg.lift(lambda a, b, n, x: a - b, u, boundary=g)
        return (
            dg.apply(equation, (pm + mp) / 2, f)
            + np.trace(pp - pm - mp + mm)
            + 10 * DEGREE**2 * STEPS * jumps
        )

    return pde.newton(residual, dg.project(0, dg.Space(dg.Mesh.box((0, 0), (1, 1), STEPS), DEGREE)))


smooth, rough = solve(*SMOOTH), solve(*ROUGH)
print(f"smooth: L2 error = {smooth.error(SMOOTH[0]):.2e}\nrough: L2 error = {rough.error(ROUGH[0]):.2e}")

left, middle, right = panels(3)
smooth.plot(left, kind="contour").set_title("the smooth solution")
dg.laplacian(rough).plot(middle).set_title("the Laplacian of the rough one")
draw_error(rough, ROUGH[0], right)
finish()
