"""Shallow water over a bump, with depth h and discharge q. Bernoulli's equation gives h(10) = 1.70735.

A facet's flux is that of the water above the higher of its two beds, and a step in the bed pushes back
(Audusse and others, 2004). So a lake stays at rest, on any bed.
"""

import numpy as np

import dgcalculus as dg
from common import finish, panels
from dgcalculus import pde

G, SPACE = 9.81, dg.Space(dg.Mesh.box(0, 25, 50), 4)
BED = dg.project("maximum(0, 0.2 - 0.05 * (x - 10)**2)", SPACE)


def flux(u: np.ndarray, x: np.ndarray) -> np.ndarray:
    return np.array([u[1], u[1] ** 2 / u[0] + G * u[0] ** 2 / 2])


def across(a: np.ndarray, b: np.ndarray, n: np.ndarray, x: np.ndarray, *beds: np.ndarray) -> np.ndarray:
    near, far = (u * (1 + (bed - np.maximum(*beds)) / u[0]) for u, bed in zip((a, b), beds, strict=True))
    return (flux(near, x) + flux(far, x)) / 2 * n + 3.5 * (near - far)


def rate(u: dg.Field, discharge: float) -> dg.Field:
    ends = {"xmin": lambda a, n, x: (a[0], discharge), "xmax": lambda a, n, x: (2, a[1])}
    step = dg.lift(
        lambda a, b, n, x, z, w: (a**2 - (a + z - np.maximum(z, w)) ** 2) / 2 * n[0], u[0], given=BED
    )
    push = G * (u[0] * dg.derivative(BED, side="broken") + step)
    return -dg.flux_divergence(flux, u, given=BED, numerical=across, boundary=ends) - push * (0, 1)


lake = dg.project((2 - BED, 0), SPACE)
river = pde.newton(lambda u: rate(u, 4.42), (2 - BED, 4.42))
still = pde.evolve(lambda t, u: rate(u, 0), lake, 1, 0.005)
print(f"depth over the top = {river(10)[0]:.5f}\nmotion of the lake = {still.error(lake):.1e}")

left, right = panels(2)
x = np.linspace(0, 25, 501)
left.fill_between(x, BED(x), river(x)[:, 0] + BED(x), color="lightblue")
left.fill_between(x, BED(x), color="tan")
left.set(title="the river and its bed", xlabel="x")
right.plot(x, river(x)[:, 1] / river(x)[:, 0])
right.set(title="velocity", xlabel="x")
finish()
