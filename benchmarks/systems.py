"""Steady problems for the benchmarks of large solves. Each gives a residual and a start."""

from collections.abc import Callable
from typing import Any

import numpy as np

import dgcalculus as dg

Problem = tuple[Callable[..., Any], Any]

DECAY = 20 - np.sqrt(400 + 4 * np.pi**2)
KOVASZNAY = (
    f"1 - exp({DECAY} * x) * cos(2 * pi * y)",
    f"{DECAY} / (2 * pi) * exp({DECAY} * x) * sin(2 * pi * y)",
)
CHANNEL, VISCOSITY, DRAG = [(0, 0), (2.2, 0), (2.2, 0.41), (0, 0.41)], 1e-3, 5.579535
WALLS = {"inlet": ("1.2 * y * (0.41 - y) / 0.41**2", 0), "wall": 0, "hole0": 0}


def flow(mesh: dg.Mesh, degree: int, viscosity: float, walls: Any, outlet: Any = None) -> Problem:
    def residual(u: dg.Field, p: dg.Field) -> tuple[dg.Field, dg.Field]:
        carried = dg.flux_divergence(
            lambda u, x: u[:, None] * u, u, speed=lambda u, n, x: (u * n).sum(0), boundary=walls
        )
        viscous = dg.diffusion(lambda u, g: viscosity * g, u, values=walls)
        pushed = dg.gradient(p, u.space, boundary=outlet)
        return carried - viscous + pushed, dg.divergence(u, p.space, boundary=walls)

    return residual, (dg.project((0, 0), dg.Space(mesh, degree)), dg.project(0, dg.Space(mesh, degree - 1)))


def kovasznay(steps: int) -> Problem:
    return flow(dg.Mesh.box((-0.5, -0.5), (1, 1.5), steps), 3, 1 / 40, KOVASZNAY)


def cylinder(size: float) -> Problem:
    names = ["wall", "outlet", "wall", "inlet"]
    mesh = dg.Mesh.polygon(CHANNEL, size, holes=[(0.2, 0.2, 0.05)], names=names)
    return flow(mesh, 4, VISCOSITY, WALLS, {"outlet": 0})


def drag(u: dg.Field, p: dg.Field) -> float:
    return 500 * (p * np.eye(2) - VISCOSITY * dg.gradient(u, boundary=WALLS)).flux("hole0")[0]


def cube(steps: int) -> dg.Mesh:
    return dg.Mesh.box((0, 0, 0), (1, 1, 1), steps)


def heat(mesh: dg.Mesh) -> Problem:
    """-div((1 + u^2) grad u) = 10, with u = 0 all round."""
    return (lambda u: dg.diffusion(lambda u, g: (1 + u * u) * g, u, values=0) + 10), dg.project(
        0, dg.Space(mesh, 2)
    )


def elasticity(mesh: dg.Mesh, degree: int) -> Problem:
    """A body with Poisson's ratio 0.3 that is held at one side, and sags."""

    def stress(u: Any, g: Any) -> Any:
        return g + g.swapaxes(0, 1) + 1.5 * np.trace(g) * np.eye(3)[:, :, None]

    return (lambda u: dg.diffusion(stress, u, values={"xmin": 0}) + np.array([0, 0, -1])), dg.project(
        (0, 0, 0), dg.Space(mesh, degree)
    )
