"""Sedov's blast in a quadrant: the energy starts in one cell of a cold gas. At t = 1 it has reached r = 1."""

import numpy as np

import dgcalculus as dg
from common import finish, panels
from dgcalculus import pde

CELLS, GAMMA, WIDTH = 30, 1.4, 1.2 / 30


def pressure(u: np.ndarray) -> np.ndarray:
    return (GAMMA - 1) * (u[3] - (u[1] ** 2 + u[2] ** 2) / u[0] / 2)


def flux(u: np.ndarray, x: np.ndarray) -> tuple:
    p, (a, b) = pressure(u), u[1:3] / u[0]
    return (u[1], u[2]), (u[1] * a + p, u[1] * b), (u[2] * a, u[2] * b + p), ((u[3] + p) * a, (u[3] + p) * b)


def speed(u: np.ndarray, n: np.ndarray, x: np.ndarray) -> np.ndarray:
    return abs(u[1] * n[0] + u[2] * n[1]) / u[0] + np.sqrt(GAMMA * pressure(u) / u[0])


def rate(t: float, u: dg.Field) -> dg.Field:
    mirror = lambda u, n, x: (u[0], *(u[1:3] - 2 * (u[1:3] * n).sum(0) * n), u[3])  # noqa: E731
    return -dg.flux_divergence(flux, u, speed=speed, boundary=mirror)


space = dg.Space(dg.Mesh.box((0, 0), (1.2, 1.2), CELLS, cell="quad"), 1)
start = dg.project(f"1, 0, 0, 1e-12 + 0.244816 / {WIDTH}**2 * (maximum(x, y) < {WIDTH})", space)
u = pde.evolve(
    rate, start, 1, method="ssp3", tolerance=1e-2, limiter=lambda u: dg.limit(u, positive=[0, pressure])
)
r = np.linspace(0, 1.2, 601)
densities = [u(r * np.cos(angle), r * np.sin(angle))[:, 0] for angle in (0, np.pi / 4)]
for density in densities:  # The shock is where the density has made half of its rise.
    print(f"radius = {r[density > (1 + density.max()) / 2].max():.3f}")
print(f"energy = {u[3].integral():.9f}")

left, right = panels(2)
u[0].plot(left).set_title("density at t = 1")
for density, label in zip(densities, ("along an axis", "along the diagonal"), strict=True):
    right.plot(r, density, label=label)
right.axvline(1, color="k", linestyle=":", label="exact shock")
right.set(title="density", xlabel="r")
right.legend()
finish()
