"""A bump turns about the origin, and enters the square through its floor: u_t + div(b u) = 0 for b = (-y, x).

Data belong only where the flow comes in. Where it leaves, the outer state is the inner one.
"""

import numpy as np

import dgcalculus as dg
from common import draw_error, finish, panels
from dgcalculus import pde

END = 1.2


def exact(x: np.ndarray, y: np.ndarray, t: float = END) -> np.ndarray:
    return np.exp(-30 * abs(x + 1j * y - 0.6 * np.exp(1j * (t - 0.4))) ** 2)


def speed(u: np.ndarray, n: np.ndarray, x: np.ndarray) -> np.ndarray:
    return x[0] * n[1] - x[1] * n[0]


def rate(t: float, u: dg.Field) -> dg.Field:
    def inflow(u: np.ndarray, n: np.ndarray, x: np.ndarray) -> np.ndarray:
        return np.where(speed(u, n, x) < 0, exact(*x, t), u)

    return -dg.flux_divergence(lambda u, x: (-x[1] * u, x[0] * u), u, speed=speed, boundary=inflow)


starts = {
    n: dg.project(lambda x, y: exact(x, y, 0), dg.Space(dg.Mesh.box((0, 0), (1, 1), n, cell="quad"), 3))
    for n in (6, 12)
}
coarse, fine = (pde.evolve(rate, start, END, 0.1 / n) for n, start in starts.items())
print(f"L2 error = {fine.error(exact):.2e}\norder = {np.log2(coarse.error(exact) / fine.error(exact)):.2f}")

left, middle, right = panels(3)
starts[12].plot(left, vmax=1).set_title("t = 0")
fine.plot(middle).set_title(f"t = {END}")
draw_error(fine, exact, right)
finish()
