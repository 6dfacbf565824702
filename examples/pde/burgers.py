"""Burgers' u_t + (u^2 / 2)_x = 0 from u = 1/2 + sin x. At t = 1 a shock forms, and moves on at the speed 1/2.

The limiter stops the ripples. Its slack, of the order of the squared step, spares the smooth extremes.
"""

import numpy as np
from scipy.optimize import newton

import dgcalculus as dg
from common import finish, panels
from dgcalculus import pde

CELLS, END = 80, 2
STEP = 2 * np.pi / CELLS


def exact(x: np.ndarray) -> np.ndarray:
    x = (x - END / 2 + np.pi) % (2 * np.pi) - np.pi
    return 0.5 + np.sin(newton(lambda s: s + END * np.sin(s) - x, 0 * x, lambda s: 1 + END * np.cos(s)))


def rate(t: float, u: dg.Field) -> dg.Field:
    return -dg.flux_divergence(lambda u, x: u**2 / 2, u, speed=lambda u, n, x: u)


start = dg.project("0.5 + sin(x)", dg.Space(dg.Mesh.box(0, 2 * np.pi, CELLS, periodic=True), 2))
u = pde.evolve(rate, start, END, STEP / 10, method="ssp3", limiter=lambda u: dg.limit(u, slack=STEP**2))
print(f"mean = {u.integral() / (2 * np.pi):.12f}\nlargest = {u.max():.3f}")
print(f"L1 error = {dg.apply(lambda u, exact: abs(u - exact), u, exact).integral():.3f}")

x = np.linspace(0, 2 * np.pi, 801)
for ax, field, title in zip(
    panels(2), (pde.evolve(rate, start, END, STEP / 10), u), ("no limiter", "limited"), strict=True
):
    field.plot(ax).set_title(title)
    ax.plot(x, exact(x), "k:", linewidth=1)
finish()
