"""Sod's tube: Euler's equations from a step, which opens into a fan, a contact and a shock.

Between the fan and the shock the exact pressure is 0.30313 and the velocity 0.92745.
"""

import numpy as np

import dgcalculus as dg
from common import finish, panels
from dgcalculus import pde

CELLS, GAMMA = 150, 1.4


def state(u: np.ndarray) -> tuple:
    return u[0], u[1] / u[0], (GAMMA - 1) * (u[2] - u[1] ** 2 / u[0] / 2)


def flux(u: np.ndarray, x: np.ndarray) -> tuple:
    _, v, p = state(u)
    return u[1], u[1] * v + p, (u[2] + p) * v


def speed(u: np.ndarray, n: np.ndarray, x: np.ndarray) -> np.ndarray:
    density, v, p = state(u)
    return abs(v) + np.sqrt(GAMMA * p / density)


u = dg.project(
    "where(x < 0.5, 1, 0.125), 0, where(x < 0.5, 2.5, 0.25)", dg.Space(dg.Mesh.box(0, 1, CELLS), 1)
)
u = pde.evolve(
    lambda t, u: -dg.flux_divergence(flux, u, speed=speed),
    u,
    0.2,
    0.1 / CELLS,
    method="ssp3",
    limiter=dg.limit,
)
print("velocity = {:.4f}\npressure = {:.4f}".format(*state(u(0.76))[1:]))

for ax, field, title in zip(panels(3), dg.apply(state, u), ("density", "velocity", "pressure"), strict=True):
    field.plot(ax).set_title(title)
finish()
