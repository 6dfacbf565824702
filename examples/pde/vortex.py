"""Euler's equations carry an isentropic vortex along with the wind, unchanged."""

import numpy as np

import dgcalculus as dg
from common import draw_error, finish, panels
from dgcalculus import pde

END, GAMMA = 0.5, 1.4


def exact(x: np.ndarray, y: np.ndarray, t: float = END) -> np.ndarray:
    swirl = 2.5 / np.pi * np.exp((1 - (x - t) ** 2 - y**2) / 2)
    heat, v = 1 - (GAMMA - 1) / (2 * GAMMA) * swirl**2, np.array([1 - y * swirl, (x - t) * swirl])
    return heat ** (1 / (GAMMA - 1)) * np.array([1 + 0 * x, *v, heat / (GAMMA - 1) + (v * v).sum(0) / 2])


def pressure(u: np.ndarray) -> np.ndarray:
    return (GAMMA - 1) * (u[3] - (u[1] ** 2 + u[2] ** 2) / u[0] / 2)


def flux(u: np.ndarray, x: np.ndarray) -> tuple:
    p, (a, b) = pressure(u), u[1:3] / u[0]
    return (u[1], u[2]), (u[1] * a + p, u[1] * b), (u[2] * a, u[2] * b + p), ((u[3] + p) * a, (u[3] + p) * b)


def speed(u: np.ndarray, n: np.ndarray, x: np.ndarray) -> np.ndarray:
    return abs(u[1] * n[0] + u[2] * n[1]) / u[0] + np.sqrt(GAMMA * pressure(u) / u[0])


starts = {
    n: dg.project(lambda x, y: exact(x, y, 0), dg.Space(dg.Mesh.box((-7, -7), (7, 7), n, periodic=True), 3))
    for n in (14, 28)
}
coarse, fine = (
    pde.evolve(lambda t, u: -dg.flux_divergence(flux, u, speed=speed), u, END, 0.5 / n)
    for n, u in starts.items()
)
print(f"L2 error = {fine.error(exact):.2e}\norder = {np.log2(coarse.error(exact) / fine.error(exact)):.2f}")

left, middle, right = panels(3)
fine[0].plot(left).set_title(f"density at t = {END}")
(fine[1:3] / fine[0] - (1, 0)).plot(middle, kind="quiver", resolution=40, scale=10, width=0.008)
middle.set(title="velocity less the wind", xlim=(END - 3, END + 3), ylim=(-3, 3))
draw_error(fine[0], lambda x, y: exact(x, y)[0], right)
finish()
