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


def rate(t: float, u: dg.Field) -> dg.Field:
    return -dg.flux_divergence(flux, u, speed=speed)


u = dg.project(
    "where(x < 0.5, 1, 0.125), 0, where(x < 0.5, 2.5, 0.25)", dg.Space(dg.Mesh.box(0, 1, CELLS), 1)
)
u = pde.evolve(rate, u, 0.2, 0.1 / CELLS, method="ssp3", limiter=dg.limit)
_, velocity, pressure = state(u(np.linspace(0.55, 0.8, 200)).T)
print(f"velocity = {velocity.mean():.4f}\npressure = {pressure.mean():.4f}")

for ax, field, title in zip(panels(3), dg.apply(state, u), ("density", "velocity", "pressure"), strict=True):
    field.plot(ax).set_title(title)
finish()
