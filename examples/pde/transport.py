"""Upwind transport: u_t + u_x - u_y / 2 = 0 on a periodic square, by the method of lines.

The upwind scheme is the backward derivative along an axis where the wind is positive, and the forward one
where it is negative. The exact solution is the initial one, moved with the wind.
"""

import numpy as np

import dgcalculus as dg
from common import draw_error, finish, panels
from dgcalculus import pde

END = 0.4


def exact(x: np.ndarray, y: np.ndarray, t: float = END) -> np.ndarray:
    return np.exp(np.cos(2 * np.pi * (x - t - 0.3)) + np.cos(2 * np.pi * (y + t / 2 - 0.6)) - 2)


def rate(t: float, u: dg.Field) -> dg.Field:
    return dg.derivative(u, axis=1, side="plus") / 2 - dg.derivative(u, axis=0, side="minus")


starts = {
    n: dg.project(lambda x, y: exact(x, y, 0), dg.Space(dg.Mesh.box((0, 0), (1, 1), n, periodic=True), 3))
    for n in (12, 24)
}
coarse, fine = (pde.evolve(rate, start, END, 0.05 / n) for n, start in starts.items())
print(f"L2 error = {fine.error(exact):.2e}\norder = {np.log2(coarse.error(exact) / fine.error(exact)):.2f}")

left, middle, right = panels(3)
starts[12].plot(left).set_title("t = 0")
coarse.plot(middle).set_title(f"t = {END}")
draw_error(coarse, exact, right)
finish()
